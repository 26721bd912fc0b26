package netsim

import "time"

// How version 3 of BBR probes for bandwidth, and what it learns from losses.

// startDown picks when to probe next: in 2 to 3 s, or sooner if Reno would have filled the path by then.
func (b *bbr3) startDown(s *Sender) {
	b.lossEvents, b.latestRate, b.latestFlight = 0, 0, 0
	b.waitedRounds, b.probeAt = uint32(s.Random().Below(2)), s.Now()+2*time.Second+time.Duration(s.Random().Below(uint64(time.Second)))
	b.state, b.stopping, b.roundEnd = bbr3Down, true, b.delivered
}

func (b *bbr3) startRefill() {
	b.forgetShortTerm()
	b.state, b.roundEnd, b.upRounds, b.upBytes, b.cautious, b.stopping = bbr3Refill, b.delivered, 0, 0, false, false
}

func (b *bbr3) advanceCycle(s *Sender, r *RateSample) {
	switch b.state {
	case bbr3Down, bbr3Cruise:
		if s.Now() > b.probeAt || int64(b.waitedRounds) >= min(b.targetFlight(s)/s.PacketBytes(), bbr3MostWaitRounds) {
			b.startRefill()
		} else if b.state == bbr3Down && s.InFlightBytes() <= min(b.withHeadroom(s), b.budget(s, b.product(b.bandwidth.best, 1))) {
			b.state = bbr3Cruise
		}
	case bbr3Refill:
		if b.roundStart {
			b.state, b.probing, b.roundEnd = bbr3Up, true, b.delivered
			b.resetPlateau(r.Rate)
			b.steepen(s)
		}
	case bbr3Up:
		b.cautious = b.tooHigh && s.InFlightBytes() >= b.longFlight
		if !b.cautious && b.windowLimited() && s.WindowBytes() >= b.longFlight { // the bound holds it back, and not the path
			b.resetPlateau(r.Rate)
		} else if b.cautious || b.flat {
			b.tooHigh = false
			b.startDown(s)
		}
	default:
	}
}

// steepen doubles how fast the long-term bound rises.
func (b *bbr3) steepen(s *Sender) {
	b.upBytesPerStep, b.upRounds = max(s.WindowBytes()>>b.upRounds, s.PacketBytes()), min(b.upRounds+1, 30)
}

// adaptLongTerm raises the long-term bound while losses are few. It reports whether it has changed the state.
func (b *bbr3) adaptLongTerm(s *Sender, r *RateSample) bool {
	if b.stopping && b.roundStart {
		if b.probing, b.stopping = false, false; b.inProbeBW() && !r.Limited {
			b.cycle++
		}
		if b.inProbeBW() && b.cautious && !b.tooHigh {
			b.startRefill()
			return true
		}
	}
	if losesTooMuch(r) || b.longFlight == unbounded {
		return false
	}
	b.longFlight = max(b.longFlight, r.InFlightBytes)
	if b.state == bbr3Up && b.windowLimited() && s.WindowBytes() >= b.longFlight {
		b.upBytes += s.DeliveredBytes()
		b.longFlight, b.upBytes = b.longFlight+b.upBytes/b.upBytesPerStep*s.PacketBytes(), b.upBytes%b.upBytesPerStep
		if b.roundStart {
			b.steepen(s)
		}
	}
	return false
}

func losesTooMuch(r *RateSample) bool { return 100*r.LostBytes > bbr3LossPercent*r.InFlightBytes }

// noteLoss judges a loss by the sample of the packet that revealed it. The draft takes the lost packet's own, which left just before.
func (b *bbr3) noteLoss(s *Sender, r *RateSample) {
	if b.lossEvents++; b.lossEvents == 1 {
		b.lossRoundEnd = b.delivered
	}
	if !b.probing || !losesTooMuch(r) {
		return
	}
	if b.tooHigh, b.probing = true, false; !r.Limited {
		b.longFlight = max(r.InFlightBytes-s.LostBytes(), b.targetFlight(s)*bbr3BetaTenths/10)
	}
	if b.state == bbr3Up {
		b.undoState = bbr3Up
		b.startDown(s)
	}
}

// endLossRound lowers the short-term bounds after a round trip with a loss, or ends a start-up that loses too much.
func (b *bbr3) endLossRound(s *Sender, r *RateSample) {
	switch {
	case b.lossEvents == 0 || b.state == bbr3Refill || b.state == bbr3Up:
	case b.state != bbr3Startup:
		if b.shortFlight == unbounded {
			b.shortRate, b.shortFlight = b.bandwidth.best, s.WindowBytes()
		}
		b.shortRate, b.shortFlight = max(b.latestRate, b.shortRate*bbr3BetaTenths/10), max(b.latestFlight, b.shortFlight*bbr3BetaTenths/10)
	case b.recovering && b.lossEvents >= bbr3StartupLosses && losesTooMuch(r):
		b.filled, b.undoState, b.longFlight = true, bbr3Startup, max(b.product(b.estimate(), 1), b.latestFlight)
	}
	b.lossRoundEnd, b.lossEvents, b.latestRate, b.latestFlight = b.delivered, 0, r.Rate, r.DeliveredBytes
}

// undoLosses takes back what a needless recovery has taught, and goes on with any probe that it ended.
func (b *bbr3) undoLosses(s *Sender) {
	b.restoreWindow(s)
	b.resetPlateau(0)
	b.bbr3Bounds = bbr3Bounds{max(b.shortRate, b.undo.shortRate), max(b.shortFlight, b.undo.shortFlight), max(b.longFlight, b.undo.longFlight)}
	b.lossEvents, b.filled = 0, b.filled && b.undoState != bbr3Startup
	switch {
	case b.state == bbr3ProbeRTT || b.state == b.undoState:
	case b.undoState == bbr3Startup:
		b.state = bbr3Startup
	case b.undoState == bbr3Up:
		b.startRefill()
	}
	b.undoState = bbr3Drain
}
