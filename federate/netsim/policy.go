package netsim

import (
	"cmp"
	"math"
	"math/bits"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// policy is a Policy with its defaults filled in, and its fractions in fixed point.
type policy struct {
	discipline                   Discipline
	markAboveMax, inBytes        bool
	general                      bool   // the link counts bytes or holds its packets, so it has no short path
	plugIn                       uint32 // 1 + the position of its QueueDiscipline, or 0
	queueBytes                   uint64 // or 0
	low, high                    uint64 // thresholds
	maxProbability, weight, loss uint64
}

func newPolicy(p Policy) policy {
	return policy{
		discipline: p.Discipline, markAboveMax: p.MarkAboveMax,
		inBytes: p.InBytes, queueBytes: uint64(p.QueueBytes), general: p.InBytes || p.QueueBytes > 0,
		low: uint64(p.Threshold), high: cmp.Or(uint64(p.MaxThreshold), 3*uint64(p.Threshold)),
		maxProbability: fraction(cmp.Or(p.MaxProbability, 0.1)), weight: fraction(cmp.Or(p.Weight, 0.002)),
		loss: fraction(p.Loss),
	}
}

func (p *policy) countsBytes() bool { return p.inBytes || p.queueBytes > 0 }

func (p *policy) byteLimit() uint64 { return cmp.Or(p.queueBytes, math.MaxUint64) }

// verdict is what a queue does with an arriving packet for which it has room.
type verdict uint8

const (
	verdictAccept verdict = iota
	verdictMark
	verdictDrop
)

func (s *clusterState) judge(c *sim.Cluster, l *link, d *linkDetail, capable bool) verdict {
	switch p := &s.policies[d.policy]; {
	case p.discipline == DisciplineDropTail:
		return verdictAccept
	case p.inBytes:
		return s.judgeDepth(c, l, d, s.byteQueue(l, c.Now()).bytes, capable)
	}
	return s.judgeDepth(c, l, d, uint64(s.waiting(l, c.Now())), capable)
}

// judgeDepth is given the queue that a packet finds, in the unit of the policy's thresholds.
func (s *clusterState) judgeDepth(c *sim.Cluster, l *link, d *linkDetail, depth uint64, capable bool) verdict {
	switch p := &s.policies[d.policy]; p.discipline {
	case DisciplineThreshold:
		if capable && depth > p.low {
			return verdictMark
		}
	case DisciplineECN:
		if capable && p.marks(depth, c.Random()) {
			return verdictMark
		}
	case DisciplineRED:
		d.red.update(p, uint32(min(depth, math.MaxUint32)), d.red.idlePackets(l, c.Now(), s.tcp.MSS))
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
	above := waiting - p.low
	share, _ := bits.Div64(above>>(64-pointBits), above<<pointBits, p.high-p.low)
	return random.Below(one) < scale(share, p.maxProbability)
}

func (s *clusterState) mark(d *linkDetail, p *packet) {
	if !p.has(flagMarked) {
		p.C |= flagMarked
		d.totals.Marks++
		s.counters.PacketsMarked++
	}
}

// red is the state of random early detection (Floyd and Jacobson, 1993).
type red struct {
	average uint64        // in fixed point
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
