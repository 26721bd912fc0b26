package netsim

import "time"

// Linux's constants for BBR.
const (
	bbrStartupGain = 2.885 // 2/ln 2, the least that doubles the rate in each round trip
	bbrWindowGain  = 2
	bbrPhases      = 8
	// The largest excess of acknowledgements lasts between one and two spans of so many rounds, and counts for this time at most.
	bbrExcessRounds, bbrMostExcess = 5, 100 * time.Millisecond
	// Below this pace Linux sends single segments.
	bbrLeastOffloadRate = 1.2e6
)

type bbrMode uint8

const (
	bbrStartup bbrMode = iota
	bbrDrain
	bbrProbeBW
	bbrProbeRTT
)

// bbr is version 1 of BBR (Cardwell and others, 2016), as Linux has it. It paces at the best recent
// delivery rate, and allows twice that rate's product with the least round trip in flight.
type bbr struct {
	bbrModel
	mode    bbrMode
	phase   uint8 // of ProbeBW: the first probes, the second drains, and the rest cruise
	phaseAt time.Duration

	excesses [2]int64 // in this span of rounds, and the last
	policer  policer

	// The repair in progress, as of the last acknowledgement.
	fastRecovery, timedOut bool
	lossSignalled          bool // since then
	conserving             bool // it is the first round of a fast recovery, in which a packet goes for each one delivered
}

func newBBR(s *Sender) bbr { return bbr{bbrModel: newBBRModel(s, bbrStartupGain*bbrPaceMargin)} }

func (*bbr) Observe(*Sender) {}

// Reduce takes no loss or mark for a sign of congestion. It only keeps the window to return to.
func (b *bbr) Reduce(s *Sender, why Signal) {
	b.saveWindow(s, b.fastRecovery || b.timedOut || b.mode == bbrProbeRTT)
	if b.lossSignalled = why == SignalLoss; why == SignalTimeout {
		b.fastRecovery, b.timedOut, b.plateau, b.roundStart = false, true, 0, true
		b.policer.sample(s, &b.bbrModel, false)
		s.SetWindowBytes(s.InFlightBytes() + s.PacketBytes())
	}
}

func (b *bbr) Adjust(s *Sender) {
	if s.Undone() {
		b.plateau, b.flatRounds = 0, 0
		b.policer.forget()
	}
	r := b.sample(s)
	if r.Rate > 0 {
		b.measure(s, &r)
	}
	if b.mode == bbrProbeBW && b.phaseIsOver(s) {
		b.phase, b.phaseAt = (b.phase+1)%bbrPhases, s.Now()
	}
	if !b.filled && b.roundStart && !r.Limited {
		b.filled = b.staysFlat(b.bandwidth.best)
	}
	if b.mode == bbrStartup && b.filled {
		b.mode = bbrDrain
	}
	if b.mode == bbrDrain && s.InFlightBytes() <= b.budget(s, b.product(b.bandwidth.best, 1)) {
		b.startCycle(s)
	}
	b.trackMinRTT(s)
	b.setPace(s, b.estimate(), b.paceGain(), bbrStartupGain*bbrPaceMargin)
	b.setWindow(s)
}

func (b *bbr) measure(s *Sender, r *RateSample) {
	b.conserving = b.conserving && !b.roundStart
	if !b.policer.found {
		b.policer.sample(s, &b.bbrModel, r.Limited)
	} else if b.mode == bbrProbeBW && b.roundStart && b.policer.expires() {
		b.startCycle(s)
	}
	b.noteBandwidth(r, b.round, bbrRounds)
	if b.roundStart && b.round%bbrExcessRounds == 0 {
		b.excesses = [2]int64{0, b.excesses[0]}
	}
	b.excesses[0] = max(b.excesses[0], b.excess(s, b.estimate()))
}

func (b *bbr) estimate() BitsPerSecond {
	if b.policer.found {
		return b.policer.rate
	}
	return b.bandwidth.best
}

func (b *bbr) paceGain() float64 {
	switch {
	case b.mode == bbrStartup:
		return bbrStartupGain
	case b.mode == bbrDrain:
		return 1 / bbrStartupGain
	case b.mode == bbrProbeRTT || b.policer.found || b.phase > 1:
		return 1
	case b.phase == 0:
		return 1.25
	}
	return 0.75
}

// startCycle picks any phase but the one that drains, so that flows don't probe in step.
func (b *bbr) startCycle(s *Sender) {
	b.mode, b.phase, b.phaseAt = bbrProbeBW, uint8(2+s.Random().Below(bbrPhases-1))%bbrPhases, s.Now()
}

func (b *bbr) phaseIsOver(s *Sender) bool {
	lasted, gain := s.Now()-b.phaseAt > b.minRTT, b.paceGain()
	flight := s.InFlightBytes() + s.DeliveredBytes() + s.LostBytes() // before this acknowledgement
	switch {
	case gain > 1:
		return lasted && (s.LostBytes() > 0 || flight+b.offload(s) >= b.budget(s, b.product(b.bandwidth.best, gain)))
	case gain < 1:
		return lasted || flight <= b.budget(s, b.product(b.bandwidth.best, 1))
	}
	return lasted
}

