package sim

import (
	"sort"
	"time"
)

// Sample is what one cluster ran within one stretch of simulated time. A stretch may give several.
type Sample struct {
	Cluster uint32
	Last    time.Duration // of the last of its events
	Events  uint64
	// Digest adds up a hash of each event's time, receiver and Data, so the sum over a stretch is
	// the same under every layout. It leaves out sequence numbers, which an event far in the future
	// shifts as soon as it is scheduled.
	Digest Digest
}

// Sampler cuts simulated time into stretches, and takes what ran in each.
type Sampler interface {
	// StretchEnd is the end of the stretch that t is in. It is after t.
	StretchEnd(t time.Duration) time.Duration
	// Take is called before the cluster runs an event of another stretch. The cluster may be on disk.
	Take(Sample)
}

// sampling is a cluster's progress towards its next sample. It is in no image.
type sampling struct {
	stretchEnd    time.Duration
	sampledEvents uint64
	trace         Digest // since the last sample
}

// SetSampler has the events from now on sampled. It changes neither them nor the digest.
func (k *Kernel) SetSampler(s Sampler) {
	k.sampler = s
	for _, c := range k.schedule {
		c.sampling = sampling{sampledEvents: c.events}
	}
}

// FlushSamples hands the sampler all that it has yet to take, between calls of Run.
func (k *Kernel) FlushSamples() {
	for _, c := range k.schedule {
		c.flushSample()
	}
}

func (c *Cluster) flushSample() {
	if s := c.kernel.sampler; s != nil && c.events > c.sampledEvents {
		s.Take(Sample{c.id, min(c.now, c.stretchEnd-1), c.events - c.sampledEvents, c.trace})
		c.sampledEvents, c.trace = c.events, 0
	}
}

// withinStretch shortens a limit to the end of the stretch that has the cluster's next event.
func (c *Cluster) withinStretch(next, limit time.Duration) time.Duration {
	if next >= c.stretchEnd {
		c.flushSample()
		if c.stretchEnd = Forever; c.kernel.sampler != nil {
			c.stretchEnd = max(c.kernel.sampler.StretchEnd(next), later(next, 1))
		}
	}
	return min(limit, c.stretchEnd)
}

// runByStretch runs events of a window that has a stretch's end within it. They are sorted by time, and each
// stretch gets a sample of them. Cutting the window instead would bring every block into cache once for each stretch.
func (c *Cluster) runByStretch() {
	win := &c.kernel.window
	s, order := &win.sorted, win.sorted.order
	for len(order) > 0 || win.soon.size > 0 {
		next := win.soon.earliest()
		if len(order) > 0 {
			next = min(next, s.record(order[0]).at(s.start))
		}
		c.flushSample()
		c.stretchEnd = 0 // the last block may have gone further
		end := c.withinStretch(next, win.until)
		count := sort.Search(len(order), func(i int) bool { return s.record(order[i]).at(s.start) >= end })
		c.runPiece(order[:count], end)
		order = order[count:]
	}
	c.flushSample()
	c.stretchEnd = 0
}
