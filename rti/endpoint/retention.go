package endpoint

import (
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// A store keeps a message until everyone has passed its time. That must not let a federate that
// wants nothing stop the others, nor let its results depend on who was quicker. So:
//
//   - For a federate that regulates, or has yet to take a step, publishers are slowed as they are for
//     its inbox. Once it has stood still for longestHold they go on, and the store grows to mostKept.
//   - For any other, nobody is slowed, and the store keeps mostSpare.
//
// Beyond those the earliest messages are dropped, and a subscription that would miss some is told so.
const (
	longestHold = int(5 * time.Second / TickEvery)
	mostKept    = maxInbox
	mostSpare   = 64 << 20
	// reviewBytes, and so many more for each member, are posted between two looks at all the members.
	reviewBytes, reviewBytesEach = 256 << 10, 512
)

// hold is how long the slowest federate has stood still while publishers waited for it.
type hold struct {
	floor time.Duration
	ticks int
}

func (h *hold) at(floor time.Duration) {
	if floor != h.floor {
		*h = hold{floor: floor}
	}
}

func (h *hold) over() bool { return h.ticks >= longestHold }

// floor is the earliest time from which the federate could still subscribe.
func (e *Endpoint) floor() time.Duration {
	if e.rules.Finished || !e.rules.Constrained {
		return tm.Forever
	}
	floor := e.inbox.horizon.First()
	// A newcomer takes no account of an observer, and so may wake it at any time.
	if kind := e.rules.Pending.GetKind(); !rules.Timed(kind) || e.rules.Observer && rules.StopsAtMessages(kind) {
		return floor
	}
	local, safe := e.local(), e.safe
	if clock := e.central(); clock != nil && local.Wakes {
		safe = safe.Max(clock.Far(e.self))
	}
	floor = max(floor, local.Floor(safe).Time) // no member can stop its clock sooner
	if local.Wakes {
		e.assumed = max(e.assumed, floor)
	}
	return floor
}

// passed is the time before which no newcomer may wake the federate. A store may have dropped
// messages beyond its horizon, on the grounds that its clock was sure to get past them.
func (e *Endpoint) passed() tm.Bound {
	passed := e.inbox.horizon
	for _, store := range e.stores() {
		passed = passed.Max(tm.At(min(e.assumed, store.Passed)))
	}
	return passed
}

func (e *Endpoint) isBystander() bool { return !e.rules.Regulating && e.stepped }

// trim lets go of what the endpoint's own store need keep no longer.
func (e *Endpoint) trim() {
	store := &e.subscriptions.store
	if store.Weight() == 0 {
		return
	}
	floor, spare, room := e.floor(), mostSpare, mostKept
	if e.hold.at(floor); e.isBystander() {
		store.Pass(tm.Forever, floor)
	} else {
		store.Pass(floor, floor)
	}
	if e.host != nil {
		spare, room = min(spare, e.host.spare/max(e.host.observers, 1)), e.host.room
	}
	store.Shed(spare, room)
}

// retention is what a host remembers of its last look at who holds its store back.
type retention struct {
	hold
	weight  int       // of the store then
	laggard *Endpoint // for whom publishers are slowed, if any is
}

// slowsPublishers is false of one that waits outside time, perhaps for the publisher.
func (e *Endpoint) slowsPublishers() bool {
	return !e.isBystander() && !e.parked && !e.dropped && (!e.Waiting() || rules.Timed(e.rules.Pending.GetKind()))
}

// maintain reviews the store if that may be worth it. It is called after any input to an endpoint.
func (h *Host) maintain(by *Endpoint) {
	r := &h.retention
	if h.store.Weight()-r.weight > reviewBytes+reviewBytesEach*len(h.hosted) ||
		r.laggard != nil && (!r.laggard.slowsPublishers() || r.laggard.floor() != r.floor) {
		h.review(by)
	}
}

// review trims the shared store, and decides which publishers must wait.
func (h *Host) review(by *Endpoint) {
	r := &h.retention
	all, needed, holding := h.newcomersFloor(), tm.Forever, tm.Forever
	var laggard *Endpoint
	for _, e := range h.hosted {
		if e.dropped || !e.listens && !h.everyoneListens {
			continue
		}
		floor := e.floor()
		if all = min(all, floor); !e.isBystander() {
			needed = min(needed, floor)
		}
		if e.slowsPublishers() && floor <= holding {
			holding, laggard = floor, e
		}
	}
	h.store.Pass(needed, all)
	h.store.Shed(min(mostSpare, h.room/4), h.room)
	r.at(holding)
	r.weight, r.laggard = h.store.Weight(), nil
	window := flowWindow
	if h.store.Needed() > h.room/2 {
		window = 0 // or many publishers, each within its window, would have messages dropped
	}
	for _, e := range h.hosted {
		was := e.slowedBy != nil
		// One that is behind them all may be what they wait for.
		if e.slowedBy = nil; e.kept > window && e.rules.Clock.Time > holding && !r.over() {
			e.slowedBy, r.laggard = laggard, laggard
		} else if was {
			by.poke(e)
		}
	}
}

// newcomersFloor is the earliest time for which a federate that joined now would be due a message.
func (h *Host) newcomersFloor() time.Duration {
	start, publishers := time.Duration(0), tm.Forever
	for _, e := range h.hosted {
		if e.rules.Constrained && !e.rules.Finished && !e.rules.Observer && !e.dropped {
			start = max(start, e.reached.First())
		}
		if e.publishes {
			publishers = min(publishers, e.rules.Clock.Time)
		}
	}
	if publishers == tm.Forever {
		return start // those who published have left
	}
	return publishers // the others' clocks say nothing, since they may leave or stop being constrained
}
