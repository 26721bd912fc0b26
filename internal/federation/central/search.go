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
	start  int
	first  bool     // any promise below the limit will do
	bottom tm.Bound // the least promise of all
	budget int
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
	cursor int // among the channels to it
}

// leastPromise looks for the least promise to a federate that is below limit, or for any such if
// first is set. It returns limit if there is none. The answer counts only if it is complete.
func (c *Clock) leastPromise(to int, limit tm.Bound, first bool) (least tm.Bound, complete bool) {
	s := &c.search
	s.number++
	s.queue, s.path, s.best = s.queue[:0], s.path[:0], limit
	_, s.bottom = c.promises.Least()
	own, exact := c.amongEveryone(to)
	if !exact {
		return s.best, false
	}
	s.start, s.first, s.budget = to, first, searchBudget+2*len(c.graph.In[to])
	if c.expand(to, -1); s.bottom.Less(s.best) {
		for i := 0; i < len(c.relays) && !s.over(); i++ {
			if s.budget--; c.relays[i] != to {
				c.follow(hop{c.graph.Out[c.relays[i]][0], -1})
			}
		}
	}
	for i := 0; i < len(s.queue) && !s.over(); i++ {
		s.best = s.best.Min(reach.Promise(s.queue[i].Channel, own))
		c.expand(s.queue[i].From, i)
	}
	return s.best, s.budget >= 0
}

func (s *search) over() bool { return s.budget < 0 || s.first && len(s.path) > 0 }

// expand follows the channels to a federate, which is the start or a hop in the queue.
//
// It goes on from where the last search stopped, since the senders before that have moved on. It goes
// backwards, since those with high indexes are released last, and so block for longest.
func (c *Clock) expand(federate, at int) {
	s, in := &c.search, c.graph.In[federate]
	onward, cursor := tm.Channel{}, &s.visits[federate].cursor
	if at >= 0 {
		onward = s.queue[at].Channel
	}
	for range in {
		if !reach.Promise(onward, s.bottom).Less(s.best) {
			return // not even the earliest message of all could matter
		}
		if s.budget--; s.budget < 0 {
			return
		}
		channel := in[len(in)-1-*cursor]
		channel.Lookahead, channel.Promise = tm.At(channel.Lookahead).Add(onward.Lookahead).Time, reach.Promise(onward, channel.Promise)
		if c.follow(hop{channel, at}); s.over() || s.best == reach.Promise(onward, s.bottom) {
			return
		}
		*cursor = (*cursor + 1) % len(in)
	}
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

// follow takes the search to a sender.
func (c *Clock) follow(h hop) {
	s, local := &c.search, c.federates[h.From].local
	if v := &s.visits[h.From]; local.Wakes && h.From != s.start &&
		(v.number != s.number || h.Lookahead < v.path.Lookahead || h.Promise.Less(v.path.Promise)) {
		v.number, v.path = s.number, h.Channel
		s.queue = append(s.queue, h)
	}
	promise := reach.Promise(h.Channel, local.Next)
	if !promise.Less(s.best) {
		return
	}
	s.best, s.path = promise, append(s.path[:0], h.From)
	for at := h.previous; at >= 0; at = s.queue[at].previous {
		s.path = append(s.path, s.queue[at].From)
	}
}
