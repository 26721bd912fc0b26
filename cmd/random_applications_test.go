package cmd

import "github.com/fedsim-rti/fedsim/internal/output/result"

var drawnRequestKeys = []string{
	"start 1ms",
	"name web",
	"priority 1",
	"parameters.request_size 1 3000",
	"parameters.response_size 1 1461 20000",
	"parameters.think 100us 3ms",
	"parameters.think_times fixed",
	"parameters.loop open",
	"parameters.service 50us 2ms",
	"parameters.service_times exponential",
	"parameters.timeout 5ms 300ms",
}

// addApplications places request-response beside the traffic. Every topology has two hosts, and a generated one five.
func (d dice) addApplications(s *drawnScenario, large bool) {
	var placements []section
	for range oneOf(d, 0, 0, 1, 1, 2) {
		protocol := oneOf(d, "tcp", "tcp", "tcp", "udp", "roce", "uet")
		if large && protocol != "udp" { // whose links would take long to hold their packets
			protocol = "tcp"
		}
		item := d.some(drawnRequestKeys).with("application=request-response protocol=%s parameters.requests=%d", protocol, oneOf(d, 2, 12))
		if len(s.links) == 0 {
			item.with("hosts=%d peers=%s parameters.fan_out=%d", oneOf(d, 1, 5), oneOf(d, "4", "all"), oneOf(d, 1, 3))
		}
		if protocol == "tcp" && d.chance(0.3) {
			item.with("congestion=%s", oneOf(d, "bbr", "dctcp", "cubic"))
		}
		if protocol != "udp" && d.chance(0.3) {
			item.with("parameters.response_sizes=exponential")
		}
		placements = append(placements, item)
	}
	if placements != nil {
		s.keys["applications"] = placements
	}
}

func (s drawnScenario) checkApplications(summary *result.Summary, holds func(string, bool)) {
	ranOut := s.keys["duration"] == nil && summary.Deadlocks == nil
	for _, a := range summary.Applications {
		figure := func(name string) result.Figure { return summary.Figures[a.Figure(name)] }
		holds("nothing arrives that was not sent", a.MessagesArrived <= a.MessagesSent && a.DatagramsArrived <= a.DatagramsSent)
		holds("each request is done, has failed or is in progress",
			figure("requests") == figure("latency_s.count")+figure("requests_failed")+figure("requests_in_progress"))
		if ranOut {
			holds("each message arrives or fails", a.MessagesArrived+a.MessagesFailed >= a.MessagesSent)
			holds("a run that ends by itself ends every request", figure("requests") > 0 && figure("requests_in_progress") == 0)
			holds("only a dropped datagram does not arrive", a.DatagramsSent-a.DatagramsArrived <= summary.PacketsDropped)
		}
	}
}
