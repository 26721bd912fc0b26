package sim_test

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// model is a random workload that knows nothing of kernels. Its entities come in groups: inside
// a group any delay from within on is allowed, and an event from outside takes at least the group's lookahead.
type model struct {
	seed      uint64
	ids       []uint32
	group     []int
	lookahead []time.Duration // by group
	within    time.Duration   // the least delay from one entity to another
	origin    time.Duration   // of the first events
	tick      time.Duration   // most delays are a few of these, which makes ties
	quota     int             // of events that each entity sends
}

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func drawModel(r *rand.Rand) *model {
	m := &model{
		seed:   r.Uint64(),
		origin: oneOf(r, 0, 0, 0, 1<<32-3, 1000*time.Hour, sim.Forever-200),
		tick:   oneOf(r, 1, 1, 7, time.Microsecond, time.Millisecond, 1<<31),
		quota:  oneOf(r, 3, 30, 150),
	}
	m.within = oneOf(r, 0, 0, 1, 3*m.tick, 40*m.tick)
	for range 1 + r.IntN(8) {
		m.lookahead = append(m.lookahead, oneOf(r, 1, m.tick, 3*m.tick, 100*m.tick))
	}
	for size := 1 + r.IntN(24); len(m.ids) < size; {
		id := oneOf(r, r.Uint32N(32), r.Uint32N(sim.MaxEntities), sim.MaxEntities-1)
		if !slices.Contains(m.ids, id) {
			m.ids = append(m.ids, id)
			m.group = append(m.group, r.IntN(len(m.lookahead)))
		}
	}
	return m
}

// message is an event in the model's own terms, where an entity is a position in model.ids.
type message struct {
	at         time.Duration
	sender     uint32 // an id
	to         int
	data       sim.Data
	attachment string
}

func saturatingAdd(t, delay time.Duration) time.Duration { return t + min(delay, sim.Forever-t) }

// act draws what an entity sends at one instant. Its only state is its stream and its count.
func (m *model) act(self int, now time.Duration, s *sim.Stream, sent *int) []message {
	count, crowd := 1+int(s.Below(2)), s.Below(25) == 0
	if crowd {
		count = 60
	}
	out := make([]message, min(count, m.quota-*sent))
	*sent += len(out)
	delay := m.drawDelay(s)
	for i := range out {
		if !crowd {
			delay = m.drawDelay(s)
		}
		to := int(s.Below(uint64(len(m.ids))))
		at := saturatingAdd(now, delay)
		if m.within > 0 && s.Below(4) == 0 {
			to = self
		} else if to != self {
			at = saturatingAdd(at, m.within)
		}
		if m.group[to] != m.group[self] {
			at = saturatingAdd(at, m.lookahead[m.group[to]])
		}
		data := sim.Data{A: s.Uint64(), B: s.Uint64(), C: s.Uint64(), D: s.Uint64()}
		out[i] = message{at, m.ids[self], to, data, drawAttachment(s)}
	}
	return out
}

func (m *model) drawDelay(s *sim.Stream) time.Duration {
	switch kind := s.Below(40); {
	case kind == 0:
		return sim.Forever
	case kind < 3:
		return time.Duration(s.Uint64() >> (1 + s.Below(50)))
	case kind < 10:
		return 0
	case kind < 20:
		return s.Exponential(30 * m.tick)
	default:
		return m.tick * time.Duration(s.Below(6))
	}
}

func drawAttachment(s *sim.Stream) string {
	if s.Below(5) != 0 {
		return ""
	}
	content := make([]byte, s.Below(1<<s.Below(9)+1))
	for i := range content {
		content[i] = byte(s.Uint64())
	}
	return string(content)
}

// runOnSortedList is the specification of event order. It shares no queue with the kernel.
func (m *model) runOnSortedList() []message {
	var pending, ran []message
	streams, sent := make([]sim.Stream, len(m.ids)), make([]int, len(m.ids))
	act := func(self int, now time.Duration) {
		for _, e := range m.act(self, now, &streams[self], &sent[self]) {
			// Going behind its equals keeps a sender's events in the order sent.
			place, _ := slices.BinarySearchFunc(pending, e, func(old, e message) int {
				if old.at < e.at || old.at == e.at && old.sender <= e.sender {
					return -1
				}
				return 1
			})
			pending = slices.Insert(pending, place, e)
		}
	}
	for self, id := range m.ids {
		streams[self] = sim.NewStream(m.seed, uint64(id))
		act(self, m.origin)
	}
	for len(pending) > 0 && pending[0].at != sim.Forever {
		e := pending[0]
		pending, ran = pending[1:], append(ran, e)
		act(e.to, e.at)
	}
	return ran
}
