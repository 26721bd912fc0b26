package netsim

import (
	"math"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/extension"
)

// requests runs the built-in application with some changes to its defaults.
func requests(t *testing.T, cfg *Config, protocol Protocol, clients, servers []uint32, change func(*requestParameters)) (*Network, map[string]float64) {
	t.Helper()
	p, _ := extension.Find(extension.Application, "request-response").Defaults().(requestParameters)
	change(&p)
	cfg.Applications = []Placement{{Application: "request-response", Hosts: clients, Peers: servers, Like: Flow{Protocol: protocol}, Parameters: p}}
	n, figures, err := runApplications(cfg)
	must(t, err)
	return n, figures
}

// A byte takes 1 µs, and the link 1 ms. The server thinks for 10 µs, while its acknowledgement of the request is still leaving.
func TestARequestTakesWhatItsPacketsDo(t *testing.T) {
	const us = time.Microsecond
	for protocol, want := range map[Protocol]time.Duration{
		ProtocolUDP:  2*ms + (128+10+1028)*us,
		ProtocolTCP:  6*ms + (40+40+140+40+40+40+1040)*us, // SYN, its answer, the request and its acknowledgement, and then the same back
		ProtocolRoCE: 2*ms + (162+66+1062)*us,
		ProtocolUET:  2*ms + (164+64+1064)*us,
	} {
		n, figures := requests(t, line([]Link{{Bandwidth: 8e6, Delay: ms, Queue: 100}}), protocol, []uint32{0}, []uint32{1}, func(p *requestParameters) {
			p.Requests, p.ThinkTimes, p.Service = 3, "fixed", 10*us
		})
		if figures["latency_s.min"] != want.Seconds() || figures["latency_s.max"] != want.Seconds() || figures["latency_s.count"] != 3 {
			t.Errorf("%v: %v, want 3 that take %v", protocol, figures, want)
		}
		// The timer for timeouts, at 10 s, does not count. The last acknowledgement does.
		if last := 3 * (10*ms + want); n.End() < last || n.End() > last+2*ms {
			t.Errorf("%v: the run ends at %v, and the last response came at %v", protocol, n.End(), last)
		}
	}
}

// The network takes no time to speak of, and a server 1 ms on average.
func TestLatenciesFollowQueueingTheory(t *testing.T) {
	for _, c := range []struct {
		name             string
		clients, servers int
		change           func(*requestParameters)
		want             map[string]float64 // in ms
	}{
		// At a load of 0.5 the stay is exponential, with a mean of 1/(1-0.5).
		{"M/M/1", 4, 1, func(p *requestParameters) { p.Loop, p.Think = "open", 8*ms }, map[string]float64{"mean": 2, "p50": 2 * math.Ln2, "p99": 2 * math.Log(100)}},
		// Pollaczek and Khinchine: 1 + 0.5/(2 × (1-0.5)).
		{"M/D/1", 4, 1, func(p *requestParameters) { p.Loop, p.Think, p.ServiceTimes = "open", 8*ms, "fixed" }, map[string]float64{"mean": 1.5}},
		// Mean value analysis with 2 ms to think gives 1, 4/3, 9/5 and 46/19 for 1 to 4 clients.
		{"closed", 4, 1, func(p *requestParameters) { p.Think = 2 * ms }, map[string]float64{"mean": 46.0 / 19}},
		// The longest of 4 exponential times. A server that was drawn twice would take longer.
		{"fan-out", 1, 5, func(p *requestParameters) { p.FanOut = 4 }, map[string]float64{"mean": 1 + 1.0/2 + 1.0/3 + 1.0/4, "p50": -math.Log(1 - math.Pow(0.5, 0.25))}},
	} {
		cfg, all := hostsRoundASwitch(c.clients+c.servers, Link{Bandwidth: 1e13, Delay: 1, Queue: 100})
		_, figures := requests(t, cfg, ProtocolUDP, all[:c.clients], all[c.clients:], func(p *requestParameters) {
			p.Requests, p.Service, p.ServiceTimes = 20_000, ms, "exponential"
			c.change(p)
		})
		for statistic, want := range c.want {
			got := 1000 * figures["latency_s."+statistic]
			if t.Logf("%s: %s is %.4g ms, and theory says %.4g", c.name, statistic, got, want); math.Abs(got/want-1) > 0.04 {
				t.Fail()
			}
		}
	}
}

func TestRequestsThatNeverFinishAreCounted(t *testing.T) {
	// Each of a request's 4 hops loses a tenth.
	cfg, all := hostsRoundASwitch(2, Link{Bandwidth: 1e9, Delay: ms, Queue: 100})
	cfg.Policies = []Policy{{Loss: 0.1}}
	_, figures := requests(t, cfg, ProtocolUDP, all, nil, func(p *requestParameters) { p.Requests, p.Timeout = 5000, 20*ms })
	if failed := figures["requests_failed"]; math.Abs(failed/10_000-(1-math.Pow(0.9, 4))) > 0.015 || failed+figures["latency_s.count"] != 10_000 {
		t.Errorf("with loss: %v", figures)
	}

	// Requests come every 1 ms and take 2 ms each, so the nth takes n+1 ms. A response after the timeout does not count.
	cfg, _ = hostsRoundASwitch(2, Link{Bandwidth: 1e13, Delay: 1, Queue: 100})
	overload := func(p *requestParameters) {
		p.Requests, p.Loop, p.Think, p.ThinkTimes, p.Service, p.Timeout = 100, "open", ms, "fixed", 2*ms, 41*ms+ms/2
	}
	if _, figures = requests(t, cfg, ProtocolUDP, all[:1], all[1:], overload); figures["latency_s.count"] != 40 || figures["requests_failed"] != 60 {
		t.Errorf("with a timeout: %v", figures)
	}

	_, figures = requests(t, cfg, ProtocolUDP, all[:1], all[1:], func(p *requestParameters) { overload(p); p.Requests, p.Think, p.Timeout = 300, 1, time.Hour })
	if figures["latency_s.count"] != maxRequests || figures["requests_failed"] != 300-maxRequests || figures["requests_in_progress"] != 0 {
		t.Errorf("with too many at once: %v", figures)
	}
}

func TestResponsesHaveRandomSizesOfTheGivenMean(t *testing.T) {
	n, _ := requests(t, line([]Link{{Bandwidth: 1e9, Delay: ms, Queue: 100}}), ProtocolTCP, []uint32{0}, []uint32{1}, func(p *requestParameters) {
		p.Requests, p.RequestSize, p.ResponseSizes = 5000, 1, "exponential"
	})
	if mean := float64(n.clusters[0].delivered) / 5000; math.Abs(mean/1000-1) > 0.04 || mean == 1001 {
		t.Errorf("a request and its response have %v bytes on average", mean)
	}
}
