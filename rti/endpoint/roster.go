package endpoint

import (
	"fmt"
	"sync"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
	"github.com/fedsim-rti/fedsim/rti/tm/nullmsg"
	"github.com/fedsim-rti/fedsim/rti/tm/reduction"
)

// Roster lists the federates and channels of one epoch. Modules know a federate by its index
// here, and everything else by its id, which lasts. It does not change, so endpoints may share one.
type Roster struct {
	wire      *pb.Roster
	members   []*pb.Member
	byName    map[string]int // aliases too
	byID      map[uint32]int
	departed  map[string]time.Duration
	observers []int
	channels  *reach.Graph
	graph     func() *tm.Graph // made only if a module needs it, as it can have n² channels
	floors    func() *reach.Floors
	uniform   bool // one bound is exact for all
}

// NewRoster works out the channels, and the exact promise on each.
func NewRoster(roster *pb.Roster) (*Roster, error) {
	r := &Roster{
		wire: roster, members: roster.GetMembers(),
		byName: map[string]int{}, byID: map[uint32]int{}, departed: map[string]time.Duration{},
	}
	for i, member := range r.members {
		if err := r.index(i, member); err != nil {
			return nil, err
		}
		for _, outlet := range member.GetState().GetOutlets() {
			if outlet.GetLookaheadNs() < 0 {
				return nil, fmt.Errorf("federate %q has a negative lookahead", member.GetName())
			}
		}
	}
	for _, departure := range roster.GetDeparted() {
		r.departed[departure.GetName()] = time.Duration(departure.GetTimeNs())
	}
	r.channels, r.observers = reach.New(r.members, r.byName), reach.Observers(r.members)
	r.uniform = r.channels.Uniform()
	r.floors = sync.OnceValue(func() *reach.Floors {
		// Nothing is in transit at a cut, so each promise is the earliest that its sender could act.
		return r.channels.Spread(func(i int) (tm.Bound, bool) {
			return wire.Bound(r.members[i].GetState().GetNext()), r.members[i].GetState().GetWakes()
		})
	})
	r.graph = sync.OnceValue(func() *tm.Graph { return r.channels.Expand(r.floors()) })
	return r, nil
}

func (r *Roster) index(i int, member *pb.Member) error {
	if _, taken := r.byID[member.GetId()]; taken {
		return fmt.Errorf("a roster has id %d twice", member.GetId())
	}
	r.byID[member.GetId()] = i
	for _, name := range append([]string{member.GetName()}, member.GetAliases()...) {
		if other, taken := r.byName[name]; name == "" || taken && other != i {
			return fmt.Errorf("a roster has an empty name, or has %.255q twice", name)
		}
		r.byName[name] = i
	}
	return nil
}

// channelsOf lists whom a member reaches, whether or not it regulates.
func (r *Roster) channelsOf(member int) []tm.Channel {
	return reach.Channels(member, r.members[member], r.byName, r.observers)
}

// evictions removes from a store the objects that were left for good under a name that is in use again.
func (r *Roster) evictions(store *topics.Store) (removals []topics.Entry) {
	if !store.HasAbandoned() {
		return nil
	}
	for _, member := range r.members {
		removals = append(removals, store.Evictions(member.GetName(), wire.Bound(member.GetState().GetNext()).First())...)
	}
	return removals
}

// Graph is who can send timestamped messages to whom, by index.
func (r *Roster) Graph() *tm.Graph { return r.graph() }

// neededGraph is as much of the graph as the endpoint needs. Hosted ones share the whole.
func (e *Endpoint) neededGraph() *tm.Graph {
	r := e.roster
	if e.host == nil && r.wire.GetTimeManagement().GetTree() {
		return r.channels.Around(e.self, r.floors())
	}
	return r.Graph()
}

// NewModule returns one federate's time-management module. What is unspecified means lazy nulls.
func NewModule(graph *tm.Graph, self int, choice *pb.TimeManagement) tm.Module {
	switch choice.GetModule() {
	case pb.Module_MODULE_REDUCTION:
		if choice.GetTree() {
			return reduction.NewTree(graph, self)
		}
		return reduction.NewButterfly(graph, self)
	case pb.Module_MODULE_WINDOW:
		return reduction.NewWindow(graph, self)
	case pb.Module_MODULE_OWN:
		return newOwnModule(graph, self, choice)
	}
	options := nullmsg.Options{Period: choice.GetNullPeriod(), KeepRedundant: choice.GetKeepRedundantNulls()}
	switch choice.GetNulls() {
	case pb.NullPolicy_NULL_POLICY_PERIODIC:
		options.Policy = nullmsg.Periodic
	case pb.NullPolicy_NULL_POLICY_EAGER:
		options.Policy = nullmsg.Eager
	case pb.NullPolicy_NULL_POLICY_DEMAND:
		options.Policy = nullmsg.Demand
	}
	return nullmsg.New(graph, self, options)
}
