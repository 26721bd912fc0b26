package central

import (
	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// searchBudget is how many channels a search may follow, beyond those that lead to its own federate.
const searchBudget = 64

// search goes upstream from one federate, through those that a message would wake.
type search struct {
	number uint64
	visits []visit // by federate
	queue  []hop
	best   tm.Bound
	path   []int // from the federate that set best, down to the last before the start
}

// hop is a sender that the search has reached. Its channel stands for the whole path to the start.
type hop struct {
	tm.Channel
	previous int // in the queue, or -1
}

type visit struct {
	number uint64
	path   tm.Channel
	cursor int // where a search from this federate last found a blocker
}

// leastPromise looks for the least promise to a federate that is below limit, or for any such if
// first is set. It returns limit if there is none. The answer counts only if it is complete.
func (c *Clock) leastPromise(to int, limit tm.Bound, first bool) (least tm.Bound, complete bool) {
	s := &c.search
	s.number++
	s.queue, s.path, s.best = s.queue[:0], s.path[:0], limit
	_, bottom := c.promises.Least()
	own, exact := c.amongEveryone(to)
	if !exact {
		return s.best, false
	}
	in, cursor := c.graph.In[to], &s.visits[to].cursor
	for n := range in {
		at := (*cursor + n) % len(in)
		if c.follow(hop{in[at], -1}, to) && first {
			*cursor = at // those before it have moved on, so the next search starts here
			return s.best, true
		}
	}
	budget := searchBudget + 2*len(in)
	if bottom.Less(s.best) {
		if budget -= len(c.relays); budget < 0 {
			return s.best, false
		}
		for _, relay := range c.relays {
			if relay != to && c.follow(hop{c.graph.Out[relay][0], -1}, to) && first {
				return s.best, true
			}
		}
	}
	for i := 0; i < len(s.queue); i++ {
		h := s.queue[i]
		if !reach.Promise(h.Channel, bottom).Less(s.best) {
			continue // not even the earliest message of all could wake it in time to matter
		}
		s.best = s.best.Min(reach.Promise(h.Channel, own))
		if budget -= 1 + len(c.graph.In[h.From]); budget < 0 {
			return s.best, false
		}
		for _, channel := range c.graph.In[h.From] {
			channel.Lookahead, channel.Promise = tm.At(channel.Lookahead).Add(h.Lookahead).Time, reach.Promise(h.Channel, channel.Promise)
			if c.follow(hop{channel, i}, to) && first {
				return s.best, true
			}
		}
	}
	return s.best, true
}

// amongEveryone lowers the search's best by the paths that have only channels to everyone. It returns
// the federate's own promise to everyone. No other sender's can matter further upstream, since that
// reaches the federate directly.
func (c *Clock) amongEveryone(to int) (own tm.Bound, exact bool) {
	s := &c.search
	_, others := c.toEveryone.LeastBut(to)
	if s.best = s.best.Min(others); !reach.ToEveryone(c.graph.Out[to]) {
		return tm.Never(), true
	}
	own = reach.Promise(c.graph.Out[to][0], c.federates[to].local.Next)
	waker, lookahead := c.wakers.LeastBut(to)
	answer := own.Add(lookahead.Time)
	if waker == reach.Nobody || !answer.Less(s.best) {
		return own, true
	}
	s.best = answer
	return own, !answer.Less(c.graph.Out[waker][0].Promise) // or another, with more lookahead, may answer sooner
}

// follow takes the search to a sender, and reports whether that lowered its best.
func (c *Clock) follow(h hop, start int) bool {
	s, local := &c.search, c.federates[h.From].local
	if v := &s.visits[h.From]; local.Wakes && h.From != start &&
		(v.number != s.number || h.Lookahead < v.path.Lookahead || h.Promise.Less(v.path.Promise)) {
		v.number, v.path = s.number, h.Channel
		s.queue = append(s.queue, h)
	}
	promise := reach.Promise(h.Channel, local.Next)
	if !promise.Less(s.best) {
		return false
	}
	s.best, s.path = promise, append(s.path[:0], h.From)
	for at := h.previous; at >= 0; at = s.queue[at].previous {
		s.path = append(s.path, s.queue[at].From)
	}
	return true
}
