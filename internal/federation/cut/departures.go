package cut

import (
	"container/list"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

const (
	// mostDeparted is how many names of federates that have left are remembered.
	mostDeparted = 1 << 17
	// departureBytes is what one takes, apart from the name.
	departureBytes = 192
)

// departures are the names and aliases of the federates that left most recently.
type departures struct {
	order  list.List // of *departure, the latest last
	byName map[string]*list.Element
	bytes  int
	forgot bool
}

type departure struct {
	*pb.Departure
	// free is when the name's old objects are gone, so that new ones can't be mistaken for them.
	free      time.Duration
	abandoned bool // some stay even then, since their owner left at the end of time
}

func (d *departures) add(gone *departure) {
	if d.byName == nil {
		d.byName = map[string]*list.Element{}
	}
	if earlier := d.byName[gone.GetName()]; earlier != nil {
		before := earlier.Value.(*departure)
		gone.free, gone.abandoned = max(gone.free, before.free), gone.abandoned || before.abandoned
		d.remove(earlier)
	}
	d.byName[gone.GetName()], d.bytes = d.order.PushBack(gone), d.bytes+departureBytes+len(gone.GetName())
	if d.order.Len() > mostDeparted {
		d.remove(d.order.Front())
		d.forgot = true
	}
}

func (d *departures) remove(e *list.Element) {
	name := d.order.Remove(e).(*departure).GetName()
	delete(d.byName, name)
	d.bytes -= departureBytes + len(name)
}

// latest lists as many as a roster holds, and at least those of the last cut.
func (d *departures) latest(lastCut []*pb.Departure) (latest []*pb.Departure) {
	for e := d.order.Back(); e != nil && len(latest) < max(pb.MaxFederates, len(lastCut)); e = e.Prev() {
		latest = append(latest, e.Value.(*departure).Departure)
	}
	slices.Reverse(latest)
	return latest
}

// reuse returns the earliest start of a federate that joins under a name, and whether objects were
// abandoned under it. Those are removed as it starts.
func (d *departures) reuse(name string, currentTime tm.Bound) (earliest tm.Bound, abandoned bool) {
	e := d.byName[name]
	if e == nil {
		return tm.Bound{}, false
	}
	gone := e.Value.(*departure)
	earliest, abandoned = tm.At(gone.free).Max(currentTime), gone.abandoned
	if abandoned {
		gone.free, gone.abandoned = earliest.First(), false
	}
	return earliest, abandoned
}

// noteChanges learns how far each federate's objects reach.
func (c *Coordinator) noteChanges() {
	for _, m := range c.federates {
		for id, at := range m.frozen.GetLastChanges() {
			if owner := c.byID[id]; owner != nil && at != int64(tm.Forever) {
				owner.lastChange = max(owner.lastChange, time.Duration(at))
			}
		}
	}
}

// Departed reports whether a federate of this name or alias has left. If it is not known to have,
// sure says whether all who have are still remembered.
func (c *Coordinator) Departed(name string) (departed, sure bool) {
	return c.departed.byName[name] != nil, !c.departed.forgot
}

// Weight estimates the bytes that the coordinator keeps of those who have left.
func (c *Coordinator) Weight() int { return c.departed.bytes }

// depart returns when the federate's objects are removed, or Never if it has none.
func (c *Coordinator) depart(m *federate, currentTime tm.Bound, roster *pb.Roster) tm.Bound {
	delete(c.byID, m.id)
	state := m.frozen.GetState()
	removal := wire.BoundAt(state.GetLeavingNs(), false)
	if !state.GetRegulating() || state.GetPlacing() { // it has held nobody back
		removal = removal.Max(tm.At(currentTime.First()))
	}
	hadObjects := state == nil || state.GetHasObjects()
	if c.restored && !hadObjects {
		// If it had finished before the checkpoint, only the others know its objects. Those stay.
		removal, hadObjects = tm.Never(), true
	}
	free := m.lastChange
	if hadObjects && removal != tm.Never() {
		free = max(free, removal.Time)
	}
	for _, name := range m.names() {
		gone := &departure{Departure: &pb.Departure{Name: name, TimeNs: int64(removal.Time)}}
		if name == m.join.GetName() { // an alias owns no objects
			gone.free, gone.abandoned = free, hadObjects && removal == tm.Never()
		}
		c.departed.add(gone)
		roster.Departed = append(roster.Departed, gone.Departure)
	}
	if !hadObjects {
		return tm.Never()
	}
	return removal
}
