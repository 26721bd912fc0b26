package netsim

import (
	"fmt"
	"iter"
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
)

// Controller is one flow's congestion control. The sender finds losses and repairs them, and this
// decides how much may be in flight, and how fast it goes out. See [RegisterCongestion].
type Controller interface {
	// Observe sees each acknowledgement before the sender acts on it, and so before any Reduce that it causes.
	Observe(s *Sender)
	// Reduce answers a sign of congestion. TCP calls it once for all the losses in a window of data,
	// and RoCE and Ultra Ethernet for each: see [Sender.Recovering].
	Reduce(s *Sender, why Signal)
	// Adjust has the last word on each acknowledgement, in slow start and recovery too. RoCE and Ultra Ethernet
	// also call it after a loss, and after sending each packet while a pace is set, with only the time for news.
	Adjust(s *Sender)
}

// Signal is how a sender learned of congestion.
type Signal uint8

// The signs of congestion.
const (
	SignalLoss    Signal = iota // later packets have arrived, and an earlier one has not
	SignalMark                  // the first ECN mark in a window of data
	SignalTimeout               // nothing has been heard of a packet for too long
	SignalTrim                  // a switch cut a packet to its header
)

// BitsPerSecond is a rate on the wire, headers included.
type BitsPerSecond float64

// Sender is what a [Controller] sees of its flow, and sets. It is valid only during the call that it is given to.
// Under every protocol, amounts are bytes on the wire, headers included.
type Sender struct {
	window
	acknowledgement
	pace    byteTime      // or 0 for none
	reduced bool          // the controller has left a reduction to the sender
	baseRTT time.Duration // only on a card
	// It has no pointer into the cluster's state, which would keep that in memory when it is paged out.
	cluster *sim.Cluster
	hops    []hopRecord // from the switches on the data's path
}

// acknowledgement is a sender's news. Sequence numbers count packets, and amounts are in the window's unit.
type acknowledgement struct {
	now         time.Duration
	ack, unsent uint32 // the next packet that the receiver needs, and the first never sent
	advanced    uint32 // by how much ack has moved
	control     Control
	marked      bool // it echoes congestion
	onCard      bool // the window's unit is a byte, and not a segment

	// Credit is what counts towards growth, and is 0 while the window may not grow. Step is what slow start adds for that.
	credit, step  uint32
	used          uint32 // the window that TCP's reductions start from
	receiveWindow uint32
	srtt          time.Duration

	// TCP needs a tracker for the rest.
	recovering, undone bool
	delivered, lost    uint32 // newly, whether in order or not
	inFlight           uint32
	segmentBytes       uint32
	rtt, minRTT        time.Duration // rtt is 0 if this acknowledgement gave no sample
	// These are only for BBR and registered controls.
	rate deliveryRate
	link byteTime
}

func (s *Sender) bytes(amount uint32) int64 {
	if s.onCard {
		return int64(amount)
	}
	return int64(amount) * int64(s.segmentBytes)
}

// Now is the simulated time.
func (s *Sender) Now() time.Duration { return s.now }

// RTT is the round trip that this acknowledgement shows, or 0 if it shows none.
func (s *Sender) RTT() time.Duration { return s.rtt }

// SmoothedRTT is the moving average of the round trips, or 0 before the first.
func (s *Sender) SmoothedRTT() time.Duration { return s.srtt }

// MinRTT is the least round trip so far, or 0 before the first.
func (s *Sender) MinRTT() time.Duration { return s.minRTT }

// BaseRTT is the round trip between the network's furthest nodes, with empty queues, by which HPCC and NSCC
// scale. It is known from the start, and is the same for all flows of RoCE and Ultra Ethernet. For TCP it is 0.
func (s *Sender) BaseRTT() time.Duration {
	if !s.onCard {
		return 0
	}
	return s.baseRTT
}

// PacketBytes is the size of a full packet.
func (s *Sender) PacketBytes() int64 { return int64(s.segmentBytes) }

// Packets counts those that are acknowledged in order, and those ever sent, without retransmissions.
// A round trip is over once the first has passed what the second was.
func (s *Sender) Packets() (acknowledged, sent int64) { return int64(s.ack), int64(s.unsent) }

// DeliveredBytes is what this acknowledgement is the first to report, in order or not.
func (s *Sender) DeliveredBytes() int64 { return s.bytes(s.delivered) }

// GrowthBytes is the part of DeliveredBytes by which a window may grow, in Adjust. For TCP it is 0 during
// fast recovery, on a mark, and while the window is not what holds the sender back.
func (s *Sender) GrowthBytes() int64 { return s.bytes(s.credit) }

// LostBytes is what has newly been found lost. Adjust sees all losses but those of a TCP timeout, which only Reduce does.
func (s *Sender) LostBytes() int64 { return s.bytes(s.lost) }

// InFlightBytes is what the sender believes to be in the network.
func (s *Sender) InFlightBytes() int64 { return s.bytes(s.inFlight) }

// Marked reports whether the acknowledgement echoes an ECN mark.
func (s *Sender) Marked() bool { return s.marked }

// Recovering reports whether data that was in flight at an earlier loss is still unacknowledged.
func (s *Sender) Recovering() bool { return s.recovering }

// Undone reports, in Adjust, that TCP has found its last recovery needless, and has restored the window.
func (s *Sender) Undone() bool { return s.undone }

