package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// Linux's parameters of HyStart.
const (
	hyStartWindow  = 16 // segments, below which it does nothing
	hyStartSamples = 8  // of the round trip, in each round
	// Acknowledgements are one train while they are no further apart than trainGap.
	trainGap = 2 * time.Millisecond
	// The rise in delay that ends slow start is an eighth of the least round trip, within these bounds.
	leastRise, mostRise = 4 * time.Millisecond, 16 * time.Millisecond
	// A train may outlast its data by the time of offloadBytes, up to offloadDelay, since a real host batches so much.
	offloadBytes, offloadDelay = 4 << 16, time.Millisecond
)

// hyStart ends slow start before a loss does (Ha and Rhee, 2011). It takes the path to be full once
// a round's acknowledgements last for half a round trip, or once the round trip has risen.
type hyStart struct {
	on, paced, found bool
	samples          uint8
	roundEnd         uint32
	minRTT           time.Duration // kept even if it is not on
	roundRTT         time.Duration // the least in this round
	began, lastAck   time.Duration // of the train
}

func (h *hyStart) observe(w *window, a *Sender) {
	if h.minRTT == 0 || a.rtt < h.minRTT {
		h.minRTT = a.rtt
	}
	if !h.on || h.found || w.cwnd >= w.ssthresh {
		return
	}
	if a.ack > h.roundEnd {
		h.roundEnd, h.began, h.lastAck, h.roundRTT, h.samples = a.unsent, a.now, a.now, sim.Forever, 0
	}
	if w.cwnd < hyStartWindow {
		return
	}
	if a.now-h.lastAck <= trainGap {
		h.lastAck, h.found = a.now, h.trainIsLong(w, a)
	}
	if h.roundRTT = min(h.roundRTT, a.rtt); h.samples < hyStartSamples {
		h.samples++
	} else if h.roundRTT > h.minRTT+min(max(h.minRTT/8, leastRise), mostRise) {
		h.found = true
	}
	if h.found {
		w.ssthresh = w.cwnd
	}
}

func (h *hyStart) trainIsLong(w *window, a *Sender) bool {
	length := a.now - h.began
	if !h.paced { // a paced window is spread out anyway
		length *= 2
	}
	return length > h.minRTT && length > h.minRTT+min(usualPace(w, 0, a).total(offloadBytes), offloadDelay)
}
