package netsim

import (
	"fmt"
	"reflect"
	"time"
	"unsafe"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
)

// Application is a program on one host. Its methods run one at a time, and take no simulated time.
// docs/reference/applications.md has the rules.
type Application interface {
	// Start is called once on each of [Placement.Hosts]. Other peers wait for their first message.
	Start(h *Host)
	// Timer is called for each [Host.After], with its tag.
	Timer(h *Host, tag uint64)
	// Receive is called once for each message or datagram that has arrived whole. Its payload is valid until the call returns.
	Receive(h *Host, m Message)
	// Finished is called at the sender of a message once that is acknowledged, or its protocol has given up.
	// It is never called for a datagram.
	Finished(h *Host, m Message, acknowledged bool)
}

// Message is what one host of a placement sends to another.
type Message struct {
	// Peer is the address of the other end: the receiver for one that is sent, and the sender for one that is received.
	Peer int
	// Size is the bytes that the network carries, without headers. It is at least 1, and covers the payload.
	Size int64
	// Tag and Payload are for the application. The payload of anything but a datagram has at most 64 bytes.
	Tag     uint64
	Payload []byte
}

// Placement runs an application on some nodes, which talk to each other.
//
// Each has an address: the peers from 0 in their order, and then the hosts that are no peers.
type Placement struct {
	Application string
	// Name, if not empty, comes before the names of its figures, as in NAME_latency_s.
	Name string
	// Hosts are where it starts. Peers are those that it may pick to send to; with none, they are the hosts.
	Hosts, Peers []uint32
	// Like has the protocol, congestion control and priority of its messages. Like.Start is when it starts.
	Like Flow
	// Parameters is the application's struct of them, or nil for that in Config.Parameters.
	Parameters any
}

// RegisterApplication lets scenarios place an application by its name. Each host's state begins as what
// newApplication returns. It panics if the name, the parameters P or the state S are unfit: see docs/reference/own-code.md.
func RegisterApplication[P, S any, A interface {
	*S
	Application
}](name string, newApplication func(P) S) {
	extension.Register(applicationSpec[P, S, A](name, newApplication))
}

// applicationCode is a registered application, whatever its types.
type applicationCode struct {
	words      int // of a host's state
	initialize func(parameters any, state unsafe.Pointer)
	at         func(state unsafe.Pointer) Application
}

func applicationSpec[P, S any, A interface {
	*S
	Application
}](name string, newApplication func(P) S) extension.Spec {
	state := reflect.TypeFor[S]()
	return extension.Spec{
		Kind: extension.Application, Name: name, Parameters: reflect.TypeFor[P](), State: []reflect.Type{state}, Blamed: []any{newApplication},
		Methods: reflect.TypeFor[Application](),
		Code: applicationCode{
			words:      max(int(state.Size()+wordBytes-1)/wordBytes, 1),
			initialize: func(parameters any, state unsafe.Pointer) { *(*S)(state) = newApplication(parameters.(P)) },
			at:         func(state unsafe.Pointer) Application { return A((*S)(state)) },
		},
	}
}

// Limits on applications. The last three are for one placement on one host.
const (
	maxPlacements     = 1 << (32 - placementShift)
	maxMessagePayload = 64
	maxMessagesOpen   = 100_000
	maxTimersPending  = 1_000_000
	maxCallsAtOnce    = 1_000_000 // sends and timers at one instant
)

// Host is where an [Application] runs. It is valid only during the call that it is passed to.
//
// A call that breaks a rule panics. That ends the run, with an error that has the host, the time and the caller's line.
type Host struct {
	c        *sim.Cluster
	s        *clusterState
	plan     *placementPlan
	instance *instance
}

// Now is the simulated time.
func (h *Host) Now() time.Duration { return h.c.Now() }

// Self is this host's address. It is below Peers if the host is a peer.
func (h *Host) Self() int { return int(h.instance.address) }

// Peers is how many peers the placement has. Their addresses count from 0.
func (h *Host) Peers() int { return h.plan.peers }

// Random is this host's own random stream.
func (h *Host) Random() *sim.Stream { return h.c.Random() }

