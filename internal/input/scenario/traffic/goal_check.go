package traffic

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// goalCheck runs a trace without time, to find what could never end. Which message a wildcard takes
// depends on time, so here a message counts for each kind of receive that could take it.
type goalCheck struct {
	ranks    []goalRank
	tags     *goalTags
	states   []rankCheck
	channels []channel
	ready    []taskAt
}

type taskAt struct{ rank, task uint32 }

type rankCheck struct {
	channels          map[envelope]uint32
	anySender, anyTag bool
	// needs counts down to 0, where a task starts, and is ended once it has. For a receive that waits, next is 1 + the one behind it.
	needs, next []uint32
}

const ended = 1<<32 - 1

type envelope struct{ from, tag uint32 }

// channel is the receives of a rank that name the same sender and tag.
type channel struct {
	unmatched  int32  // receives that counting has found no send for
	messages   uint32 // sent, and not yet received
	head, tail uint32 // 1 + the first and the last receive that waits
}

// checkGOAL returns a line with an error.
func checkGOAL(ranks []goalRank, tags *goalTags) (int, error) {
	c := &goalCheck{ranks: ranks, tags: tags, states: make([]rankCheck, len(ranks))}
	c.listChannels()
	at, err := c.count()
	if err == nil {
		c.run()
		at, err = c.explain()
	}
	if err != nil {
		return c.line(at), err
	}
	return 0, nil
}

func (c *goalCheck) line(at taskAt) int { return int(c.ranks[at.rank].lines[at.task]) }

func (c *goalCheck) tasks(yield func(taskAt, *netsim.Task) bool) {
	for rank := range c.ranks {
		for i := range c.ranks[rank].Tasks {
			if !yield(taskAt{uint32(rank), uint32(i)}, &c.ranks[rank].Tasks[i]) {
				return
			}
		}
	}
}

func isSend(t *netsim.Task) bool { return t.Kind == netsim.TaskSend || t.Kind == netsim.TaskSendSelf }

func (c *goalCheck) listChannels() {
	for i := range c.ranks {
		tasks := len(c.ranks[i].Tasks)
		c.states[i] = rankCheck{channels: map[envelope]uint32{}, needs: memory.Make[uint32](tasks), next: memory.Make[uint32](tasks)}
	}
	for at, t := range c.tasks {
		s, e := &c.states[at.rank], envelope{t.Peer, t.Tag}
		if s.needs[at.task] = t.Needs; t.Kind != netsim.TaskReceive {
			continue
		}
		i, known := s.channels[e]
		if !known {
			i, c.channels = uint32(len(c.channels)), memory.Append(c.channels, channel{})
			s.channels[e] = i
		}
		c.channels[i].unmatched++
		s.anySender, s.anyTag = s.anySender || t.Peer == netsim.Any, s.anyTag || t.Tag == netsim.Any
	}
}

func (c *goalCheck) channelOf(at taskAt, receive *netsim.Task) *channel {
	return &c.channels[c.states[at.rank].channels[envelope{receive.Peer, receive.Tag}]]
}

func (c *goalCheck) tagOf(send *netsim.Task) uint32 {
	if send.Kind == netsim.TaskSend {
		return c.tags.byFlow[send.Tag]
	}
	return send.Tag
}

// takers lists the channels that could take a send's message, the most particular first.
func (c *goalCheck) takers(at taskAt, send *netsim.Task, list []*channel) []*channel {
	s, tag := &c.states[send.Peer], c.tagOf(send)
	for _, e := range [...]envelope{{at.rank, tag}, {at.rank, netsim.Any}, {netsim.Any, tag}, {netsim.Any, netsim.Any}} {
		if e.from == netsim.Any && !s.anySender || e.tag == netsim.Any && !s.anyTag {
			continue
		}
		if i, known := s.channels[e]; known {
			list = append(list, &c.channels[i])
		}
	}
	return list
}

// count pairs sends with receives. Where a rank has both kinds of wildcard its choice may be a poor one, so only the totals count.
func (c *goalCheck) count() (taskAt, error) {
	surplus := make([]int, len(c.ranks)) // of sends over receives
	for at, t := range c.tasks {
		if isSend(t) {
			surplus[t.Peer]++
		} else if t.Kind == netsim.TaskReceive {
			surplus[at.rank]--
		}
	}
	mixed := func(rank uint32) bool { return c.states[rank].anySender && c.states[rank].anyTag }
	var takers []*channel
	for at, t := range c.tasks {
		if !isSend(t) {
			continue
		}
		takers = c.takers(at, t, takers[:0])
		if i := slices.IndexFunc(takers, func(ch *channel) bool { return ch.unmatched > 0 }); i >= 0 {
			takers[i].unmatched--
		} else if len(takers) == 0 || !mixed(t.Peer) || surplus[t.Peer] > 0 {
			if receive, found := c.unmatchedReceive(t.Peer, at.rank); found {
				return at, fmt.Errorf("%s, while its recv at line %d has no send: make their tags agree", c.unmatchedSend(at, t), c.line(receive))
			}
			return at, fmt.Errorf("%s: add one there, or correct the rank or the tag", c.unmatchedSend(at, t))
		}
	}
	for rank := range uint32(len(c.ranks)) {
		if !mixed(rank) || surplus[rank] < 0 {
			if at, found := c.unmatchedReceive(rank, netsim.Any); found {
				return at, c.receiveError(at)
			}
		}
	}
	return taskAt{}, nil
}

func (c *goalCheck) unmatchedSend(at taskAt, send *netsim.Task) string {
	return fmt.Sprintf("this send of rank %d with tag %d is unmatched, since rank %d has no recv left for it", at.rank, c.tags.written(c.tagOf(send)), send.Peer)
}

