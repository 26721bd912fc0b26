package netsim

import "time"

// With time in ticks and windows in fixed point, RFC 9438's C t^3 with C = 0.4 is ticks^3 / 40.
const (
	ticksPerSecond = 1 << 12
	cubicDivisor   = 40
	maxTicks       = 1 << 20 // from the plateau: the curve has passed MaxWindow by then
	// cubicAlpha is 3 (1 - β) / (1 + β), with β = 0.7.
	cubicAlpha = one * 9 / 17
)

// cubic is the congestion control of RFC 9438, with fast convergence. Windows are in fixed point.
type cubic struct {
	wMax     int64
	wEst     int64 // what Reno would have
	epoch    time.Duration
	k        uint32 // ticks from the epoch to the plateau
	prior    uint32 // cwnd before the last reduction, in whole segments
	fraction uint32 // of a segment, beyond cwnd
	avoiding bool   // the epoch has begun
}

func (*cubic) Observe(*Sender) {}

// Adjust stops at the receive window, since the next plateau is set from cwnd.
func (u *cubic) Adjust(a *Sender) {
	if a.credit > 0 && !a.slowStart(a.step) && a.cwnd < a.receiveWindow {
		u.avoid(&a.window, a.credit, a.now, a.srtt)
	}
}

func (u *cubic) avoid(w *window, segments uint32, now, srtt time.Duration) {
	cwnd := int64(w.cwnd)<<pointBits | int64(u.fraction)
	if !u.avoiding {
		u.avoiding, u.epoch, u.wEst, u.wMax = true, now, cwnd, max(u.wMax, cwnd)
		u.k = ticksToPlateau(u.wMax - cwnd)
	}
	// An acknowledgement that jumps over a repaired gap counts for one window at most.
	acked := int64(min(segments, w.cwnd))
	alpha := int64(cubicAlpha)
	if u.wEst>>pointBits >= int64(u.prior) {
		alpha = one
	}
	u.wEst += alpha * acked / int64(w.cwnd)
	if t := now - u.epoch; u.curve(t) < u.wEst {
		cwnd = max(cwnd, u.wEst)
	} else {
		target := min(max(u.curve(after(t, srtt)), cwnd), cwnd+cwnd/2)
		cwnd += (target - cwnd) / int64(w.cwnd) * acked
	}
	w.cwnd, u.fraction = uint32(cwnd>>pointBits), uint32(cwnd)
}

// curve is W_cubic(t).
func (u *cubic) curve(t time.Duration) int64 { return u.wMax + abovePlateau(t, u.k) }

// ticksToPlateau is K, for a window that is so far below it.
func ticksToPlateau(below int64) uint32 { return uint32(cubeRoot(uint64(below) * cubicDivisor)) }

// abovePlateau is C (t - K)^3.
func abovePlateau(t time.Duration, k uint32) int64 {
	ticks := int64(min(t, time.Hour)) * ticksPerSecond / int64(time.Second)
	d := min(ticks-int64(k), maxTicks)
	return d * d * d / cubicDivisor
}

func (u *cubic) Reduce(a *Sender, why Signal) {
	cwnd := int64(a.cwnd) << pointBits
	switch {
	case why == SignalTimeout:
		cwnd = 0 // the next epoch starts on its plateau
	case cwnd < u.wMax:
		cwnd = cwnd * 17 / 20 // (1 + β) / 2, to make room for a newcomer
	}
	*u = cubic{wMax: cwnd, prior: min(a.cwnd, a.used)}
	a.reduceTo(max(a.used*7/10, minThreshold))
}
