package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// clusterState is the part of the network in one cluster. Its slices hold plain structs that
// refer to each other by index.
type clusterState struct {
	counters  Counters
	delivered uint64 // payload bytes
	completed uint64 // flows
	nodes     []node
	links     []link   // by node, then in the order of Config.Links
	accepted  []uint64 // bytes, by plain link; apart, so that a link fits a cache line
	rings     rings
	lookahead time.Duration `sim:"-"` // the shortest link between two of its nodes

	ends       []uint32 // by node, then port: an index into the slice for that kind of end
	senders    []tcpSender
	receivers  []tcpReceiver
	sources    []udpSource
	sinks      []udpSink
	early      slab[span] // segments received out of order
	longRoutes []byte
	tcp        TCP         // only for what all variants share
	variants   tcpVariants `sim:"-"`
	// news is here because a controller's interface would move it to the heap, and copying it costs 4% of a run.
	news Sender `sim:"-"`

	// The rest is empty unless the feature that it serves is in use.

	lastOffLink   time.Duration // when a sender last gave up, or a node dropped a packet that no full queue explains
	losses        lossLog
	overflows     []uint64     // by plain link: packets that found its queue full
	stalls        []stalls     // by sender
	cubics        []cubic      // by sender
	dctcps        []dctcp      // by sender
	reactions     []reaction   // by sender
	scoreboards   []scoreboard // by sender
	reported      []sackBlocks // by receiver
	ackers        []acker      // by receiver
	trackers      []tracker    // by sender
	linuxCubics   []linuxCubic // by sender, in place of cubics
	bbrs          slots[bbr]
	bbr3s         slots[bbr3]
	states        statePool
	registered    registeredControls `sim:"-"`
	logs          logPool
	repairs       slab[transmission]
	hostQueues    []hostQueue // by link; in a fabric, then by class
	turns         slab[uint32]
	senderJitters []jitter
	sourceJitters []pacedJitter
	detours       slab[detour]
	rerouted      []reroutedEnd
	rerouter      *rerouter `sim:"-"`
	details       []linkDetail
	policies      []policy
	outages       []outage
	byteQueues    []byteQueue // by detail
	queuedSizes   slab[uint16]
	queues        heldQueues
	blocks        blocks
	balancers     []uint32         // by node: its state in blocks, or 0 until it is used
	steered       keyTable[uint64] // by flowKey: the link that a balancer last gave a sender that waits for its link
	plugIns       *plugIns         `sim:"-"`
	fabric        fabric
	cards         cards
	programs      programs
	applications  applications
	observed      observed
	delays        delays
	departures    []departure
	departed      []byte // the departures' payloads
	scratch       []byte // an attachment being put together
}

type node struct {
	firstLink  uint32
	firstEnd   uint32
	choiceBits uint8
}

// State lets the kernel save the cluster. Images name its fields, so renaming one breaks checkpoints.
func (s *clusterState) State() any { return s }

// Handle runs one event at a node.
func (s *clusterState) Handle(c *sim.Cluster, e *sim.Event) {
	if p := (*packet)(&e.Data); p.A > routeEnd && c.Attachment(e) == nil {
		s.counters.PacketHops++
		s.forward(c, p)
	} else {
		s.handleOther(c, e)
	}
}

// handleOther is for all but a packet that passes through with its whole route in one word.
//
//go:noinline
func (s *clusterState) handleOther(c *sim.Cluster, e *sim.Event) {
	p := packet(e.Data)
	if p.A != 0 {
		s.counters.PacketHops++
	}
	if attached := c.Attachment(e); len(attached) > 0 {
		s.handleAttached(c, p, attached)
	} else {
		s.deliver(c, p, nil)
	}
}

