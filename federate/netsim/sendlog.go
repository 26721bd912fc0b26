package netsim

import (
	"math"
	"math/bits"
	"time"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// sentSegment is what a sender remembers of a segment until it is acknowledged in order.
type sentSegment struct {
	at   time.Duration // of its latest transmission
	next uint32        // in the first cell of a spare ring, 1 + the base of the next spare one
	// marks has the flags below in its lowest byte. Above that, a sacked segment counts the sacked ones
	// that are known to follow it, so that a block which is reported again is not walked again.
	marks uint32
}

const (
	markSacked   = 1 << iota
	markLost     // until it is delivered, even once it has been sent again
	markRepair   // a retransmission of it is in flight
	markResent   // ever, so its round trip is ambiguous
	markFlagBits = 8
)

func (r *sentSegment) has(mark uint32) bool { return r.marks&mark != 0 }

// awaitsRepair reports whether the segment is to be sent again.
func (r *sentSegment) awaitsRepair() bool { return r.marks&(markLost|markRepair) == markLost }

// sendLog is a ring of a sender's segments from the first unacknowledged, by sequence number.
type sendLog struct {
	base, size uint32 // in the cluster's pool; the size is a power of two, or 0
	// How many segments have each mark, and how many await repair.
	sacked, lost, repairs, awaiting uint32
}

// logPool holds all the rings of a cluster, so that memory follows the windows now in flight.
type logPool struct {
	cells []sentSegment
	// samplers has the state of the delivery rate when each cell was sent. It would more than double
	// what an acknowledgement reads, so it stays empty unless rated is set.
	samplers []rateRecord
	rated    bool
	free     [maxWindowBits + 1]uint32 // 1 + the base of a spare ring of each size
}

const (
	maxWindowBits = 20
	leastRing     = 4
	mostGrowth    = 1 << 16 // cells
)

func (p *logPool) take(size uint32) (base uint32) {
	if free := &p.free[bits.TrailingZeros32(size)]; *free != 0 {
		base = *free - 1
		*free = p.cells[base].next
		return base
	}
	base = uint32(len(p.cells))
	if len(p.cells)+int(size) > cap(p.cells) { // append's own smaller steps would copy it five times over
		p.cells = memory.Grow(p.cells, max(int(size), min(len(p.cells), mostGrowth)))
	}
	if p.cells = p.cells[:base+size]; p.rated {
		p.samplers = append(p.samplers, make([]rateRecord, size)...)
	}
	return base
}

func (p *logPool) release(l *sendLog) {
	if l.size > 0 {
		free := &p.free[bits.TrailingZeros32(l.size)]
		p.cells[l.base].next, *free = *free, l.base+1
	}
	l.base, l.size = 0, 0
}

func (l *sendLog) cell(sequence uint32) uint32 { return l.base + sequence&(l.size-1) }

func (l *sendLog) segment(p *logPool, sequence uint32) *sentSegment {
	return &p.cells[l.cell(sequence)]
}

// add makes room for the segment after those from unacked on.
func (l *sendLog) add(p *logPool, unacked, sequence uint32) *sentSegment {
	if sequence-unacked == l.size {
		old := *l
		l.size = max(2*old.size, leastRing)
		l.base = p.take(l.size)
		for i := unacked; i < sequence; i++ {
			if *l.segment(p, i) = *old.segment(p, i); p.rated {
				p.samplers[l.cell(i)] = p.samplers[old.cell(i)]
			}
		}
		p.release(&old)
	}
	r := l.segment(p, sequence)
	r.marks = 0
	return r
}

// setMarks keeps the counts right.
func (l *sendLog) setMarks(r *sentSegment, marks uint32) {
	count := func(marks, sign uint32) {
		l.sacked += sign * (marks / markSacked & 1)
		l.lost += sign * (marks / markLost & 1)
		l.repairs += sign * (marks / markRepair & 1)
		l.awaiting += sign * (marks / markLost &^ (marks / markRepair) & 1)
	}
	count(r.marks, math.MaxUint32) // which takes one away
	count(marks, 1)
	r.marks = marks
}

// inFlight is how many of the outstanding segments are believed to be in the network.
func (l *sendLog) inFlight(outstanding uint32) uint32 {
	return outstanding - l.sacked - l.lost + l.repairs
}