// Count adds n to the total of a name, as [sim.Cluster.Count] does.
func (h *Host) Count(name string, n int64) { h.c.Count(h.figure(name), n) }

// Measure records one value under a name, as [sim.Cluster.Measure] does.
func (h *Host) Measure(name string, value float64) { h.c.Measure(h.figure(name), value) }

// figure also makes the run last until now, which a timer that does nothing does not.
func (h *Host) figure(name string) string {
	if h.s.lastOffLink = max(h.s.lastOffLink, h.Now()); h.plan.name == "" {
		return name
	}
	return h.plan.name + "_" + name
}

// After has Timer called with the tag, once the delay has passed. A timer can't be cancelled: ignore one that is no longer wanted.
func (h *Host) After(delay time.Duration, tag uint64) {
	switch h.countCall(); {
	case delay < 0:
		refuse("it set a timer for %v, which is in the past: give a delay of 0 or more", h.Now()+delay)
	case h.instance.timers == maxTimersPending:
		refuse("it has %d timers pending on one host, which is the limit: it may be setting them faster than they expire", maxTimersPending)
	case delay <= horizon-h.Now(): // any other never comes
		h.instance.timers++
		h.c.Send(h.c.Self(), h.Now()+delay, sim.Data(h.plan.event(eventTimer, tag)))
	}
}

// Send sends a message by the placement's protocol. Each has a connection of its own, so one may overtake
// another. If the protocol is UDP, it is SendDatagram. One for the host itself arrives at once.
func (h *Host) Send(m Message) {
	like := &h.plan.like
	if like.Protocol == ProtocolUDP {
		h.SendDatagram(m)
		return
	}
	to := h.check(&m, "message", h.plan.largestMessage)
	switch {
	case len(m.Payload) > maxMessagePayload:
		refuse("it sent a message with a payload of %d bytes: the limit is %d, and Size may stand for the rest", len(m.Payload), maxMessagePayload)
	case h.instance.open == maxMessagesOpen:
		refuse("it has %d messages in progress from one host, which is the limit: send more slowly, or wait for Finished", maxMessagesOpen)
	}
	if h.totals().MessagesSent++; to == h.c.Entity() {
		h.loopBack(eventOwnMessage, &m)
		return
	}
	h.instance.open++
	h.s.sendMessage(h.c, h.plan, to, newEnvelope(h.plan.position, h.instance.address, &m), uint32(m.Peer))
}

// SendDatagram sends one UDP packet, which may be lost. One for the host itself arrives at once.
func (h *Host) SendDatagram(m Message) {
	to := h.check(&m, "datagram", MaxDatagramSize)
	if h.totals().DatagramsSent++; to == h.c.Entity() {
		h.loopBack(eventOwnDatagram, &m)
		return
	}
	h.sendDatagram(to, &m)
}

// check returns the node that a message is for.
func (h *Host) check(m *Message, noun string, largest int64) uint32 {
	switch h.countCall(); {
	case m.Peer < 0 || m.Peer >= len(h.plan.nodes):
		refuse("it sent a %s to the address %d, and its placement has only 0 to %d", noun, m.Peer, len(h.plan.nodes)-1)
	case m.Size < 1 || m.Size > largest:
		refuse("it sent a %s whose Size is %d bytes: that must be 1 to %d", noun, m.Size, largest)
	case int64(len(m.Payload)) > m.Size:
		refuse("it sent a %s whose Size is %d bytes, with a payload of %d: Size must cover that", noun, m.Size, len(m.Payload))
	}
	return h.plan.nodes[m.Peer]
}

// countCall ends a loop in which time never passes.
func (h *Host) countCall() {
	i := h.instance
	if i.instant != h.Now() {
		i.instant, i.calls = h.Now(), 0
	}
	if i.calls++; i.calls > maxCallsAtOnce {
		refuse("it has sent or set a timer %d times at one instant, which is the limit: it seems to be in a loop in which no time passes", maxCallsAtOnce)
	}
}

// refuse panics, since nothing else gets out of a caller's endless loop. The kernel makes an error of it.
func refuse(format string, args ...any) { panic(fmt.Errorf(format, args...)) }
