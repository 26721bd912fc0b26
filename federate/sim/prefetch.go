package sim

import "github.com/fedsim-rti/fedsim/internal/machine/cache"

const (
	// A pool of no more pages than this stays in cache without help.
	cachedPages = 8
	// While this many events run, so many chunks of those that follow are on their way into cache.
	strideEvents, strideChunks = 2 * chunkEvents, 3
)

// Prefetcher is a [Handler] that can bring its entities' state into cache ahead of their events.
// One loop overlaps the cache misses that events would take one at a time.
type Prefetcher interface {
	Handler
	// Prefetch is told that about so many events are to run next, at count entities from the position
	// first on. It must change no state. Only a large model with a Setup.Lookahead is called.
	Prefetch(first, count uint32, events int)
}

func (k *Kernel) outgrowsCache() bool { return len(k.pool.pages) > cachedPages }

func (c *Cluster) prefetch(first, count uint32, events int) {
	if events < int(count) || !c.kernel.outgrowsCache() {
		return
	}
	cache.Prefetch(c.entities[first:][:count])
	if p, ok := c.handler.(Prefetcher); ok {
		p.Prefetch(first, count, events)
	}
}

// prefetch starts on a few chunks of a list, and returns the rest.
func (p *pool) prefetch(l list) list {
	for n := 0; n < strideChunks && l != 0; n++ {
		var events []record
		events, l = p.newest(l)
		cache.Prefetch(events)
	}
	return l
}
