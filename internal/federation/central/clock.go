// Package central is time management for a federation whose endpoints are all in one process.
// Nothing is ever in transit between them, so each GALT follows from their states with no messages.
//
// A change costs a heap operation, and a short search for each federate that it may release.
package central

import (
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Clock lasts one epoch. Give it each change with Set, and then call Settle.
//
// Invariant: each waiting federate is in exactly one place from which it will be looked at again.
// That is fresh, held, the watchers of those who block it, or undecided.
type Clock struct {
	// Deferred leaves every pass over the whole graph to a thorough Settle.
	Deferred bool

	graph     *reach.Graph
	federates []federate

	promises   reach.Ranking // every sender, by its least promise if nothing wakes it
	toEveryone reach.Ranking // the same, of those that declared no channels
	wakers     reach.Ranking // those of them that a message would wake, by lookahead
	relays     []int         // and those of them that a declared channel leads to

	waiting   reach.Ranking // by need
	held      reach.Ranking // those of them that a promise to everyone blocks
	fresh     []int
	undecided []watcher // a search gave up on them, so they wait for a pass over the whole graph
	stale     bool      // such a pass might release one
	released  []int

	floors *reach.Floors // from the last pass, until something changes
	search search
}

type federate struct {
	local   tm.Local
	safe    tm.Bound
	weakest tm.Channel // has the least lookahead and promise of its channels
	waits   bool
	ticket  uint32 // changes when it is looked at again, which ends its watches

	watchers []watcher
	supports bool // at the last pass, it was on a path that blocked an undecided federate
}

type watcher struct {
	federate int
	ticket   uint32
}

// New returns the clock of an epoch. Set every federate's state before the first Settle.
func New(graph *reach.Graph) *Clock {
	n := graph.Federates()
	c := &Clock{
		graph: graph, federates: make([]federate, n), search: search{visits: make([]visit, n)},
		promises: reach.NewRanking(n), toEveryone: reach.NewRanking(n), wakers: reach.NewRanking(n),
		waiting: reach.NewRanking(n), held: reach.NewRanking(n),
	}
	for i, out := range graph.Out {
		weakest := tm.Channel{Lookahead: tm.Forever, Promise: tm.Never()}
		for _, channel := range out {
			weakest.Lookahead, weakest.Promise = min(weakest.Lookahead, channel.Lookahead), weakest.Promise.Min(channel.Promise)
		}
		c.federates[i].weakest = weakest
		c.rank(i)
		if reach.ToEveryone(out) && len(graph.In[i]) > 0 {
			c.relays = append(c.relays, i)
		}
	}
	return c
}

// Set takes a federate's new state. If it has a need, Settle will release it once that is met.
func (c *Clock) Set(i int, local tm.Local) {
	f := &c.federates[i]
	waits := local.Blocked(f.safe)
	local.Wakes = local.Wakes && (waits || local.Need == tm.Bound{})
	if local == f.local && waits == f.waits {
		return
	}
	if f.local.Next.Less(local.Next) || f.local.Wakes && !local.Wakes {
		c.stale = c.stale || f.supports
		for _, w := range f.watchers {
			if c.current(w) {
				c.refresh(w.federate)
			}
		}
		f.watchers = f.watchers[:0]
	}
	f.local, f.waits, c.floors = local, waits, nil
	c.rank(i)
	if waits {
		c.waiting.Set(i, local.Need)
		c.refresh(i)
	} else {
		c.forget(i)
	}
}

func (c *Clock) rank(i int) {
	f := &c.federates[i]
	promise := reach.Promise(f.weakest, f.local.Next)
	if c.promises.Set(i, promise); !reach.ToEveryone(c.graph.Out[i]) {
		return
	}
	if c.toEveryone.Set(i, promise); f.local.Wakes {
		c.wakers.Set(i, tm.At(f.weakest.Lookahead))
	} else {
		c.wakers.Remove(i)
	}
}

func (c *Clock) current(w watcher) bool { return c.federates[w.federate].ticket == w.ticket }

func (c *Clock) refresh(i int) {
	c.federates[i].ticket++
	c.held.Remove(i)
	c.fresh = append(c.fresh, i)
}

func (c *Clock) forget(i int) {
	c.federates[i].ticket++
	c.waiting.Remove(i)
	c.held.Remove(i)
}

func (c *Clock) release(i int, safe tm.Bound) {
	f := &c.federates[i]
	f.safe, f.waits, f.local.Wakes = safe, false, false // nothing can come before its need any more
	c.rank(i)
	c.forget(i)
	c.released = append(c.released, i)
}

// Settle returns the federates whose needs are now met, in a slice that lasts until its next call.
//
// A pass over the whole graph is put off while others can go on without it. So call Settle with
// thorough set now and then, in case those never come back.
func (c *Clock) Settle(thorough bool) []int {
	c.released = c.released[:0]
	_, least := c.promises.Least()
	for i, need := c.waiting.Least(); i != reach.Nobody && !least.Less(need); i, need = c.waiting.Least() {
		c.release(i, least)
	}
	_, toEveryone := c.toEveryone.Least()
	for i, need := c.held.Least(); i != reach.Nobody && !toEveryone.Less(need); i, need = c.held.Least() {
		c.refresh(i)
	}
	for _, i := range c.fresh {
		if c.federates[i].waits {
			c.decide(i)
		}
	}
	if c.fresh = c.fresh[:0]; c.stale && (thorough || len(c.released) == 0 && !c.Deferred) {
		c.pass()
	}
	return c.released
}

// Stale reports whether a thorough Settle might release a federate.
func (c *Clock) Stale() bool { return c.stale && len(c.undecided) > 0 }

func (c *Clock) decide(i int) {
	f := &c.federates[i]
	f.ticket++ // it may be fresh twice over
	if _, promise := c.toEveryone.LeastBut(i); promise.Less(f.local.Need) {
		c.held.Set(i, f.local.Need)
		return
	}
	switch _, complete := c.leastPromise(i, f.local.Need, true); {
	case len(c.search.path) > 0:
		for _, blocker := range c.search.path {
			c.federates[blocker].watchers = c.watch(c.federates[blocker].watchers, i)
		}
	case complete:
		c.release(i, f.local.Need)
	default:
		c.undecided, c.stale = c.watch(c.undecided, i), true
	}
}

// watch adds a federate to a list, which it first rids of ended watches if it would have to grow.
func (c *Clock) watch(list []watcher, i int) []watcher {
	if len(list) == cap(list) {
		list = slices.DeleteFunc(list, func(w watcher) bool { return !c.current(w) })
		list = slices.Grow(list, len(list))
	}
	return append(list, watcher{i, c.federates[i].ticket})
}

// pass decides for the undecided, and marks whom those that must wait on depend on.
func (c *Clock) pass() {
	c.stale = false
	if c.undecided = slices.DeleteFunc(c.undecided, func(w watcher) bool { return !c.current(w) }); len(c.undecided) == 0 {
		return
	}
	for i := range c.federates {
		c.federates[i].supports = false
	}
	floors := c.spread()
	for _, w := range c.undecided {
		galt, from := floors.GALT(w.federate)
		if !galt.Less(c.federates[w.federate].local.Need) {
			c.release(w.federate, galt)
			continue
		}
		for ; from != reach.Nobody && !c.federates[from].supports; from = floors.Via[from] {
			c.federates[from].supports = true
		}
	}
}

func (c *Clock) spread() *reach.Floors {
	if c.floors == nil {
		c.floors = c.graph.Spread(func(i int) (tm.Bound, bool) { return c.federates[i].local.Next, c.federates[i].local.Wakes })
	}
	return c.floors
}

// Safe is a bound that is known without a search. It is at least the need of a released federate.
func (c *Clock) Safe(i int) tm.Bound {
	_, least := c.promises.Least()
	return c.federates[i].safe.Max(least)
}

// Far is a federate's GALT if a short search finds that, and otherwise Safe.
func (c *Clock) Far(i int) tm.Bound {
	if galt, complete := c.leastPromise(i, tm.Never(), false); complete {
		return galt
	}
	return c.Safe(i)
}

// GALT is exact.
func (c *Clock) GALT(i int) tm.Bound {
	if c.floors == nil {
		if galt, complete := c.leastPromise(i, tm.Never(), false); complete {
			return galt
		}
	}
	galt, _ := c.spread().GALT(i)
	return galt
}
