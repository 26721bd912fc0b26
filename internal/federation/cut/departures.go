package cut

import (
	"container/list"
	"slices"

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
	hadObjects bool
}

func (d *departures) add(gone *departure) {
	if d.byName == nil {
		d.byName = map[string]*list.Element{}
	}
	if earlier := d.byName[gone.GetName()]; earlier != nil {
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

// earliestReturn is when a name's old objects are gone, so that new ones can't be mistaken for them.
func (d *departures) earliestReturn(name string) tm.Bound {
	if e := d.byName[name]; e != nil {
		if gone := e.Value.(*departure); gone.hadObjects && gone.GetTimeNs() != int64(tm.Forever) {
			return wire.BoundAt(gone.GetTimeNs(), false)
		}
	}
	return tm.Bound{}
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
	if !state.GetRegulating() { // it has held nobody back
		removal = removal.Max(tm.At(currentTime.First()))
	}
	hadObjects := state == nil || state.GetHasObjects()
	for _, name := range m.names() {
		gone := &pb.Departure{Name: name, TimeNs: int64(removal.Time)}
		c.departed.add(&departure{gone, hadObjects})
		roster.Departed = append(roster.Departed, gone)
	}
	if !hadObjects {
		return tm.Never()
	}
	return removal
}
