package netsim

import (
	"time"
)

const (
	// Linux's β is 717/1024, which rounds a window of 10 down to 7 as 0.7 does.
	linuxBeta, linuxBetaScale = 717, 1024
	// retargetEvery is how long the rate of growth may stand while the window does.
	retargetEvery = time.Second / 32
	// Until the first loss, a window grows by at least one part in firstProbeAcks each round trip.
	firstProbeAcks = 20
)

// linuxCubic is CUBIC with either or both of the ways in which Linux departs from RFC 9438: it may
// leave slow start by HyStart, and it counts acknowledgements towards each whole segment of growth.
type linuxCubic struct {
	hyStart hyStart
	byRFC   bool // rfc then sets the window, and the fields after it are idle
	rfc     cubic

	wMax       uint32 // 0 before the first loss, and after a timeout
	avoiding   bool   // the epoch has begun
	epoch      time.Duration
	origin, k  uint32 // the plateau, and the ticks from the epoch to it
	reno, acks uint32 // the window that Reno would have, and the segments towards its next

	perSegment uint32 // acknowledged segments for one of growth
	targetedAt time.Duration
	targeted   uint32 // the window at that time
}

func (u *linuxCubic) Observe(a *Sender) {
	// A queue is still draining for a while after a reduction.
	if a.rtt > 0 && (!u.avoiding || a.now-u.epoch >= time.Second) {
		u.hyStart.observe(&a.window, a)
	}
}

func (u *linuxCubic) Adjust(a *Sender) {
	if u.byRFC {
		u.rfc.Adjust(a)
		return
	}
	w := &a.window
	if a.credit == 0 || w.slowStart(a.step) || w.cwnd >= a.receiveWindow {
		return
	}
	if u.acks += a.credit; w.cwnd != u.targeted || a.now-u.targetedAt > retargetEvery {
		u.retarget(w.cwnd, a.credit, a.now)
	}
	if w.acked >= u.perSegment { // they were saved up at a slower rate, and must not come as a burst
		w.cwnd, w.acked = w.cwnd+1, 0
	}
	w.acked += a.credit
	w.cwnd, w.acked = w.cwnd+w.acked/u.perSegment, w.acked%u.perSegment
}

// retarget sets the growth that reaches, in one round trip, the larger of the curve and Reno's window.
func (u *linuxCubic) retarget(cwnd, credit uint32, now time.Duration) {
	if u.targeted, u.targetedAt = cwnd, now; !u.avoiding {
		u.avoiding, u.epoch, u.origin, u.reno, u.acks = true, now, max(u.wMax, cwnd), cwnd, credit
		u.k = ticksToPlateau(int64(u.origin-cwnd) << pointBits)
	}
	perReno := max(uint32(uint64(cwnd)*one/cubicAlpha), 1)
	u.reno, u.acks = u.reno+u.acks/perReno, u.acks%perReno
	target := int64(u.origin) + abovePlateau(after(now-u.epoch, u.hyStart.minRTT), u.k)/one
	u.perSegment = 100 * cwnd
	if gain := max(target, int64(u.reno)) - int64(cwnd); gain > 0 {
		u.perSegment = uint32(int64(cwnd) / gain)
	}
	if u.wMax == 0 {
		u.perSegment = min(u.perSegment, firstProbeAcks)
	}
	u.perSegment = max(u.perSegment, 2) // half as much again in a round trip, at most
}

func (u *linuxCubic) Reduce(a *Sender, why Signal) {
	if why == SignalTimeout {
		u.hyStart = hyStart{on: u.hyStart.on, paced: u.hyStart.paced}
	}
	if u.byRFC {
		u.rfc.Reduce(a, why)
		return
	}
	flight := a.used
	switch {
	case why == SignalTimeout:
		u.wMax = 0
	case flight < u.wMax:
		u.wMax = flight * (linuxBetaScale + linuxBeta) / (2 * linuxBetaScale) // to make room for a newcomer
	default:
		u.wMax = flight
	}
	u.avoiding, u.targeted, a.acked = false, 0, 0
	a.reduceTo(max(flight*linuxBeta/linuxBetaScale, minThreshold))
}
