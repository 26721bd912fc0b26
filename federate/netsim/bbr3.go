package netsim

import (
	"math"
	"time"
)

// The constants of draft-ietf-ccwg-bbr.
const (
	bbr3StartupGain    = 2.77 // 4 ln 2
	bbr3LossPercent    = 2    // the most that probing may cause
	bbr3BetaTenths     = 7
	bbr3HeadroomShare  = 15 // in 100
	bbr3StartupLosses  = 6
	bbr3DrainRounds    = 3
	bbr3MostWaitRounds = 63
	bbr3ProbeRTTEvery  = 5 * time.Second

	unbounded = math.MaxInt64
)

type bbr3State uint8

const (
	bbr3Startup bbr3State = iota
	bbr3Drain
	bbr3Down // this and the next three are ProbeBW
	bbr3Cruise
	bbr3Refill
	bbr3Up
	bbr3ProbeRTT
)

var bbr3Gains = [...]struct{ pace, window float64 }{
	bbr3Startup: {bbr3StartupGain, 2}, bbr3Drain: {0.5, 2}, bbr3ProbeRTT: {1, 0.5},
	bbr3Down: {0.9, 2}, bbr3Cruise: {1, 2}, bbr3Refill: {1, 2}, bbr3Up: {1.25, 2.25},
}

// bbr3Bounds is what losses have shown. The short-term ones last until the next probe for bandwidth.
type bbr3Bounds struct {
	shortRate               BitsPerSecond
	shortFlight, longFlight int64
}

// bbr3 is version 3 of BBR, as draft-ietf-ccwg-bbr has it. Beyond version 1 it bounds its rate and its flight
// by losses, leaves room for other flows, and probes for bandwidth only every few seconds.
type bbr3 struct {
	bbrModel
	bbr3Bounds
	state    bbr3State
	cycle    uint32 // of ProbeBW, by which the bandwidth ages
	excesses recentMax[int64]
	flat     bool // the bandwidth has stopped growing, in this probe

	// The round trip that began with the latest loss, or with the end of the last such.
	lossRoundEnd int64
	lossEvents   uint32 // acknowledgements in it that showed a loss
	latestRate   BitsPerSecond
	latestFlight int64

	drainRound, waitedRounds uint32
	probeAt                  time.Duration
	probing                  bool // a loss now is the probe's doing
	stopping                 bool // the last of a probe's packets are still in flight
	tooHigh, cautious        bool // the last probe lost too much; it stopped where the one before had
	upRounds                 uint8
	upBytes, upBytesPerStep  int64
	windowFullRound          uint32 // 1 + the last in which the window held the sender back

	probeRTT, probeRTTAt time.Duration // the least round trip since ProbeRTT
	recovering           bool
	undo                 bbr3Bounds
	undoState            bbr3State // that a loss has ended, or bbr3Drain for none
}

func newBBR3(s *Sender) bbr3 {
	b := bbr3{bbrModel: newBBRModel(s, bbr3StartupGain), probeRTT: s.MinRTT(), probeRTTAt: s.Now(), undoState: bbr3Drain}
	b.longFlight = unbounded
	b.forgetShortTerm()
	return b
}

func (b *bbr3) forgetShortTerm()        { b.shortRate, b.shortFlight = math.MaxFloat64, unbounded }
func (b *bbr3) estimate() BitsPerSecond { return min(b.bandwidth.best, b.shortRate) }
func (b *bbr3) inProbeBW() bool         { return b.state >= bbr3Down && b.state <= bbr3Up }

func (b *bbr3) Observe(s *Sender) {
	if s.InFlightBytes()+s.DeliveredBytes()+s.PacketBytes() > s.WindowBytes() {
		b.windowFullRound = b.round + 1
	}
}

func (b *bbr3) windowLimited() bool { return b.windowFullRound >= b.round }

func (b *bbr3) Reduce(s *Sender, why Signal) {
	if why == SignalMark { // the draft has no answer to ECN
		return
	}
	if b.saveWindow(s, b.recovering || b.state == bbr3ProbeRTT); !b.recovering {
		b.recovering, b.undo, b.undoState = true, b.bbr3Bounds, bbr3Drain
	}
	if why == SignalTimeout {
		b.noteLoss(s, &RateSample{LostBytes: s.LostBytes(), InFlightBytes: s.LostBytes() + s.InFlightBytes()})
		s.SetWindowBytes(s.InFlightBytes() + s.PacketBytes())
	}
}

