// Package cut takes a federation from one epoch to the next. Within an epoch its federates and
// channels are fixed, which keeps the time-management modules simple. To change them, every
// endpoint is frozen with nothing in transit, and starts again from a new roster.
//
// The [Coordinator] is a pure state machine, so the daemon and the simulated cluster share it.
package cut

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// MaxHandover is the most bytes of objects that a newcomer can be given.
const MaxHandover = 48 << 20

// Coordinator runs one federation's cuts. After each input, carry out Next until it has no more.
type Coordinator struct {
	epoch     uint64
	federates []*federate // of the current epoch, by id
	byID      map[uint32]*federate
	joining   []*federate // those that the current cut will add
	queued    []*federate // those that must wait for the next
	nextID    uint32
	departed  departures
	total     ledger
	restored  bool // the federation started from a checkpoint

	wanted, cutting, refreeze bool
	unfrozen                  int

	save    *pb.SaveOrder // wanted, until a cut finds every federate savable
	forSave bool          // it was wanted before the current cut began
	patient bool          // the current cut waits for that
}

type federate struct {
	id            uint32
	join          *pb.Join
	frozen        *pb.Frozen
	hosted        bool
	leaving, lost bool
	lastChange    time.Duration // to an object of its
	ledger        ledger
	waiting       map[uint32]uint64 // messages for it, by sender
}

// Orders is what to tell the endpoints next. Either Freeze or Roster is set.
type Orders struct {
	Freeze *pb.Freeze
	To     []uint32 // who gets it
	// Elsewhere says that a newcomer is not hosted, so it can't read the hosted endpoints' store.
	Elsewhere bool

	// Roster goes to each of its federates, and those that are new also get Objects.
	// Its time management and token are for the caller to fill in.
	Roster  *pb.Roster
	Joined  []uint32
	Objects []*pb.Message
	// Left has the tally of each federate that has now left.
	Left map[uint32]*pb.Tally
	// Refused could not join, because the objects that they would need are too large.
	Refused []uint32
}

// New returns the coordinator of a federation with no federates.
func New() *Coordinator { return &Coordinator{byID: map[uint32]*federate{}} }

// Join adds a federate at the next cut, and returns its id.
func (c *Coordinator) Join(join *pb.Join, hosted bool) uint32 {
	m := &federate{id: c.nextID, join: join, hosted: hosted}
	c.nextID++
	c.restored = c.restored || join.GetKeeping() == pb.Keeping_KEEPING_RESTORES
	c.queued, c.wanted = append(c.queued, m), true
	return m.id
}

// Want asks for a cut.
func (c *Coordinator) Want() { c.wanted = true }

// Leave removes a federate at a cut. It is lost if its endpoint can no longer take part in one.
func (c *Coordinator) Leave(id uint32, lost bool) {
	m := c.byID[id]
	if m == nil {
		is := func(m *federate) bool { return m.id == id }
		c.joining, c.queued = slices.DeleteFunc(c.joining, is), slices.DeleteFunc(c.queued, is)
		return
	}
	if lost && !m.lost && c.cutting {
		c.refreeze = true
		if m.frozen == nil {
			c.unfrozen--
		}
	}
	c.hurry()
	m.leaving, m.lost, c.wanted = true, m.lost || lost, c.wanted || !c.cutting
}

// Frozen takes an endpoint's state, and reports whether one was expected of it.
func (c *Coordinator) Frozen(id uint32, frozen *pb.Frozen) bool {
	m := c.byID[id]
	if m == nil || !c.cutting || m.frozen != nil || frozen.GetState() == nil {
		return false
	}
	if m.frozen = frozen; !m.lost {
		c.unfrozen--
	}
	return true
}

// Tally accounts for all messages to named federates, as of the last cut.
func (c *Coordinator) Tally() *pb.Tally { return c.total.tally() }

// Due reports whether Next would start a cut.
func (c *Coordinator) Due() bool { return !c.cutting && (c.wanted || c.save != nil) }

// Next returns the next orders, or nil.
func (c *Coordinator) Next() *Orders {
	if c.wanted {
		c.hurry()
	}
	if c.Due() {
		c.forSave, c.patient = c.save != nil, !c.wanted
		c.cutting, c.wanted, c.refreeze = true, false, true
		c.joining, c.queued, c.unfrozen = c.queued, nil, 0
		for _, m := range c.federates {
			if m.frozen = nil; !m.lost {
				c.unfrozen++
			}
		}
	}
	switch {
	case c.cutting && c.unfrozen == 0:
		c.cutting = false
		return c.regroup()
	case c.cutting && c.refreeze:
		c.refreeze = false
		return c.freeze()
	}
	return nil
}

func (c *Coordinator) freeze() *Orders {
	joins := len(c.joining) > 0
	orders := &Orders{Freeze: &pb.Freeze{WantObjects: joins, WantPublished: joins, Patient: c.patient}, Elsewhere: anyElsewhere(c.joining)}
	for _, m := range c.federates {
		if m.lost {
			orders.Freeze.Lost = append(orders.Freeze.Lost, m.id)
		} else if m.frozen == nil {
			orders.To = append(orders.To, m.id)
		}
	}
	return orders
}

