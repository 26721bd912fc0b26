package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// changingLink is the further state of a held link that has a timetable.
type changingLink struct {
	timetable   uint32 // its position
	lastSize    uint32 // of the last packet, with its overhead
	sent        transmitter
	lastArrival time.Duration
	used        uint64 // bytes of capacity
}

// addTimetables comes after a cluster's links have their ports. A link's own delay becomes its least, for lookaheads.
func (b *builder) addTimetables(d *draft) {
	if len(b.timetables.all) == 0 {
		return
	}
	f := &d.fabric
	f.timetables = b.timetables.all
	for i := range d.links {
		if s := b.timetables.byArc[uint32(d.details[i].totals.arc())]; s != nil {
			f.changing = append(f.changing, changingLink{timetable: s.position})
			f.tallies[i].changing, f.ports[i].general = uint32(len(f.changing)), true
			d.links[i].delay = s.leastDelay()
		}
	}
}

// changes reports whether a link has a timetable.
func (f *fabric) changes(i uint32) bool { return len(f.changing) > 0 && f.tallies[i].changing != 0 }

func (f *fabric) timetableOf(i uint32) (*changingLink, *timetable) {
	w := &f.changing[f.tallies[i].changing-1]
	return w, f.timetables[w.timetable]
}

// transmitChanging is [link.transmit] for a link with a timetable. If the bandwidth stays 0 for good, the packet
// does not leave. It then takes its usual time, as on a failed link, so that the run can end.
func (s *clusterState) transmitChanging(i uint32, now time.Duration, size uint32) (arrival time.Duration, leaves bool) {
	l := &s.links[i]
	w, plan := s.fabric.timetableOf(i)
	from := transmitter{free: max(l.free, now)}
	if from.free == w.sent.free {
		from.spare = w.sent.spare
	}
	bytes := uint64(size) + plan.overhead(from.free)
	sent := plan.send(from, bytes)
	if leaves = sent.free != sim.Forever; leaves {
		l.free, w.sent, w.lastSize, w.used = sent.free, sent, uint32(bytes), w.used+bytes
	} else if l.transmit(now, size); l.free > horizon {
		return l.free + l.delay, false
	}
	arrival = max(l.free+plan.delayAt(l.free), w.lastArrival) // so that a shrinking delay keeps the order
	return arrival, leaves
}

// launchChanging starts a packet on a link with a timetable. One that will never leave arrives at Forever.
func (s *clusterState) launchChanging(i uint32, now time.Duration, size uint32) time.Duration {
	arrival, leaves := s.transmitChanging(i, now, size)
	if !leaves {
		s.details[i].flushed += uint64(size)
		return sim.Forever
	}
	w, _ := s.fabric.timetableOf(i)
	w.lastArrival = arrival
	s.fabric.ports[i].sent += uint64(size)
	return arrival
}

// transmitFrame sends a pause frame, which is never lost, and returns when it arrives.
func (s *clusterState) transmitFrame(i uint32, now time.Duration) time.Duration {
	if !s.fabric.changes(i) {
		return s.links[i].transmit(now, pauseFrameSize)
	}
	w, _ := s.fabric.timetableOf(i)
	w.lastArrival, _ = s.transmitChanging(i, now, pauseFrameSize)
	return w.lastArrival
}

// passSpare comes as a packet reaches a link. If that is idle, the packet was not waiting, and so has missed
// what was left of this instant. A sender that waits for its link stands for a queue in the host.
func (s *clusterState) passSpare(i uint32, now time.Duration, from origin) {
	if s.fabric.changes(i) && from != fromSender && s.links[i].free <= now && s.fabric.ports[i].ready() == 0 {
		w, _ := s.fabric.timetableOf(i)
		w.sent.spare = 0
	}
}

// byteTimeAt is how long a link takes for a byte at present.
func (s *clusterState) byteTimeAt(i uint32, now time.Duration) byteTime {
	if !s.fabric.changes(i) {
		return s.links[i].perByte
	}
	_, plan := s.fabric.timetableOf(i)
	return plan.byteTime(now)
}

// delayAt is a link's delay at present.
func (s *clusterState) delayAt(i uint32, now time.Duration) time.Duration {
	if !s.fabric.changes(i) {
		return s.links[i].delay
	}
	_, plan := s.fabric.timetableOf(i)
	return plan.delayAt(now)
}

// lossOfLast is the chance that a changing link loses the packet that it has just begun.
func (s *clusterState) lossOfLast(i uint32) uint64 {
	_, plan := s.fabric.timetableOf(i)
	loss, _ := plan.loss.at(min(s.links[i].free, horizon))
	return loss
}

// unsent is the bytes of a changing link's last packet that have not left at a time.
func (f *fabric) unsent(i uint32, at time.Duration) uint64 {
	w, plan := f.timetableOf(i)
	if at >= w.sent.free {
		return 0
	}
	nanobits := plan.bandwidth.integral(w.sent.free) - plan.bandwidth.integral(at) - float64(w.sent.spare)
	return uint64(min(max(nanobits/float64(nanobitsPerByte)+0.5, 0), float64(w.lastSize)))
}

// busyTime is the time up to now, times the share of a changing link's capacity that it has used.
func (f *fabric) busyTime(i uint32, now time.Duration) time.Duration {
	w, plan := f.timetableOf(i)
	now = min(now, horizon)
	capacity := plan.bandwidth.integral(now) / float64(nanobitsPerByte)
	if capacity == 0 {
		return 0
	}
	return time.Duration(float64(now) * min(float64(w.used-f.unsent(i, now))/capacity, 1))
}
