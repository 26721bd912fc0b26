package netsim

import (
	"cmp"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// policy is a Policy with its defaults filled in, and its fractions in fixed point.
type policy struct {
	discipline                   Discipline
	markAboveMax                 bool
	low, high                    uint64 // thresholds, in packets
	maxProbability, weight, loss uint64
}

func newPolicy(p Policy) policy {
	return policy{
		discipline: p.Discipline, markAboveMax: p.MarkAboveMax,
		low: uint64(p.Threshold), high: cmp.Or(uint64(p.MaxThreshold), 3*uint64(p.Threshold)),
		maxProbability: fraction(cmp.Or(p.MaxProbability, 0.1)), weight: fraction(cmp.Or(p.Weight, 0.002)),
		loss: fraction(p.Loss),
	}
}

// verdict is what a queue does with an arriving packet for which it has room.
type verdict uint8

const (
	verdictAccept verdict = iota
	verdictMark
	verdictDrop
)

func (s *clusterState) judge(c *sim.Cluster, l *link, d *linkDetail, capable bool) verdict {
	switch p := &s.policies[d.policy]; p.discipline {
	case DisciplineThreshold:
		if capable && s.rings.excess(&l.queue, p.low, c.Now()) != 0 {
			return verdictMark
		}
	case DisciplineECN:
		if capable && p.marks(uint64(s.waiting(l, c.Now())), c.Random()) {
			return verdictMark
		}
	case DisciplineRED:
		d.red.update(p, s.waiting(l, c.Now()), d.red.idlePackets(l, c.Now(), s.tcp.MSS))
		if v := d.red.decide(p, c.Random()); v != verdictMark || capable {
			return v
		}
		return verdictDrop
	}
	return verdictAccept
}

// marks draws for each packet by itself. RED's spacing of its picks would about double their rate.
func (p *policy) marks(waiting uint64, random *sim.Stream) bool {
	if waiting <= p.low || waiting > p.high {
		return waiting > p.high
	}
	return random.Below(one) < scale((waiting-p.low)*one/(p.high-p.low), p.maxProbability)
}

// red is the state of random early detection (Floyd and Jacobson, 1993).
type red struct {
	average uint64        // packets, in fixed point
	spared  uint64        // packets since the last one picked
	updated time.Duration // when the average was
}

// idlePackets is how many full segments the link could have sent while it was idle.
func (r *red) idlePackets(l *link, now time.Duration, mss int) uint64 {
	idle := now - max(l.free, r.updated)
	r.updated = now
	if idle <= 0 {
		return 0
	}
	return uint64(idle / max(l.perByte.total(uint64(mss+tcpHeader)), 1))
}

// update averages in an arrival, after as many that found the queue empty as the link was idle for.
func (r *red) update(p *policy, waiting uint32, idlePackets uint64) {
	r.average = scale(r.average, power(one-p.weight, idlePackets+1)) + uint64(waiting)*p.weight
}

func (r *red) decide(p *policy, random *sim.Stream) verdict {
	switch whole := r.average / one; {
	case whole < p.low:
		r.spared = 0
		return verdictAccept
	case whole >= p.high && p.markAboveMax:
		r.spared = 0
		return verdictMark
	case whole >= p.high: // marks have not helped, so even a capable packet goes (RFC 3168, 7)
		r.spared = 0
		return verdictDrop
	}
	// Picking with probability base / (1 - spared base) makes the gaps between picks uniform.
	base := scale((r.average-p.low*one)/(p.high-p.low), p.maxProbability)
	if random.Below(one-min(r.spared*base, one)) < base {
		r.spared = 0
		return verdictMark
	}
	r.spared++
	return verdictAccept
}
