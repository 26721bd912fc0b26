package netsim

import (
	"time"
)

// delivery sums up the segments that one acknowledgement is the first to report.
type delivery struct {
	now     time.Duration
	count   uint32
	highest uint32       // as it was before
	latest  transmission // the last to be sent
	// When the first and the last of those that were sent only once left, if timed.
	firstAt, lastAt time.Duration
	timed           bool
}

// measure takes an acknowledgement into the log, and adds what that shows. The sender has not yet advanced.
func (t *tcpSender) measure(s *clusterState, x *tracker, a *Sender, blocks []byte) {
	d, ambiguous := delivery{now: a.now, highest: x.highest}, false
	for sequence := t.unacked; sequence < a.ack; sequence++ {
		r := x.log.segment(&s.logs, sequence)
		if ambiguous = ambiguous || r.has(markResent); !r.has(markSacked) {
			x.deliver(&d, r, sequence)
		}
		if r.marks != 0 {
			x.log.setMarks(r, 0)
		}
	}
	d.timed = d.timed && !ambiguous // the others may have waited for the repair (Karn's rule)
	if len(blocks) > 0 {
		for _, block := range readSackBlocks(blocks) {
			x.sack(&s.logs, &d, span{max(block.from, a.ack), block.to})
		}
	}
	if d.timed {
		a.rtt = max(a.now-d.lastAt, 1)
		if x.noteRTT(a.rtt); s.tcp.LinuxRTO {
			x.variance.measure(&t.estimator, a.now-d.firstAt, a.ack, t.unsent, s.tcp.MinRTO)
		}
	}
	if d.count > 0 && t.tcp(s).measuring {
		a.rate = x.rate.sample(d.latest.at, s.logs.samplers[x.log.cell(d.latest.sequence)], d.count, a.now, x.minRTT)
	}
	a.delivered = d.count
	t.describe(s, x, a)
}

func (x *tracker) noteRTT(rtt time.Duration) {
	if x.minRTT == 0 || rtt < x.minRTT {
		x.minRTT = rtt
	}
}

func (x *tracker) sack(pool *logPool, d *delivery, block span) {
	if block.from >= block.to {
		return
	}
	sequence := block.from
	for sequence < block.to {
		r := x.log.segment(pool, sequence)
		if !r.has(markSacked) {
			x.deliver(d, r, sequence)
			x.log.setMarks(r, r.marks&markResent|markSacked)
		}
		sequence += 1 + r.marks>>markFlagBits
	}
	first := x.log.segment(pool, block.from)
	first.marks = first.marks&(1<<markFlagBits-1) | (sequence-block.from-1)<<markFlagBits
}

func (x *tracker) deliver(d *delivery, r *sentSegment, sequence uint32) {
	if d.count++; r.at >= d.latest.at {
		d.latest = transmission{r.at, sequence}
	}
	x.highest = max(x.highest, sequence+1)
	if r.has(markResent) {
		if d.now-r.at >= x.minRTT { // or it was an earlier transmission that arrived
			x.rack.delivered(transmission{r.at, sequence}, d.now)
		}
		return
	}
	if !d.timed {
		d.timed, d.firstAt, d.lastAt = true, r.at, r.at
	}
	d.firstAt, d.lastAt = min(d.firstAt, r.at), max(d.lastAt, r.at)
	x.rack.reordered = x.rack.reordered || sequence < d.highest
	x.rack.delivered(transmission{r.at, sequence}, d.now)
}