// RateSample is what happened between the sending of a packet and its acknowledgement.
type RateSample struct {
	// Rate is how fast data was delivered. It is 0 if there is no sample.
	Rate BitsPerSecond
	// DeliveredBytes and LostBytes are of that time.
	DeliveredBytes, LostBytes int64
	// PriorBytes had been delivered when the packet left, and InFlightBytes were in flight with it.
	PriorBytes, InFlightBytes int64
	// Limited says that the sender had run out of data, so the path may be faster.
	Limited bool
}

// Delivery samples the delivery rate, in Adjust. TCP has a sample for nearly every acknowledgement,
// and RoCE and Ultra Ethernet have one in each round trip.
func (s *Sender) Delivery() RateSample {
	r, unit := &s.rate, s.bytes(1)
	if r.interval == 0 {
		return RateSample{}
	}
	delivered := s.bytes(r.delivered)
	return RateSample{rateOf(delivered, r.interval), delivered, s.bytes(r.lost), int64(r.before) * unit, s.bytes(r.inFlight), r.limited}
}

// bitNanoseconds is a byte in a nanosecond, as a rate.
const bitNanoseconds = 8e9

func rateOf(bytes int64, in time.Duration) BitsPerSecond {
	return BitsPerSecond(float64(bytes) * bitNanoseconds / float64(in))
}

func (r BitsPerSecond) bytesIn(d time.Duration) int64 {
	return int64(min(float64(r)*float64(d)/bitNanoseconds, 1<<60))
}

func (t byteTime) rate() BitsPerSecond {
	return bitNanoseconds * (1 << fractionBits) / BitsPerSecond(t)
}

// Hop is what a switch tells of a link, as a packet starts to leave by it.
type Hop struct {
	Time       time.Duration
	SentBytes  int64 // by the link, before this packet
	QueueBytes int64 // of the packet's class, behind it
	Rate       BitsPerSecond
}

// Hops yields the telemetry of the acknowledged packet's path, in order. It needs [NeedTelemetry].
func (s *Sender) Hops() iter.Seq2[int, Hop] {
	return func(yield func(int, Hop) bool) {
		for i, h := range s.hops {
			if !yield(i, Hop{h.time, int64(h.sent), int64(h.queue), h.perByte.rate()}) {
				return
			}
		}
	}
}

// WindowBytes is the most that may be in flight.
func (s *Sender) WindowBytes() int64 { return s.bytes(s.cwnd) + int64(s.acked) }

// SetWindowBytes changes the window at once. It is held between one packet and the most that the protocol
// can have, so use a pace to go slower. 0 or less ends the run with an error.
// TCP sends whole segments, but remembers the rest, so small steps add up.
func (s *Sender) SetWindowBytes(bytes int64) { s.cwnd, s.acked = s.units(bytes) }

// ReduceTo is for Reduce. It sets the threshold, and leaves it to the sender to bring the window there.
// TCP does that as it does for CUBIC: evenly with TCP.PRR, and down to one packet after a timeout.
// If Reduce does not call it, the window stays as the controller has it.
func (s *Sender) ReduceTo(bytes int64) {
	threshold, _ := s.units(bytes)
	if s.reduceTo(threshold); s.onCard {
		s.cwnd = threshold
	}
	s.acked = 0
}

func (s *Sender) reduceTo(threshold uint32) { s.ssthresh, s.reduced = threshold, true }

// ThresholdBytes is where slow start ends: at first TCP's receive window, and 0 for the other protocols.
func (s *Sender) ThresholdBytes() int64 { return s.bytes(s.ssthresh) }

func (s *Sender) units(bytes int64) (whole, rest uint32) {
	packet := s.PacketBytes()
	if bytes <= 0 {
		s.refuse(fmt.Sprintf("a window of %d bytes: set 1 or more", bytes))
	}
	if bytes = max(bytes, packet); s.onCard {
		return uint32(min(bytes, noWindow)), 0
	}
	bytes = min(bytes, MaxWindow*packet)
	return uint32(bytes / packet), uint32(bytes % packet)
}

// SetPace spaces packets out, until it is called again. Infinity ends pacing, or for TCP leaves it to TCP.Pacing.
// Less than 1 bit a second, or NaN, ends the run with an error.
func (s *Sender) SetPace(rate BitsPerSecond) {
	switch {
	case rate > MaxBandwidth:
		s.pace = 0
	case rate >= 1:
		s.pace = byteTime(math.Ceil(bitNanoseconds * (1 << fractionBits) / float64(rate)))
	default:
		s.refuse(fmt.Sprintf("a pace of %g bit/s: set 1 or more, or infinity for none", rate))
	}
}

func (s *Sender) refuse(what string) {
	s.cluster.Fail(fmt.Errorf("%s: the congestion control %q asked for %s", extension.Where(s.cluster), s.control, what))
}

// LinkRate is that of the sender's own link.
func (s *Sender) LinkRate() BitsPerSecond { return s.link.rate() }

// Random is the sending node's stream. Other randomness would make runs differ.
func (s *Sender) Random() *sim.Stream { return s.cluster.Random() }

// Count adds to a total in the run's results, as [sim.Cluster.Count] does.
func (s *Sender) Count(name string, n int64) { s.cluster.Count(name, n) }

// Measure records a value in the run's results, as [sim.Cluster.Measure] does.
func (s *Sender) Measure(name string, value float64) { s.cluster.Measure(name, value) }