func (b *bbr3) Adjust(s *Sender) {
	r := b.sample(s)
	if s.Undone() {
		b.undoLosses(s)
	} else if s.LostBytes() > 0 {
		b.noteLoss(s, &r)
	}
	if b.recovering && !s.Recovering() {
		b.recovering = false
		b.restoreWindow(s)
	}
	if r.Rate > 0 {
		b.measure(s, &r)
	}
	if b.state == bbr3Startup && b.filled {
		b.state, b.drainRound = bbr3Drain, b.round
	}
	if b.state == bbr3Drain && (s.InFlightBytes() <= b.budget(s, b.product(b.estimate(), 1)) || b.round > b.drainRound+bbr3DrainRounds) {
		b.startDown(s)
	}
	if b.filled && !b.adaptLongTerm(s, &r) {
		b.advanceCycle(s, &r)
	}
	b.trackMinRTT(s)
	b.setPace(s, b.estimate(), bbr3Gains[b.state].pace, bbr3StartupGain)
	b.setWindow(s)
}

func (b *bbr3) measure(s *Sender, r *RateSample) {
	b.noteBandwidth(r, b.cycle, 1)
	b.latestRate, b.latestFlight = max(b.latestRate, r.Rate), max(b.latestFlight, r.DeliveredBytes)
	if r.PriorBytes >= b.lossRoundEnd {
		b.endLossRound(s, r)
	}
	oldest := 1
	if b.filled {
		oldest = bbrRounds
	}
	if b.excesses.add(b.round, oldest, b.excess(s, b.estimate())); !b.roundStart {
		return
	}
	if b.waitedRounds++; !b.flat && !r.Limited {
		b.flat = b.staysFlat(r.Rate)
		b.filled = b.filled || b.flat
	}
}

func (b *bbr3) resetPlateau(rate BitsPerSecond) { b.plateau, b.flatRounds, b.flat = rate, 0, false }

// budget keeps room for the batches that real hosts hold.
func (b *bbr3) budget(s *Sender, bytes int64) int64 {
	packet := s.PacketBytes()
	quantum := max(min(b.pace.bytesIn(time.Millisecond), mostOffloadBytes), 2*packet)
	if bytes = max(bytes, 3*quantum); b.state == bbr3Up {
		bytes += 2 * packet
	}
	return roundUp(bytes, packet)
}

// withHeadroom is the flight that leaves room for other flows.
func (b *bbr3) withHeadroom(s *Sender) int64 {
	if b.longFlight == unbounded {
		return unbounded
	}
	return max(b.longFlight-max(s.PacketBytes(), b.longFlight*bbr3HeadroomShare/100), bbrLeastPackets*s.PacketBytes())
}

func (b *bbr3) targetFlight(s *Sender) int64 { return min(b.product(b.estimate(), 1), s.WindowBytes()) }

func (b *bbr3) probeRTTWindow(s *Sender) int64 {
	return max(b.product(b.estimate(), bbr3Gains[bbr3ProbeRTT].window), bbrLeastPackets*s.PacketBytes())
}

func (b *bbr3) trackMinRTT(s *Sender) {
	due := s.Now()-b.probeRTTAt > bbr3ProbeRTTEvery
	if rtt := s.RTT(); rtt > 0 && (due || b.probeRTT == 0 || rtt < b.probeRTT) {
		b.probeRTT, b.probeRTTAt = rtt, s.Now()
	}
	if b.minRTT == 0 || b.probeRTT < b.minRTT || s.Now()-b.minRTTAt > bbrMinRTTLasts {
		b.minRTT, b.minRTTAt = b.probeRTT, b.probeRTTAt
	}
	if due && b.state != bbr3ProbeRTT && !endsIdle(s) {
		b.state, b.probeEnd, b.stopping, b.roundEnd = bbr3ProbeRTT, 0, true, b.delivered
		b.saveWindow(s, true)
	}
	if b.state == bbr3ProbeRTT && b.probedRTT(s, b.probeRTTWindow(s)) {
		b.restoreWindow(s)
		b.forgetShortTerm()
		if b.probeRTTAt, b.state = s.Now(), bbr3Startup; b.filled {
			b.startDown(s)
			b.state = bbr3Cruise
		}
	}
}

func (b *bbr3) setWindow(s *Sender) {
	target := b.budget(s, b.product(b.estimate(), bbr3Gains[b.state].window)+b.excesses.best)
	limit := b.shortFlight
	switch {
	case b.state == bbr3ProbeRTT:
		limit = min(limit, b.withHeadroom(s), b.probeRTTWindow(s))
	case b.state == bbr3Cruise:
		limit = min(limit, b.withHeadroom(s))
	case b.inProbeBW():
		limit = min(limit, b.longFlight)
	}
	s.SetWindowBytes(min(b.grown(s, s.WindowBytes(), target), max(limit, bbrLeastPackets*s.PacketBytes())))
}
