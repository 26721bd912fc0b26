package netsim

import (
	"cmp"
	"time"
)

// dcqcn is DCQCN (Zhu and others, 2015) as network cards have it: the first notification starts a clock
// for α and one for cuts, and only time raises the rate again. Rates are fractions of the link's.
//
// Its clocks take no events. They are run up to the present whenever the sender hears or sends a packet.
type dcqcn struct {
	alphaInterval, decreaseInterval, increaseInterval time.Duration
	recoverySteps                                     int
	perByte                                           byteTime
	gain, increase, hyper, least                      uint64

	rate, target, alpha             uint64
	stage                           int           // increases since the last cut
	alphaAt, decreaseAt, increaseAt time.Duration // when each clock next ticks; 0 until it starts
	// A notification has come since each of those clocks last ticked.
	alphaNotified, decreaseNotified bool
}

func newDCQCN(s *DCQCN, way wayFacts) dcqcn {
	return dcqcn{
		alphaInterval: s.AlphaInterval, decreaseInterval: s.DecreaseInterval, increaseInterval: s.IncreaseInterval,
		recoverySteps: s.RecoverySteps, perByte: way.perByte, gain: fraction(s.Gain), rate: one, target: one, alpha: one,
		increase: way.share(s.Increase, 5000), hyper: way.share(s.HyperIncrease, 500), least: way.share(s.MinRate, 100),
	}
}

// share is a rate as a fraction of the link's, or one part in so many if the rate is 0.
func (l wayFacts) share(bitsPerSecond int64, parts uint64) uint64 {
	if bitsPerSecond == 0 {
		return one / parts
	}
	return min(cmp.Or(mulDiv(uint64(l.perByte), one, uint64(newByteTime(bitsPerSecond))), 1), one)
}

// slowedTo is the pace of a fraction of a link's rate. It is 0 for all of it, which the link itself sees to.
func (t byteTime) slowedTo(share uint64) byteTime {
	if share >= one {
		return 0
	}
	return min(byteTime(mulDiv(uint64(t), one, share)), newByteTime(1))
}

func (d *dcqcn) Observe(a *Sender) {
	if !a.marked {
		return
	}
	if d.alphaAt == 0 {
		// A cut comes just after the update of α that is due with it.
		d.alphaAt, d.decreaseAt, d.decreaseNotified = a.now+d.alphaInterval, a.now+d.decreaseInterval+1, true
		return
	}
	d.runUntil(a.now)
	d.updateAlpha(a.now)
	if interval := d.decreaseInterval; d.decreaseAt <= a.now {
		d.decreaseAt += ((a.now-d.decreaseAt)/interval + 1) * interval
	}
	d.alphaNotified, d.decreaseNotified = true, true
}

// Reduce does nothing, since DCQCN expects a network that loses nothing.
func (*dcqcn) Reduce(*Sender, Signal) {}

func (d *dcqcn) Adjust(a *Sender) {
	d.runUntil(a.now)
	a.pace = d.perByte.slowedTo(d.rate)
}

// runUntil changes the rate as the clocks would have.
func (d *dcqcn) runUntil(now time.Duration) {
	if d.decreaseNotified && d.decreaseAt <= now {
		d.raiseUntil(d.decreaseAt)
		if d.updateAlpha(d.decreaseAt); d.stage > 0 { // cuts in a row all return to the rate before the first
			d.target = d.rate
		}
		d.rate = max(scale(d.rate, one-d.alpha/2), d.least)
		d.stage, d.decreaseNotified, d.increaseAt = 0, false, d.decreaseAt+d.increaseInterval
	}
	d.raiseUntil(now)
}

func (d *dcqcn) raiseUntil(now time.Duration) {
	for ; d.increaseAt != 0 && d.increaseAt <= now; d.stage++ {
		if d.stage == d.recoverySteps {
			d.target = min(d.target+d.increase, one)
		} else if d.stage > d.recoverySteps {
			d.target = min(d.target+d.hyper, one)
		}
		if d.rate, d.increaseAt = (d.rate+d.target+1)/2, d.increaseAt+d.increaseInterval; d.rate == one {
			d.increaseAt = 0
		}
	}
}

func (d *dcqcn) updateAlpha(now time.Duration) {
	if d.alphaAt > now {
		return
	}
	ticks := (now-d.alphaAt)/d.alphaInterval + 1
	if d.alpha = scale(d.alpha, one-d.gain); d.alphaNotified {
		d.alpha += d.gain
	}
	d.alpha = scale(d.alpha, power(one-d.gain, uint64(ticks-1)))
	d.alphaAt, d.alphaNotified = d.alphaAt+ticks*d.alphaInterval, false
}
