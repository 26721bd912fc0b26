package netsim

import (
	"slices"
	"time"
)

// What both versions of BBR share.
const (
	bbrLeastPackets  = 4
	bbrRounds        = 10 // for which a best sample lasts
	bbrFlatRounds    = 3  // without a quarter more bandwidth, after which the path is full
	bbrMinRTTLasts   = 10 * time.Second
	bbrProbeRTTLasts = 200 * time.Millisecond
	bbrPaceMargin    = 0.99
	mostOffloadBytes = 1 << 16
)

// recentMax is the largest value in the last few steps of some clock.
type recentMax[T int64 | BitsPerSecond] struct {
	byAge [bbrRounds + 1]T
	best  T
	at    uint32
}

// add forgets the values that are more than oldest steps old.
func (m *recentMax[T]) add(now uint32, oldest int, value T) {
	if steps := int(min(now-m.at, bbrRounds+1)); steps > 0 {
		copy(m.byAge[steps:], m.byAge[:])
		clear(m.byAge[:steps])
		m.at, m.best = now, slices.Max(m.byAge[:oldest+1])
	}
	m.byAge[0], m.best = max(m.byAge[0], value), max(m.best, value)
}

// bbrModel is the path as BBR sees it. Amounts are in bytes.
type bbrModel struct {
	bandwidth recentMax[BitsPerSecond]
	minRTT    time.Duration // 0 until it is known
	minRTTAt  time.Duration
	pace      BitsPerSecond

	delivered, roundEnd int64
	limitedUntil        int64 // samples of what was sent before so much had been delivered say little of the path
	round               uint32
	roundStart          bool // this acknowledgement begins one

	filled     bool // start-up has filled the path
	flatRounds uint8
	plateau    BitsPerSecond

	burstAt time.Duration // since when acknowledgements have come faster than the bandwidth
	burst   int64

	firstWindow, priorWindow int64
	probeEnd                 time.Duration // of ProbeRTT, or 0 while the flight is still too large
	probedRound              bool
	timed                    bool // the pace has been set from a round trip
}

func newBBRModel(s *Sender, gain float64) bbrModel {
	m := bbrModel{minRTT: s.MinRTT(), minRTTAt: s.Now(), burstAt: s.Now(), firstWindow: s.WindowBytes(), limitedUntil: -1}
	m.setFirstPace(s, gain)
	return m
}

func (m *bbrModel) setFirstPace(s *Sender, gain float64) {
	rtt := s.SmoothedRTT()
	if m.timed = rtt > 0; !m.timed {
		rtt = time.Millisecond
	}
	m.pace = max(rateOf(s.WindowBytes(), rtt)*BitsPerSecond(gain), 1)
	s.SetPace(m.pace)
}

// setPace never slows a sender that has yet to fill the path.
func (m *bbrModel) setPace(s *Sender, bandwidth BitsPerSecond, gain, firstGain float64) {
	if !m.timed && s.SmoothedRTT() > 0 {
		m.setFirstPace(s, firstGain)
	}
	if pace := bandwidth * BitsPerSecond(gain) * bbrPaceMargin; pace > m.pace || m.filled && pace >= 1 {
		m.pace = pace
	}
	s.SetPace(m.pace)
}

// sample takes in an acknowledgement, and counts round trips.
func (m *bbrModel) sample(s *Sender) RateSample {
	r := s.Delivery()
	m.delivered += s.DeliveredBytes()
	if m.roundStart = r.Rate > 0 && r.PriorBytes >= m.roundEnd; m.roundStart {
		m.roundEnd, m.round = m.delivered, m.round+1
	}
	r.Limited = r.Limited || r.Rate > 0 && r.PriorBytes <= m.limitedUntil
	return r
}

// endsIdle reports whether the sample is of the first packet after a pause, which has drained the queue as ProbeRTT would.
func endsIdle(s *Sender) bool {
	r := s.Delivery()
	return r.Limited && r.InFlightBytes <= s.PacketBytes()
}

// noteBandwidth leaves out a sample that is low only for want of data.
func (m *bbrModel) noteBandwidth(r *RateSample, now uint32, oldest int) {
	if r.Rate > 0 && (!r.Limited || r.Rate >= m.bandwidth.best) {
		m.bandwidth.add(now, oldest, r.Rate)
	}
}

// staysFlat counts one round, and reports whether the bandwidth has stopped growing.
func (m *bbrModel) staysFlat(bandwidth BitsPerSecond) bool {
	if bandwidth >= m.plateau*1.25 {
		m.plateau, m.flatRounds = bandwidth, 0
		return false
	}
	m.flatRounds++
	return m.flatRounds >= bbrFlatRounds
}

// excess is how far acknowledgements have run ahead of the bandwidth. The window must cover the silence that follows.
func (m *bbrModel) excess(s *Sender, bandwidth BitsPerSecond) int64 {
	expected := bandwidth.bytesIn(s.Now() - m.burstAt)
	if expected -= expected % s.PacketBytes(); m.burst <= expected {
		m.burst, m.burstAt, expected = 0, s.Now(), 0
	}
	m.burst += s.DeliveredBytes()
	return min(m.burst-expected, s.WindowBytes())
}

// product is a multiple of the bandwidth-delay product.
func (m *bbrModel) product(bandwidth BitsPerSecond, gain float64) int64 {
	if m.minRTT == 0 {
		return m.firstWindow
	}
	return (bandwidth * BitsPerSecond(gain)).bytesIn(m.minRTT)
}

// grown is a window after an acknowledgement: it rises as in slow start, and falls to its target at once.
func (m *bbrModel) grown(s *Sender, window, target int64) int64 {
	if m.filled {
		window = min(window+s.DeliveredBytes(), target)
	} else if window < target || m.delivered < m.firstWindow {
		window += s.DeliveredBytes()
	}
	return max(window, bbrLeastPackets*s.PacketBytes())
}

// saveWindow keeps the earlier one if the window is already cut for the time being.
func (m *bbrModel) saveWindow(s *Sender, cut bool) {
	if !cut {
		m.priorWindow = 0
	}
	m.priorWindow = max(m.priorWindow, s.WindowBytes())
}

func (m *bbrModel) restoreWindow(s *Sender) { s.SetWindowBytes(max(s.WindowBytes(), m.priorWindow)) }

// probedRTT reports whether the flight has been within a limit for long enough, and for a round trip.
func (m *bbrModel) probedRTT(s *Sender, limit int64) bool {
	m.limitedUntil = m.delivered + s.InFlightBytes()
	if m.probeEnd == 0 {
		if s.InFlightBytes() <= limit {
			m.probeEnd, m.probedRound, m.roundEnd = s.Now()+bbrProbeRTTLasts, false, m.delivered
		}
		return false
	}
	m.probedRound = m.probedRound || m.roundStart
	return m.probedRound && s.Now() > m.probeEnd
}

func roundUp(bytes, unit int64) int64 { return (bytes + unit - 1) / unit * unit }
