package netsim

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// maxStages bounds the work for a flow. One with more packets is followed in that many groups, which can only shorten its ideal.
const maxStages = 1024

// atBest returns the Config with each changing link at its highest bandwidth and least delay.
func (cfg *Config) atBest(s timetables) *Config {
	if len(s.all) == 0 {
		return cfg
	}
	best := *cfg
	best.Links = slices.Clone(cfg.Links)
	for _, one := range s.all {
		l := &best.Links[one.Link]
		l.Bandwidth, l.Delay = max(l.Bandwidth, one.peakBandwidth()), min(l.Delay, one.leastDelay())
	}
	return &best
}

// changing has the timetables of an arc and of its reverse, or is nil if neither has one.
func (d *Ideals) changing(arc uint32) *changingHop {
	if d.timetables.byArc[arc] == nil && d.timetables.byArc[arc^1] == nil {
		return nil
	}
	if d.changingHops[arc] == nil {
		l := &d.links[arc/2]
		d.changingHops[arc] = &changingHop{
			out: leg{d.timetables.byArc[arc], newByteTime(l.Bandwidth), l.Delay}, back: leg{d.timetables.byArc[arc^1], newByteTime(l.Bandwidth), l.Delay},
		}
	}
	return d.changingHops[arc]
}

type changingHop struct{ out, back leg }

// leg is one direction of a hop. Without a timetable it has a fixed rate and delay.
type leg struct {
	timetable *timetable
	perByte   byteTime
	delay     time.Duration
}

// send keeps the fraction of a nanosecond in spare, if the rate is fixed.
func (l leg) send(t transmitter, packets, size uint64) transmitter {
	switch {
	case t.free > horizon:
		return transmitter{free: sim.Forever}
	case l.timetable != nil:
		return l.timetable.send(t, packets*(size+l.timetable.overhead(t.free)))
	case packets != 1:
		return transmitter{after(t.free, l.perByte.total(packets*size)), t.spare}
	}
	takes, carry := l.perByte.times(uint32(size), uint32(t.spare))
	return transmitter{t.free + takes, uint64(carry)}
}

// arrival is the soonest for a packet that is ready to leave at a time. If the delay is about to shrink, it pays to wait.
func (l leg) arrival(ready time.Duration) time.Duration {
	if l.timetable == nil || ready > horizon {
		return after(ready, l.delay)
	}
	soonest := sim.Forever
	for range maxStages {
		delay, until := l.timetable.delay.at(ready)
		if soonest, ready = min(soonest, ready+time.Duration(delay)), until; ready >= soonest {
			return soonest
		}
	}
	return min(soonest, ready+l.timetable.leastDelay())
}

// overChanging follows a lone flow's packets over a path with links that change. It returns Forever if they never arrive.
func (d *Ideals) overChanging(path []hop, f Flow) time.Duration {
	payload, header := d.cfg.PacketSize(f)
	data, sprayed := newTransfer(f.Size, payload), d.cfg.sprays(f)
	d.legs = d.legs[:0]
	for _, h := range path {
		legs := changingHop{leg{nil, h.perByte, h.delay}, leg{nil, h.perByte, h.delay}}
		if h.changing != nil {
			legs = *h.changing
		} else if sprayed && h.together != h.perByte { // its links send side by side, which [Ideals.over] allows for
			legs.out.perByte = 0
		}
		d.legs = append(d.legs, legs)
	}
	d.sent = append(d.sent[:0], make([]transmitter, len(path))...)
	full, others := uint64(payload+header), uint64(data.packets-1)
	for stages, left := min(others, maxStages), others; stages > 0; stages-- {
		packets := left / stages
		if left == others {
			packets = 1 // so that each hop starts when it really can
		}
		d.pass(f.Start, packets, full)
		left -= packets
	}
	end := d.pass(f.Start, 1, uint64(int(data.last)+header))
	for i := len(path) - 1; i >= 0 && f.Protocol != ProtocolUDP; i-- {
		back := d.legs[i].back
		if end = back.arrival(back.send(transmitter{free: end}, 1, uint64(d.cfg.ackSize(f))).free); i > 0 {
			end = after(end, d.cfg.Switches.Latency)
		}
	}
	if end > horizon {
		return sim.Forever
	}
	return end - f.Start
}

// pass sends a flow's next packets along the path, and returns when the last of them arrives.
func (d *Ideals) pass(start time.Duration, packets, size uint64) (arrival time.Duration) {
	arrival = start
	for i, legs := range d.legs {
		if i > 0 {
			arrival = after(arrival, d.cfg.Switches.Latency)
		}
		// The last leaves after all before it, and after it has come. At the first hop all have come from the start.
		behind := d.sent[i]
		if behind == (transmitter{}) || packets == 1 && behind.free < arrival {
			behind = transmitter{free: arrival}
		}
		d.sent[i] = legs.out.send(behind, packets, size)
		if behind.free < arrival {
			if alone := legs.out.send(transmitter{free: arrival}, 1, size); alone.free > d.sent[i].free {
				d.sent[i] = alone
			}
		}
		arrival = legs.out.arrival(d.sent[i].free)
	}
	return arrival
}
