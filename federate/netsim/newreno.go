package netsim

// minThreshold is the least slow-start threshold, in segments.
const minThreshold = 2

// newReno is the congestion control of RFC 5681.
type newReno struct{}

func (newReno) Observe(*Sender) {}

func (r newReno) Adjust(a *Sender) {
	if a.credit > 0 && !a.slowStart(a.step) {
		r.avoid(&a.window, a.credit)
	}
}

func (newReno) avoid(w *window, segments uint32) {
	if w.acked += segments; w.acked >= w.cwnd {
		w.acked -= w.cwnd
		w.cwnd++
	}
}

func (newReno) Reduce(a *Sender, _ Signal) {
	a.reduceTo(max(a.used/2, minThreshold))
	a.acked = 0
}

// The rest is the fast recovery of RFC 6582, which every controller uses when there is no SACK.

// onDuplicateAck inflates the window, since a segment has left the network.
func (w *window) onDuplicateAck() { w.cwnd++ }

func (w *window) onPartialAck(segments uint32) { w.cwnd = w.cwnd - min(segments, w.cwnd) + 1 }

// onFullAck ends fast recovery with a window that allows no burst.
func (w *window) onFullAck(flight uint32) { w.cwnd = min(w.ssthresh, max(flight, 1)+1) }
