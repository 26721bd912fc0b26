package netsim

import (
	"encoding/binary"
	"time"
	"unsafe"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// applications is what runs on a cluster's hosts. It is empty in a cluster that has no part in a placement.
type applications struct {
	firstInstances []uint32 // by node, and one more
	instances      []instance
	states         []uint64            // the instances' own, end to end
	totals         []ApplicationTotals // by placement
	messages       messages

	*applicationPlans `sim:"-"` // nil in a run with no application
}

// instance is one placement on one host.
type instance struct {
	state              uint64 // its first word in states
	placement, address uint32
	timers, open       uint32 // that are pending, and messages that are not finished
	calls              uint32 // at the instant
	instant            time.Duration
}

// ApplicationTotals is what one placement has sent. Add those of all federates to get the run's.
type ApplicationTotals struct {
	DatagramsSent, DatagramsArrived uint64
	// A message has failed if its sender gave up. It may have arrived all the same.
	MessagesSent, MessagesArrived, MessagesFailed uint64
	// Retransmits and Timeouts are as in FlowResult, over the messages that are finished.
	Retransmits, Timeouts uint64
}

// Add takes in the totals of other hosts.
func (t *ApplicationTotals) Add(other ApplicationTotals) {
	t.DatagramsSent, t.DatagramsArrived = t.DatagramsSent+other.DatagramsSent, t.DatagramsArrived+other.DatagramsArrived
	t.MessagesSent, t.MessagesArrived = t.MessagesSent+other.MessagesSent, t.MessagesArrived+other.MessagesArrived
	t.MessagesFailed, t.Retransmits, t.Timeouts = t.MessagesFailed+other.MessagesFailed, t.Retransmits+other.Retransmits, t.Timeouts+other.Timeouts
}

// Applications returns the totals of this kernel's hosts, by position in Config.Applications.
func (n *Network) Applications() []ApplicationTotals {
	sums := make([]ApplicationTotals, n.placements)
	for _, s := range n.clusters {
		if n.placements == 0 || n.kernel.Load(s.id) != nil {
			break
		}
		for i, totals := range s.applications.totals {
			sums[i].Add(totals)
		}
	}
	return sums
}

func (h *Host) totals() *ApplicationTotals { return &h.s.applications.totals[h.plan.position] }

// An application's packets and events have flow ids from firstApplicationFlow on, above all others. Those
// of TCP and UDP have no port. In its place is the placement, above the exclusive or of the two nodes,
// from which each end gets the other.
const (
	firstApplicationFlow = 1 << 31
	placementShift       = 26
	_                    = uint(1<<placementShift - sim.MaxEntities)
)

func (p *placementPlan) socket(flow, from, to uint32) socket {
	return socket{flow, p.position<<placementShift | (from ^ to)}
}

func (k socket) ofApplication() bool      { return k.flow >= firstApplicationFlow }
func (k socket) placement() uint32        { return k.port >> placementShift }
func (k socket) other(node uint32) uint32 { return k.port%(1<<placementShift) ^ node }

// What an application's event of kindProgram is, in place of a sequence number. Word D has a timer's tag.
const (
	eventStart = iota
	eventTimer
	eventOwnDatagram
	eventOwnMessage
)

func (p *placementPlan) event(what uint32, tag uint64) packet {
	e := newPacket(kindProgram, p.socket(firstApplicationFlow, 0, 0), what, 0)
	e.D = tag
	return e
}

// enter finds a placement's instance on the current node. No two calls of applications overlap, so one Host serves for all.
func (s *clusterState) enter(c *sim.Cluster, placement uint32) (Application, *Host) {
	a := &s.applications
	i := a.firstInstances[c.Self().Index]
	for a.instances[i].placement != placement {
		i++
	}
	a.host = Host{c, s, &a.placements[placement], &a.instances[i]}
	return a.host.plan.code.at(unsafe.Pointer(&a.states[a.instances[i].state])), &a.host
}

// deliverToApplication is deliver for the flows and events of applications.
func (s *clusterState) deliverToApplication(c *sim.Cluster, p packet, cargo []byte) {
	switch p.kind() {
	case kindProgram:
		s.onApplicationEvent(c, p, cargo)
	case kindDatagram:
		m := Message{Peer: int(p.sequence()), Size: int64(p.size() - udpHeader), Tag: p.D}
		if p.has(flagCargo) {
			m.Tag, m.Payload = nextWord(cargo)
		}
		app, h := s.enter(c, p.socket().placement())
		h.totals().DatagramsArrived++
		s.delivered += uint64(m.Size)
		app.Receive(h, m)
	case kindLinkReady:
		s.onLinkReady(c, p)
	case kindSyn, kindSegment, kindAckTimer:
		s.deliverToMessageReceiver(c, p, cargo)
	default:
		s.deliverToMessageSender(c, p, cargo)
	}
}

func (s *clusterState) onApplicationEvent(c *sim.Cluster, e packet, cargo []byte) {
	app, h := s.enter(c, e.socket().placement())
	switch e.sequence() {
	case eventStart:
		app.Start(h)
		return
	case eventTimer:
		h.instance.timers--
		app.Timer(h, e.D)
		return
	}
	size, rest := nextWord(cargo)
	m := Message{Peer: h.Self(), Size: int64(size)}
	if m.Tag, rest = nextWord(rest); len(rest) > 0 {
		m.Payload = rest
	}
	if s.lastOffLink = max(s.lastOffLink, c.Now()); e.sequence() == eventOwnDatagram {
		h.totals().DatagramsArrived++
		app.Receive(h, m)
		return
	}
	h.totals().MessagesArrived++
	app.Receive(h, m)
	app.Finished(h, m, true)
}

// loopBack goes by an event, so that the application is not called from within itself.
func (h *Host) loopBack(what uint32, m *Message) {
	s := h.s
	s.scratch = append(appendWords(s.scratch[:0], []uint64{uint64(m.Size), m.Tag}), m.Payload...)
	e := h.plan.event(what, uint64(len(s.scratch)))
	e.C |= flagCargo
	h.c.SendWith(h.c.Self(), h.Now(), sim.Data(e), s.scratch)
}

// sendDatagram finds a route for this one packet. Those between two hosts have one flow id, and so one path.
// The sequence number is the sender's address. The tag is in word D, or else before the payload.
func (h *Host) sendDatagram(to uint32, m *Message) {
	s, from, r := h.s, h.c.Entity(), h.s.rerouter
	stream := sim.NewStream(uint64(h.plan.position), uint64(from)<<32|uint64(to))
	flow := firstApplicationFlow | uint32(stream.Uint64())
	p := newPacket(kindDatagram, h.plan.socket(flow, from, to), h.instance.address, uint32(m.Size)+udpHeader)
	t, hash := &r.found, route.FlowHash(flow)
	if t.arcs = r.repair(r.search(r.intact, from, to, hash, t.arcs), hash, min(h.Now(), horizon)); len(t.arcs) == 0 {
		s.discard(h.Now(), p)
		return
	}
	t.out = encodeRoute(r.graph, t.arcs, t.out[:0])
	p.A, p.D, s.scratch = t.out[0], m.Tag, appendWords(s.scratch[:0], t.out[1:])
	if len(m.Payload) > 0 {
		p.C, p.D = p.C|flagCargo, uint64(wordBytes+len(m.Payload))
		s.scratch = append(binary.LittleEndian.AppendUint64(s.scratch, m.Tag), m.Payload...)
	}
	s.forwardLong(h.c, p, s.scratch, 0)
}
