package netsim

import (
	"encoding/binary"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

func (t *connection) result() FlowResult {
	return FlowResult{
		ID: t.flow, Started: true, Start: t.start, Delivered: t.data.bytesBefore(t.unacked),
		Retransmits: t.retransmits, Timeouts: t.timeouts, TimeoutTime: t.timeoutsTime,
	}
}

// An ended flow's record is so many varints, about 20 bytes in all.
const endedFields = 7

// recordEnd keeps what is to be known of a flow whose connection closes.
func (s *clusterState) recordEnd(c *sim.Cluster, t *connection) {
	r := t.result()
	if w := s.watched(t.flow); w != nil {
		w.last, w.over = t.sample(), true
	}
	if t.flow >= firstApplicationFlow {
		s.countRepairs(c, r)
		return
	}
	if t.unlisted {
		s.countUnlisted(c, r)
		return
	}
	var lasted uint64 // 0 if it gave up
	if t.unacked == t.data.packets {
		lasted = 1 + uint64(c.Now()-t.start)
		s.completed++
	}
	ended := memory.Grow(s.cards.ended, endedFields*binary.MaxVarintLen64)
	for _, field := range [endedFields]uint64{uint64(r.ID), uint64(r.Start), lasted, uint64(r.Delivered), r.Retransmits, r.Timeouts, uint64(r.TimeoutTime)} {
		ended = binary.AppendUvarint(ended, field)
	}
	s.cards.ended = ended
}

func readEnded(ended []byte) (r FlowResult, rest []byte) {
	var f [endedFields]uint64
	for i := range f {
		var size int
		if f[i], size = binary.Uvarint(ended); size <= 0 { // only a damaged image is cut short
			return r, nil
		}
		ended = ended[size:]
	}
	r = FlowResult{
		ID: uint32(f[0]), Started: true, Start: time.Duration(f[1]), Done: f[2] > 0, GaveUp: f[2] == 0,
		Delivered: int64(f[3]), Retransmits: f[4], Timeouts: f[5], TimeoutTime: time.Duration(f[6]),
	}
	if r.Done {
		r.End = r.Start + time.Duration(f[2]-1)
	}
	return r, ended
}

// results yields the listed flows that have started, and those of Config.Flows that have not.
func (k *cards) results(yield func(FlowResult) bool) bool {
	for ended := k.ended; len(ended) > 0; {
		var r FlowResult
		if r, ended = readEnded(ended); !yield(r) {
			return false
		}
	}
	for i := range k.connections.items {
		if t := &k.connections.items[i]; t.open && !t.unlisted && !yield(t.result()) {
			return false
		}
	}
	for i := range k.planned {
		if f := &k.planned[i]; uint32(i) >= k.nextPlanned[f.node] && !yield(FlowResult{ID: f.flow}) {
			return false
		}
	}
	return true
}

// sample has the window in full packets, rounded up, or 0 if there is none.
func (t *connection) sample() FlowSample {
	sample := FlowSample{Delivered: t.data.bytesBefore(t.unacked), SRTT: t.srtt}
	if t.window.cwnd != noWindow {
		sample.Window = (t.window.cwnd-1)/(uint32(t.data.full)+uint32(t.header)) + 1
	}
	return sample
}
