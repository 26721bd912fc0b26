package netsim

import "time"

// tally is what a held link counts seldom, and so keeps apart from its port.
type tally struct {
	trims, pauses          uint64
	pauseTime, pausedSince time.Duration // the time leaves out a pause that is not over
	// The last packet of a general port, without the pause frames after it.
	lastEnd  time.Duration
	lastSize uint32
	changing uint32 // 1 + its position among the changing links, or 0
}

// linkResult gives the totals of one of a cluster's details.
func (s *clusterState) linkResult(i int, now time.Duration) LinkResult {
	d := &s.details[i]
	t := d.totals
	r := LinkResult{Direction: t.Direction, Bytes: t.Bytes, Packets: t.Packets, Drops: t.Drops, Marks: t.Marks, PeakQueue: t.PeakQueue}
	if !s.holds() {
		return r
	}
	o, rare := &s.fabric.ports[i], &s.fabric.tallies[i]
	r.Bytes, r.Packets, r.PeakQueue = o.sent+o.bytes+d.flushed, o.accepted, o.peak
	if r.Trims, r.Pauses, r.PauseTime = rare.trims, rare.pauses, rare.pauseTime; o.paused != 0 {
		r.PauseTime += max(now-rare.pausedSince, 0)
	}
	return r
}

// heldSample is the bytes that a held link has transmitted, and its queue, at a time since its last event.
func (s *clusterState) heldSample(i uint32, at time.Duration) (bytes uint64, queue uint32) {
	o, t := &s.fabric.ports[i], &s.fabric.tallies[i]
	if s.fabric.changes(i) {
		return o.sent - min(s.fabric.unsent(i, at), uint64(t.lastSize), o.sent), o.packets
	}
	return o.sent - min(s.links[i].perByte.bytesIn(max(t.lastEnd-at, 0)), uint64(t.lastSize)), o.packets
}