// unmatchedReceive finds the last that is left over. With a sender, it finds one for which that rank has no send at all.
func (c *goalCheck) unmatchedReceive(rank, from uint32) (_ taskAt, found bool) {
	sent := map[uint32]bool{}
	for i := 0; from != netsim.Any && i < len(c.ranks[from].Tasks); i++ {
		if t := &c.ranks[from].Tasks[i]; isSend(t) && t.Peer == rank {
			sent[c.tagOf(t)] = true
		}
	}
	for i, t := range slices.Backward(c.ranks[rank].Tasks) {
		at := taskAt{rank, uint32(i)}
		if t.Kind == netsim.TaskReceive && (from == netsim.Any || t.Peer == from && t.Tag != netsim.Any && !sent[t.Tag]) && c.channelOf(at, &t).unmatched > 0 {
			return at, true
		}
	}
	return taskAt{}, false
}

func (c *goalCheck) receiveError(at taskAt) error {
	t, from, tag := &c.ranks[at.rank].Tasks[at.task], "any rank", "any tag"
	if t.Peer != netsim.Any {
		from = fmt.Sprint("rank ", t.Peer)
	}
	if t.Tag != netsim.Any {
		tag = fmt.Sprint("tag ", c.tags.written(t.Tag))
	}
	return fmt.Errorf("this recv of rank %d is unmatched, since no send from %s with %s is left for it: add one, or correct the rank or the tag", at.rank, from, tag)
}

func (c *goalCheck) run() {
	for at, t := range c.tasks {
		if t.Needs == 0 {
			c.ready = memory.Append(c.ready, at)
		}
	}
	var turn []taskAt
	var takers []*channel
	for len(c.ready) > 0 {
		turn, c.ready = c.ready, turn[:0]
		for _, at := range turn {
			t := &c.ranks[at.rank].Tasks[at.task]
			if c.fire(at, 1); t.Kind == netsim.TaskReceive {
				c.post(at, c.channelOf(at, t))
				continue
			}
			if c.end(at); isSend(t) {
				takers = c.takers(at, t, takers[:0])
				for _, ch := range takers {
					c.deliver(t.Peer, ch)
				}
			}
		}
	}
}

func (c *goalCheck) post(at taskAt, ch *channel) {
	switch {
	case ch.messages > 0:
		ch.messages--
		c.end(at)
	case ch.head == 0:
		ch.head, ch.tail = at.task+1, at.task+1
	default:
		c.states[at.rank].next[ch.tail-1], ch.tail = at.task+1, at.task+1
	}
}

func (c *goalCheck) deliver(rank uint32, ch *channel) {
	if ch.head == 0 {
		ch.messages++
		return
	}
	c.end(taskAt{rank, ch.head - 1})
	ch.head = c.states[rank].next[ch.head-1]
}

func (c *goalCheck) end(at taskAt) {
	c.states[at.rank].needs[at.task] = ended
	c.fire(at, 0)
}

func (c *goalCheck) fire(at taskAt, onStart uint32) {
	needs := c.states[at.rank].needs
	for _, edge := range c.ranks[at.rank].edgesOf(at.task) {
		if edge%2 != onStart {
			continue
		}
		if needs[edge/2]--; needs[edge/2] == 0 {
			c.ready = append(c.ready, taskAt{at.rank, edge / 2})
		}
	}
}

// explain follows what a task that never ended waits for, until it comes round.
func (c *goalCheck) explain() (taskAt, error) {
	at, unsent, stuck := c.findWaits()
	if !stuck {
		return at, nil
	}
	var path []taskAt
	seen := map[taskAt]int{}
	for seen[at] == 0 {
		path = append(path, at)
		seen[at] = len(path)
		if s := &c.states[at.rank]; s.needs[at.task] > 0 {
			at.task = s.next[at.task]
		} else if send, found := unsent[c.channelOf(at, &c.ranks[at.rank].Tasks[at.task])]; found {
			at = send
		} else {
			return at, c.receiveError(at)
		}
	}
	cycle := path[seen[at]-1:]
	receive := slices.IndexFunc(cycle, func(at taskAt) bool { return c.states[at.rank].needs[at.task] == 0 })
	first := max(receive, 0)
	var lines []string
	for _, at := range slices.Concat(cycle[first+1:], cycle[:first+1]) {
		lines = append(lines, fmt.Sprintf("line %d (rank %d)", c.line(at), at.rank))
	}
	if receive < 0 {
		return cycle[first], fmt.Errorf("this row requires itself, by a cycle through %s: remove one of their requires", note.List(lines, 6))
	}
	return cycle[first], fmt.Errorf("the trace deadlocks, since this recv waits for itself through %s: let one of the sends go before its rank's recv", note.List(lines, 6))
}

// findWaits leaves in next a task that each unstarted one waits for, and finds for each channel a send that never started.
func (c *goalCheck) findWaits() (first taskAt, unsent map[*channel]taskAt, stuck bool) {
	unsent = map[*channel]taskAt{}
	for at, t := range c.tasks {
		s := &c.states[at.rank]
		if s.needs[at.task] == ended {
			continue
		}
		if !stuck {
			first, stuck = at, true
		}
		for _, edge := range c.ranks[at.rank].edgesOf(at.task) {
			if edge%2 == 0 || s.needs[at.task] > 0 {
				s.next[edge/2] = at.task
			}
		}
		if isSend(t) {
			for _, ch := range c.takers(at, t, nil) {
				if _, found := unsent[ch]; !found {
					unsent[ch] = at
				}
			}
		}
	}
	return first, unsent, stuck
}