func anyElsewhere(federates []*federate) bool {
	return slices.ContainsFunc(federates, func(m *federate) bool { return !m.hosted })
}

func (c *Coordinator) regroup() *Orders {
	c.settleAccounts()
	c.noteChanges()
	c.epoch++
	orders := &Orders{Roster: &pb.Roster{Epoch: c.epoch}, Left: map[uint32]*pb.Tally{}}
	currentTime, removal := c.currentTime(), tm.Never()
	c.federates = slices.DeleteFunc(c.federates, func(m *federate) bool {
		if m.leaving {
			orders.Left[m.id] = m.ledger.tally()
			removal = removal.Min(c.depart(m, currentTime, orders.Roster))
		}
		return m.leaving
	})
	removal = removal.Min(c.admit(orders, currentTime))
	c.place(currentTime, removal)
	for _, m := range c.federates {
		orders.Roster.Members = append(orders.Roster.Members, &pb.Member{
			Id: m.id, Name: m.join.GetName(), Aliases: m.join.GetAliases(), Address: m.join.GetLinkAddress(), LinkKey: m.join.GetLinkKey(),
			LocalAddress: m.join.GetLocalLinkAddress(), Cores: m.join.GetCores(), State: m.frozen.GetState(), Tally: m.ledger.tally(),
		})
	}
	orders.Roster.Save = c.takeSave()
	if anyElsewhere(c.federates) {
		orders.Roster.Departed = c.departed.latest(orders.Roster.GetDeparted())
	}
	return orders
}

func (m *federate) names() []string {
	return append([]string{m.join.GetName()}, m.join.GetAliases()...)
}

// admit returns when the objects that were abandoned under the newcomers' names are removed, or Never.
func (c *Coordinator) admit(orders *Orders, currentTime tm.Bound) tm.Bound {
	removal := tm.Never()
	fits := c.gather(orders)
	for _, m := range c.joining {
		if !fits {
			orders.Refused = append(orders.Refused, m.id)
			continue
		}
		state := rules.New(m.join).State()
		earliest, abandoned := c.departed.reuse(m.join.GetName(), currentTime)
		if state.Placing, state.Next = true, wire.FromBound(earliest); abandoned {
			removal = removal.Min(earliest)
		}
		m.frozen = &pb.Frozen{State: state}
		c.federates, c.byID[m.id] = append(c.federates, m), m
		orders.Joined = append(orders.Joined, m.id)
	}
	c.joining = nil
	return removal
}

// gather collects what newcomers are handed, and reports whether at least the objects fit.
func (c *Coordinator) gather(orders *Orders) bool {
	var all, objects int
	var latest int64
	plain := func(m *pb.Message) bool { return m.GetAction() == pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED }
	for _, m := range c.federates {
		orders.Roster.LostNs = max(orders.Roster.GetLostNs(), m.frozen.GetLostNs())
		for _, message := range m.frozen.GetObjects() {
			if orders.Objects, all = append(orders.Objects, message), all+message.Weight(); plain(message) {
				latest = max(latest, message.GetTimeNs())
			} else {
				objects += message.Weight()
			}
		}
	}
	if all > MaxHandover {
		orders.Objects, orders.Roster.LostNs = slices.DeleteFunc(orders.Objects, plain), max(orders.Roster.GetLostNs(), latest+1)
	}
	return objects <= MaxHandover
}

// currentTime is the latest time that any constrained federate but an observer has reached. For one that has been
// granted infinity, it is the last time before that.
func (c *Coordinator) currentTime() tm.Bound {
	var currentTime tm.Bound
	for _, m := range c.federates {
		state := m.frozen.GetState()
		horizon := wire.Bound(state.GetHorizon())
		if horizon == tm.Never() {
			horizon = wire.Bound(state.GetReached())
		}
		if state.GetConstrained() && !state.GetObserver() && horizon != tm.Never() {
			currentTime = currentTime.Max(horizon)
		}
	}
	return currentTime
}

// place moves the clocks of federates with new channels to the current time, so that nothing they send
// is in anyone's past, and allows for federates being woken by the removal of a leaver's objects.
func (c *Coordinator) place(currentTime, removal tm.Bound) {
	for _, m := range c.federates {
		state := m.frozen.GetState()
		switch next := wire.Bound(state.GetNext()); {
		case state.GetPlacing():
			start(state, next.Max(currentTime))
		case state.GetWakes():
			state.Next = wire.FromBound(next.Min(removal))
		}
	}
}

// start gives a federate its time, with the promises that follow. See [rules.Rules.Placed].
func start(state *pb.MemberState, clock tm.Bound) {
	if state.Next = wire.FromBound(clock); !state.GetRegulating() || clock == (tm.Bound{}) {
		return
	}
	for _, outlet := range state.GetOutlets() {
		outlet.Hold = wire.FromBound(clock.Add(time.Duration(outlet.GetLookaheadNs())).Max(wire.Bound(outlet.GetHold())))
	}
}