func (s *clusterState) handleAttached(c *sim.Cluster, p packet, attached []byte) {
	switch later, cargo := p.split(attached); {
	case p.kind() == kindInjected:
		s.sendOutside(c, p.size(), attached, len(cargo))
	case p.A > routeEnd || len(later) > 0:
		s.forwardLong(c, p, attached, 0)
	case p.kind() == kindOutside:
		s.receiveOutside(c, p.size(), cargo)
	default:
		s.deliver(c, p, cargo)
	}
}

// emit sends a new packet to the other end of a flow.
func (s *clusterState) emit(c *sim.Cluster, from *flowEnd, p packet) {
	if from.detour != 0 {
		s.reroute(from, c.Now())
	}
	switch p.A = from.route.first; {
	case p.A == noRoute:
		s.discard(c.Now(), p)
	case from.route.words == 0:
		s.forward(c, &p)
	default:
		s.forwardLong(c, p, s.laterWords(from.route), 0)
	}
}

// emitWith is emit for a packet with cargo.
func (s *clusterState) emitWith(c *sim.Cluster, from *flowEnd, p packet, cargo []byte) {
	s.reroute(from, c.Now())
	if from.route.first == noRoute {
		s.discard(c.Now(), p)
		return
	}
	p.A, p.C, p.D = from.route.first, p.C|flagCargo, p.D|uint64(len(cargo))
	s.scratch = append(append(s.scratch[:0], s.laterWords(from.route)...), cargo...)
	s.forwardLong(c, p, s.scratch, 0)
}

// endIndex is the position of one of the current node's flow ends in the slices for its kind.
func (s *clusterState) endIndex(c *sim.Cluster, port uint32) uint32 {
	return s.ends[s.nodes[c.Self().Index].firstEnd+port]
}

// deliver hands an event to the flow end that it is for.
func (s *clusterState) deliver(c *sim.Cluster, p packet, cargo []byte) {
	if p.socket().ofApplication() {
		s.deliverToApplication(c, p, cargo)
		return
	}
	if p.kind() == kindProgram {
		s.onProgramEvent(c, p, cargo)
		return
	}
	if p.kind() == kindLinkFree {
		s.onHeldLinkFree(c, p)
		return
	}
	if len(s.observed.flows) > 0 {
		s.beforeFlowEvent(p.flow(), c.Now())
	}
	s.deliverToEnd(c, s.endIndex(c, p.port()), p, cargo)
}

// deliverToEnd is given the end's position in the slices for its kind.
func (s *clusterState) deliverToEnd(c *sim.Cluster, i uint32, p packet, cargo []byte) {
	switch p.kind() {
	case kindOpen:
		s.senders[i].open(c, s)
	case kindSyn:
		s.receivers[i].onSyn(c, s)
	case kindSynAck:
		s.senders[i].onSynAck(c, s)
	case kindSegment:
		if s.receivers[i].onSegment(c, s, p); len(s.programs.connections) > 0 && !p.socket().ofApplication() {
			s.afterSegment(c, &s.receivers[i])
		}
	case kindAck:
		t := &s.senders[i]
		before := t.unacked
		t.onAck(c, s, p, cargo)
		s.delivered += uint64(t.data.bytesBefore(t.unacked) - t.data.bytesBefore(before))
		if t.phase == phaseDone && t.unacked != before {
			s.onFlowAcknowledged(c, p.flow())
		}
	case kindRetransmitTimer:
		s.senders[i].onTimer(c, s)
	case kindEarlyTimer:
		if t, x := &s.senders[i], &s.trackers[i]; x.early.expired(c, &t.flowEnd, kindEarlyTimer) {
			t.onEarlyTimer(c, s, x)
		}
	case kindPaceTimer:
		s.senders[i].onPaceTimer(c, s)
	case kindLinkReady:
		s.onLinkReady(c, p)
	case kindAckTimer:
		s.receivers[i].onTimer(c, s)
	case kindNextDatagram:
		s.sources[i].sendNext(c, s)
	case kindDatagram:
		s.sinks[i].onDatagram(c, s, p)
	}
}
