package hla

import (
	"context"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// member is a joined federate, and the Occupant of its seat.
type member struct {
	peer
	connection *connection
	seat       Seat
	execution  *Execution
	present    bool        // from the end of its join until it resigns or is dismissed
	seated     atomic.Bool // it has been present, so other sessions may use its seat
	dismissal  string
	modules    []string // the names of those that it joined with

	timing
	declarations
	switches
	inScenario
	patterns map[string]bool // of the typed values that its endpoint subscribes to

	// known has, by an object's slot, one more than the depth of the class that it is known as. At two bytes
	// each, every federate can know every object.
	known []uint16
	// stakes includes every object of which it owns or wants an attribute.
	stakes   map[*object]bool
	reserved map[string]bool
	achieved []*point

	// held are callbacks in receive order that did not come through the endpoint. Each waits for its time to pass.
	held    topics.Queue[func()]
	reports map[*object]attributeSet // among those
	counts  counts
}

// atOnce is the time of what is held only until the federate takes messages in receive order.
const atOnce time.Duration = -1

func (m *member) call(callback *fp.Callback) {
	if !m.connection.session.Callback(callback) {
		m.seat.Crowded()
	}
}

// mostPrompt is the most federates whose grants are written one after another, under the federation's lock.
const mostPrompt = 8

func (m *member) callNow(callback *fp.Callback) {
	if len(m.execution.members) > mostPrompt {
		m.call(callback)
	} else if !m.connection.session.CallbackNow(callback) {
		m.seat.Crowded()
	}
}

func (m *member) callEncoded(callback []byte) {
	if !m.connection.session.CallbackEncoded(callback) {
		m.seat.Crowded()
	}
}

// Unwritten implements Occupant.
func (m *member) Unwritten() int { return m.connection.session.Unwritten() }

// AwaitRoom implements Occupant.
func (m *member) AwaitRoom(ctx context.Context) { m.connection.session.AwaitRoom(ctx) }

func (m *member) hold(until time.Duration, callback func()) {
	m.held.Push(until, m.execution.nextSerial(), callback)
}

// release makes the held callbacks that are due.
func (m *member) release() {
	due := tm.Forever
	if m.constrained {
		due = m.clock.First()
	}
	for (m.anyTime || !m.constrained || m.request != nil) && m.held.Earliest() < due {
		m.held.Pop()()
	}
}

// knownAs is nil unless the federate has registered or discovered the object.
func (m *member) knownAs(o *object) *class {
	if o.slot >= len(m.known) || m.known[o.slot] == 0 || o.knowers == 0 { // with none, its slot may be another's
		return nil
	}
	c := o.class
	for c.depth >= int(m.known[o.slot]) {
		c = c.parent
	}
	return c
}

func (m *member) learn(o *object, as *class) {
	if o.slot >= len(m.known) {
		m.execution.weight += knownBytes * int64(o.slot+1-len(m.known))
		m.known = append(m.known, make([]uint16, o.slot+1-len(m.known))...)
	}
	m.known[o.slot] = uint16(as.depth + 1)
	o.knowers++
}

func (m *member) forget(o *object) {
	m.known[o.slot] = 0
	delete(m.stakes, o)
	m.execution.letGo(o)
}

// sortedStakes leaves out the objects that have been deleted.
func (m *member) sortedStakes() []*object {
	return inOrder(slices.DeleteFunc(slices.Collect(maps.Keys(m.stakes)), func(o *object) bool { return o.deleted }))
}

// shares are some of an object's attributes for each of some federates, so that each gets one callback.
type shares []share

type share struct {
	member     *member
	attributes attributeSet
}

// add takes each federate's attributes in order.
func (s *shares) add(m *member, f *field) {
	i := slices.IndexFunc(*s, func(share share) bool { return share.member == m })
	if i < 0 {
		i, *s = len(*s), append(*s, share{member: m})
	}
	(*s)[i].attributes = append((*s)[i].attributes, f)
}

func (s shares) tell(o *object, tag []byte, callback func(*fp.Attributes) *fp.Callback) {
	for _, share := range s {
		share.member.tell(o, share.attributes, tag, callback)
	}
}

// tell makes a callback about some attributes, unless there are none.
func (m *member) tell(o *object, attributes attributeSet, tag []byte, callback func(*fp.Attributes) *fp.Callback) {
	if len(attributes) > 0 {
		m.call(callback(&fp.Attributes{Of: o.handle.wire(), Attributes: attributes.wire(), Tag: tag}))
	}
}