// offload is what Linux hands to a card at once: about a millisecond's worth.
func (b *bbr) offload(s *Sender) int64 {
	packet := s.PacketBytes()
	if b.pace < bbrLeastOffloadRate {
		return packet
	}
	return max(min(b.pace.bytesIn(time.Second/1024), mostOffloadBytes)/packet, 2) * packet
}

// budget adds room for the batches that real hosts hold, and rounds up to pairs of packets for delayed acknowledgements.
func (b *bbr) budget(s *Sender, bytes int64) int64 {
	pair := 2 * s.PacketBytes()
	if bytes = roundUp(bytes+3*b.offload(s), pair); b.mode == bbrProbeBW && b.phase == 0 {
		bytes += pair
	}
	return bytes
}

func (b *bbr) trackMinRTT(s *Sender) {
	stale := s.Now()-b.minRTTAt > bbrMinRTTLasts
	if rtt := s.RTT(); rtt > 0 && (stale || b.minRTT == 0 || rtt < b.minRTT) {
		b.minRTT, b.minRTTAt = rtt, s.Now()
	}
	if stale && b.mode != bbrProbeRTT && !endsIdle(s) {
		b.mode, b.probeEnd = bbrProbeRTT, 0
		b.saveWindow(s, true)
	}
	if b.mode == bbrProbeRTT && b.probedRTT(s, bbrLeastPackets*s.PacketBytes()) {
		b.restoreWindow(s)
		if b.minRTTAt, b.mode = s.Now(), bbrStartup; b.filled {
			b.startCycle(s)
		}
	}
}

func (b *bbr) setWindow(s *Sender) {
	window := s.WindowBytes()
	if s.DeliveredBytes() > 0 {
		if window = b.recover(s, window); !b.conserving {
			window = b.grown(s, window, b.target(s))
		}
	}
	if b.mode == bbrProbeRTT {
		window = min(window, bbrLeastPackets*s.PacketBytes())
	}
	s.SetWindowBytes(window)
}

// recover takes losses out of the window while they are repaired, and restores it afterwards.
func (b *bbr) recover(s *Sender, window int64) int64 {
	conserved := s.InFlightBytes() + s.DeliveredBytes()
	switch window = max(window-s.LostBytes(), s.PacketBytes()); {
	case s.Recovering() && b.lossSignalled && !b.fastRecovery:
		window, b.roundEnd = conserved, b.delivered
		b.fastRecovery, b.timedOut, b.conserving = true, false, true
	case !s.Recovering() && (b.fastRecovery || b.timedOut):
		window = max(window, b.priorWindow)
		b.fastRecovery, b.timedOut, b.conserving = false, false, false
	}
	if b.lossSignalled = false; b.conserving {
		return max(window, conserved)
	}
	return window
}

func (b *bbr) target(s *Sender) int64 {
	gain := [...]float64{bbrStartup: bbrStartupGain, bbrDrain: bbrStartupGain, bbrProbeBW: bbrWindowGain, bbrProbeRTT: 1}[b.mode]
	bytes := b.product(b.estimate(), gain)
	if b.filled {
		bytes += min(max(b.excesses[0], b.excesses[1]), b.estimate().bytesIn(bbrMostExcess))
	}
	return b.budget(s, bytes)
}

// Linux's constants for finding a policer.
const (
	policerLeastRounds, policerMostRounds = 4, 16 // of one interval
	policerLoss                           = 50    // in 256 delivered
	policerLastsRounds                    = 48
	policerSlack                          = 4000 // bits a second
)

// policer is BBR's long-term sampling. Two intervals in a row with heavy loss and about the same delivery
// rate suggest a token bucket, and the flow then keeps to that rate for a while.
type policer struct {
	found, sampling bool
	rounds          uint8
	rate            BitsPerSecond // of the last interval, or 0
	// When this interval began, what had been delivered by then, and what has been lost since.
	began           time.Duration
	delivered, lost int64
}

func (p *policer) forget() { *p = policer{} }

func (p *policer) expires() bool {
	if p.rounds++; p.rounds >= policerLastsRounds {
		p.forget()
	}
	return !p.found
}

// sample has intervals begin and end with a loss, when a bucket would be empty.
func (p *policer) sample(s *Sender, m *bbrModel, limited bool) {
	lost := s.LostBytes()
	if p.found || !p.sampling && lost == 0 {
		return
	}
	if p.lost += lost; !p.sampling {
		*p = policer{sampling: true, began: s.Now(), delivered: m.delivered}
	}
	if m.roundStart {
		p.rounds++
	}
	delivered, lasted := m.delivered-p.delivered, s.Now()-p.began
	switch {
	case limited || p.rounds > policerMostRounds:
		p.forget()
	case p.rounds < policerLeastRounds || lost == 0 || delivered == 0 || 256*p.lost < policerLoss*delivered || lasted < time.Millisecond:
	default:
		rate := rateOf(delivered, lasted)
		if apart := max(rate-p.rate, p.rate-rate); p.rate > 0 && apart <= max(p.rate/8, policerSlack) {
			*p = policer{found: true, rate: (rate + p.rate) / 2}
		} else {
			*p = policer{sampling: true, rate: rate, began: s.Now(), delivered: m.delivered}
		}
	}
}
