package netsim

// dctcpGain is 1/g.
const dctcpGain = 16

// dctcp is the congestion control of RFC 8257. It grows and answers loss as Reno does.
type dctcp struct {
	newReno
	alpha         uint64 // the share of segments that are marked, in fixed point
	windowEnd     uint32
	acked, marked uint32 // segments, in this observation window
}

func (d *dctcp) Observe(a *Sender) {
	d.count(a.ack, a.advanced, a.unsent, a.marked)
}

// Adjust stops at the receive window, since a mark reduces from cwnd.
func (d *dctcp) Adjust(a *Sender) {
	if a.credit > 0 && !a.slowStart(a.step) && a.cwnd < a.receiveWindow {
		d.avoid(&a.window, a.credit)
	}
}

// count takes in an acknowledgement of some segments (section 3.3).
func (d *dctcp) count(ack, segments, unsent uint32, echo bool) {
	d.acked += segments
	if echo {
		d.marked += segments
	}
	if ack > d.windowEnd && d.acked > 0 {
		share := uint64(d.marked) * one / uint64(d.acked)
		*d = dctcp{alpha: (d.alpha*(dctcpGain-1) + share) / dctcpGain, windowEnd: unsent}
	}
}

// Reduce keeps the fraction of a segment, as progress towards the next increase. Rounding it off
// would outweigh a small alpha.
func (d *dctcp) Reduce(a *Sender, why Signal) {
	if why != SignalMark {
		d.newReno.Reduce(a, why)
		return
	}
	w := &a.window
	exact := uint64(w.cwnd)*one + uint64(min(w.acked, w.cwnd))*one/uint64(w.cwnd)
	exact = max(scale(exact, one-d.alpha/2), minThreshold*one)
	a.reduceTo(uint32(exact / one))
	w.acked = uint32((exact%one*uint64(w.ssthresh) + one/2) / one)
}
