package netsim

import (
	"encoding/binary"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// fabric is a cluster's state in a run whose links hold their packets: one with Switches, RoCE or
// Ultra Ethernet. There a packet may be overtaken or paused, so its departure is not known when it
// is queued. Every link of such a run has a port and a detail, both at the link's own position.
type fabric struct {
	ports     []port          // by link
	tallies   []tally         // by link
	queues    []classQueue    // by link, then class
	ingresses []ingress       // likewise, if any class is lossless
	lateUntil []time.Duration // likewise, with jitter: when the last packet arrives
	limits    []limits        // by kind of link, then class
	buffers   []buffer        // by node
	changing  []changingLink
	held      slab[heldPacket]
	parcels   slab[[parcelBytes]byte]
	// flowClasses has the TCP and UDP flows of this cluster whose class is not the first, by id.
	flowClasses []flowClass

	unpacked, outgoing []byte // attachments being put together

	*switching `sim:"-"` // nil in other runs
}

// switching is Config.Switches as the run needs it. All of a kernel's clusters share it.
type switching struct {
	Switches
	classes            uint32
	lossless, weighted uint8              // a bit for each class
	strides            [priorities]uint64 // by weighted class: the virtual time that a byte takes
	alpha              uint64             // in units of 1/alphaOne
	control            uint8              // the class of ControlPriority, or noClass
	router             *hopRouter
	placements         []placementPlan // for their classes
	timetables         []*timetable
}

const noClass = priorities

// classOf is the class that a flow's packets go in.
func (w *switching) classOf(priority uint8) uint8 {
	class, _ := w.Switches.classOf(priority)
	return class
}

// controlClass is the class for the acknowledgements of a flow whose data has the given one.
func (w *switching) controlClass(data uint8) uint8 {
	if w.control == noClass {
		return data
	}
	return w.control
}

func (s *clusterState) holds() bool { return s.fabric.switching != nil }

// Fields of a packet in a fabric. One of RoCE or Ultra Ethernet is routed hop by hop, and its word A has
// its destination node (bits 0-31), its entropy (32-47), and the port at which it arrives (48-63).
const (
	classShift   = 21 // in word C, above the kind
	ingressShift = 48

	flagTelemetry = flagDuplicate // in a routed packet: each switch adds a hopRecord to the attachment
	flagTrimmed   = 1 << 29
)

// addressTo is word A of a packet that is routed hop by hop.
func addressTo(node uint32, entropy uint16) uint64 { return uint64(node) | uint64(entropy)<<32 }

func (p packet) routed() bool        { return p.kind() >= firstRoutedKind }
func (p packet) destination() uint32 { return uint32(p.A) }
func (p packet) entropy() uint16     { return uint16(p.A >> 32) }
func (p packet) class() uint8        { return uint8(p.C>>classShift) % priorities }

func (p *packet) setClass(class uint8) {
	p.C = p.C&^((priorities-1)<<classShift) | uint64(class)<<classShift
}

// origin is the port by which a packet came to the current node, or says that it starts there.
type origin int32

const (
	fromHost   origin = -1 - iota
	fromSender        // a TCP sender that waits for its link
)

// fabricHandler runs the clusters of a fabric, so that other runs pay nothing for it.
type fabricHandler struct{ *clusterState }

func (s *clusterState) handler() sim.Handler {
	if s.holds() {
		return fabricHandler{s}
	}
	return s
}

// Handle runs one event at a node.
func (h fabricHandler) Handle(c *sim.Cluster, e *sim.Event) {
	s, p := h.clusterState, packet(e.Data)
	switch k := p.kind(); {
	case k == kindLinkFree:
		s.onLinkFree(c, s.nodes[e.Index].firstLink+uint32(p.A))
	case k == kindLinkControl:
		s.onLinkControl(c, p)
	case k < firstRoutedKind:
		s.handleSourceRouted(c, p, c.Attachment(e))
	case p.size() == 0:
		s.onCardTimer(c, p)
	case p.destination() == c.Entity():
		s.counters.PacketHops++
		s.receiveAtCard(c, p, c.Attachment(e))
	default:
		s.counters.PacketHops++
		s.route(c, &p, c.Attachment(e), origin(p.A>>ingressShift))
	}
}

// ingressBytes end the attachment of a lossless packet that has a source route, and so no room for its port in word A.
const ingressBytes = 2

func (s *clusterState) handleSourceRouted(c *sim.Cluster, p packet, attached []byte) {
	var from origin
	if p.A != 0 {
		s.counters.PacketHops++
		if at := len(attached) - ingressBytes; s.fabric.lossless&(1<<p.class()) != 0 {
			from, attached = origin(binary.LittleEndian.Uint16(attached[at:])), attached[:at]
		}
	}
	switch {
	case p.A != 0 && p.goesOn(attached):
		if s.balances() && s.steer(c, &p, attached, from, 0) {
			return
		}
		if p.A == routeEnd {
			p.A, attached = nextWord(attached)
		}
		var i uint32
		i, p.A = s.choose(c, p.A)
		s.admit(c, i, &p, attached, from, 0)
	case len(attached) > 0:
		s.handleAttached(c, p, attached)
	default:
		s.deliver(c, p, nil)
	}
}

// goesOn reports whether a source route has hops left.
func (p packet) goesOn(attached []byte) bool {
	later, _ := p.split(attached)
	return p.A > routeEnd || len(later) > 0
}

// hopRecord is what a switch tells of a link as a packet with flagTelemetry starts to leave by it.
type hopRecord struct {
	time    time.Duration
	sent    uint64 // bytes, before this packet
	queue   uint64 // bytes of its class that wait behind it
	perByte byteTime
}

const hopRecordBytes = 4 * wordBytes

func (r hopRecord) appendTo(attached []byte) []byte {
	return appendWords(attached, []uint64{uint64(r.time), r.sent, r.queue, uint64(r.perByte)})
}

func readHopRecord(b []byte) hopRecord {
	le := binary.LittleEndian
	return hopRecord{time.Duration(le.Uint64(b)), le.Uint64(b[8:]), le.Uint64(b[16:]), byteTime(le.Uint64(b[24:]))}
}
