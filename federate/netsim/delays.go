package netsim

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/histogram"
)

// DelayResult describes the datagrams of a UDP flow that have arrived.
type DelayResult struct {
	Flow uint32
	// Delay has their one-way delays. Variation has how much each differs, either way, from that
	// of the one that arrived before it: |D| in section 6.4.1 of RFC 3550.
	Delay, Variation histogram.Histogram
	// Jitter is that RFC's running mean of the variation, J, after the last datagram.
	Jitter time.Duration
}

// delays is what a cluster keeps for Observation.Delays.
type delays struct {
	flows []flowDelays // by sink
	cells []delayCell
}

type flowDelays struct {
	delay, variation delayCounts
	last             time.Duration // the delay of the latest datagram
	jitter           uint64        // in sixteenths of a nanosecond
}

// delayCounts is a histogram in a run of the cluster's cells. It moves to one twice as long when that is full.
type delayCounts struct {
	first, used, room uint32
	least, most       time.Duration
}

type delayCell struct{ bucket, count uint32 }

func (d *delays) add(sink uint32, delay time.Duration) {
	f := &d.flows[sink]
	if f.delay.used > 0 {
		change := (delay - f.last).Abs()
		d.count(&f.variation, change)
		f.jitter += uint64(change) - (f.jitter+8)>>4
	}
	d.count(&f.delay, delay)
	f.last = delay
}

func (d *delays) count(t *delayCounts, value time.Duration) {
	if t.used == 0 {
		t.least = value
	}
	t.least, t.most = min(t.least, value), max(t.most, value)
	bucket := histogram.Bucket(value)
	i, found := slices.BinarySearchFunc(d.cells[t.first:][:t.used], bucket, func(c delayCell, b uint32) int { return cmp.Compare(c.bucket, b) })
	if !found {
		if t.used == t.room {
			first, room := len(d.cells), max(2*t.room, 2)
			d.cells = memory.Grow(d.cells, int(room))[:first+int(room)]
			copy(d.cells[first:], d.cells[t.first:][:t.used])
			t.first, t.room = uint32(first), room
		}
		t.used++
		cells := d.cells[t.first:][:t.used]
		copy(cells[i+1:], cells[i:])
		cells[i] = delayCell{bucket: bucket}
	}
	d.cells[int(t.first)+i].count++
}

func (d *delays) histogram(t delayCounts) histogram.Histogram {
	h := histogram.Histogram{Least: t.least, Most: t.most, Counts: make([]histogram.Count, t.used)}
	for i, c := range d.cells[t.first:][:t.used] {
		h.Counts[i] = histogram.Count{Bucket: c.bucket, N: uint64(c.count)}
	}
	return h
}

// Delays yields the UDP flows sent to this kernel, in no set order. It yields nothing without Observation.Delays.
func (n *Network) Delays() iter.Seq[DelayResult] {
	return func(yield func(DelayResult) bool) {
		for _, s := range n.clusters {
			if n.kernel.Load(s.id) != nil {
				return
			}
			for i, f := range s.delays.flows {
				if !yield(DelayResult{s.sinks[i].flow, s.delays.histogram(f.delay), s.delays.histogram(f.variation), time.Duration(f.jitter >> 4)}) {
					return
				}
			}
		}
	}
}
