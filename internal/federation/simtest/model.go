package simtest

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// event is an event of the model under test, in which each federate is one entity.
type event struct {
	time             time.Duration
	origin, sequence int
	to               int
	lifetime         int
}

func compareEvents(a, b event) int {
	return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.origin, b.origin), cmp.Compare(a.sequence, b.sequence))
}

type eventList []event

func (l *eventList) add(events ...event) {
	for _, e := range events {
		i, _ := slices.BinarySearchFunc(*l, e, compareEvents)
		*l = slices.Insert(*l, i, e)
	}
}

// popBefore takes the first event, if it is before limit.
func (l *eventList) popBefore(limit time.Duration) (event, bool) {
	if len(*l) == 0 || (*l)[0].time >= limit {
		return event{}, false
	}
	first := (*l)[0]
	*l = (*l)[1:]
	return first, true
}

// entity draws from one stream, so an event out of order changes all that follow it.
type entity struct {
	world    *world
	id       int
	channels []*pb.Channel
	random   *rand.Rand
	sent     int
	history  []event
}

func newEntity(w *world, id int) *entity {
	return &entity{world: w, id: id, channels: w.members[id].GetChannels(), random: rand.New(rand.NewPCG(w.seed, uint64(id)+1))}
}

func (e *entity) firstEvents() []event {
	var events []event
	for range e.random.IntN(3) {
		events = append(events, e.emit(e.id, e.slack(), e.world.lifetime))
	}
	return events
}

func (e *entity) run(cause event) []event {
	e.history = append(e.history, cause)
	if cause.lifetime == 0 {
		return nil
	}
	var effects []event
	for range pick(e.random, 0, 1, 1, 1, 2) {
		to, at := e.id, cause.time+e.slack()
		if len(e.channels) > 0 && e.random.IntN(4) > 0 {
			channel := pick(e.random, e.channels...)
			to = slices.IndexFunc(e.world.members, func(m *pb.Join) bool { return m.GetName() == channel.GetTo() })
			at += time.Duration(max(channel.GetLookaheadNs(), 1)) // a plain request rules out its own time
		}
		effects = append(effects, e.emit(to, at, cause.lifetime-1))
	}
	return effects
}

// slack is often 0: an event that uses all of its lookahead is the one that finds a bad promise.
func (e *entity) slack() time.Duration {
	if e.random.Float64() < e.world.far {
		return time.Duration(e.random.Int64N(int64(time.Hour)))
	}
	return time.Duration(e.random.IntN(pick(e.random, 1, 1, 3, 25)))
}

func (e *entity) emit(to int, at time.Duration, lifetime int) event {
	e.sent++
	return event{time: at, origin: e.id, sequence: e.sent, to: to, lifetime: lifetime}
}

// sequential is the reference: every entity's history, from one event list.
func sequential(w *world) [][]event {
	var list eventList
	var entities []*entity
	for id := range w.members {
		entities = append(entities, newEntity(w, id))
		list.add(entities[id].firstEvents()...)
	}
	for e, ok := list.popBefore(w.end); ok; e, ok = list.popBefore(w.end) {
		list.add(entities[e.to].run(e)...)
	}
	var histories [][]event
	for _, e := range entities {
		histories = append(histories, e.history)
	}
	return histories
}
