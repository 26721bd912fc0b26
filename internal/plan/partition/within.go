package partition

import (
	"math"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

// Within returns a network's plan with only the load and traffic that should come before the run ends.
// It is for estimates, and decides nothing.
func (p *Plan) Within(cfg *netsim.Config, duration time.Duration) *Plan {
	left := duration.Seconds() - p.start
	if cfg.Flows == nil && len(cfg.Workloads)+len(cfg.Applications) == 0 || p.span <= left {
		return p
	}
	within := *p
	within.span, within.Load, within.traffic = max(left, 0), make([]float64, p.Federates), make([]float64, len(p.traffic))
	t, err := countTraffic(cfg)
	if err != nil { // which planning has reported
		return p
	}
	// First as if each flow had its path to itself. Then each gives way at its most crowded link.
	busy := make([]float32, 2*len(cfg.Links)) // by arc, in seconds
	t.route(func(s *sample, path []uint32) {
		packets := s.packetsBy(cfg, path, duration)
		for _, arc := range path {
			busy[arc] += float32(packets * packetSeconds(s.Payload(cfg.TCP.MSS), cfg.Links[arc/2].Bandwidth))
		}
	})
	t.route(func(s *sample, path []uint32) {
		share := 1.0
		for _, arc := range path {
			if needed := float64(busy[arc]); needed > within.span {
				share = min(share, within.span/needed)
			}
		}
		within.addFlow(cfg, s, path, float64(share*s.packetsBy(cfg, path, duration)))
	})
	return &within
}

// packetsBy is how many of a sample's data packets are sent by some time, on an unloaded path.
func (s *sample) packetsBy(cfg *netsim.Config, path []uint32, end time.Duration) float64 {
	if s.Start >= end {
		return 0
	}
	delay, bandwidth := along(cfg, path)
	seconds := (end - s.Start).Seconds()
	share := min(seconds/flowSeconds(&s.Flow, cfg, delay, bandwidth), 1)
	if s.Protocol == netsim.ProtocolTCP && delay > 0 && share < 1 {
		share = min(share, windowedPackets(&cfg.TCP, seconds/(2*delay))/float64(dataPackets(&s.Flow, cfg)))
	}
	return float64(s.packets) * share
}

// windowedPackets is what the handshake, slow start and then full windows allow in so many round trips.
func windowedPackets(tcp *netsim.TCP, roundTrips float64) float64 {
	window := float64(max(tcp.ReceiveWindow, 1))
	initial := min(float64(max(tcp.InitialWindow, 1)), window)
	rounds, slowStart := max(roundTrips-1, 0), doublings(window/initial)
	if rounds < slowStart {
		whole, part := math.Modf(rounds)
		return 1 + math.Ldexp(initial*(1+part), int(whole)) - initial
	}
	return 1 + window - initial + float64((rounds-slowStart)*window)
}

func (p *Plan) addFlow(cfg *netsim.Config, s *sample, path []uint32, data float64) {
	rankOf := func(node uint32) int { return p.Layout.Owner[p.ClusterOf[node]] }
	send := func(from, to int, packets float64) {
		p.Load[to] += packets
		if i, found := slices.BinarySearchFunc(p.channels, Channel{From: from, To: to}, compareChannels); found {
			p.traffic[i] += packets
		}
	}
	var acks float64
	if each := packetsPerAck(s.Protocol, cfg); each > 0 {
		acks = float64(data / float64(each))
	} else if len(path) > 0 {
		p.Load[rankOf(s.From)] += data
	}
	for _, arc := range path {
		link := &cfg.Links[arc/2]
		from, to := rankOf(link.From), rankOf(link.To)
		if arc%2 == 1 {
			from, to = to, from
		}
		send(from, to, data)
		send(to, from, acks)
	}
}
