package netsim

import (
	"encoding/binary"
	"iter"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// programs is what a cluster's hosts do in the workloads. A host waits only for what happens at
// itself, so programs need no lookahead of their own.
type programs struct {
	plans []workloadPlan `sim:"-"` // by workload; all of a kernel's clusters share them

	firstParts []uint32 // by node, and one more
	parts      []hostPart
	progress   []Progress

	ranks    []collectiveRank
	lanes    []lane
	arrivals slab[arrivals]

	traces       []traceRank
	tasks        []Task
	edges        []uint32
	sends        []uint32 // the tasks that send a flow
	queuedSends  slab[uint32]
	inbound      []Envelope
	queues       []matchQueue
	cpus         []time.Duration // when each is free
	matches      slab[pendingMatch]
	signalRoutes []byte      // each is its length and then a port for each hop, as 32-bit numbers
	released     [2][]uint32 `sim:"-"` // tasks about to start, and computations; empty between events

	// A workload's TCP flows have their connections from set-up on.
	connections []waitingEnd    // by end
	opened      []time.Duration // by sender: 1 + when it started, or 0
}

// workloadPlan is what never changes of a workload.
type workloadPlan struct {
	like       Flow
	ids        span // of its flows
	unlisted   bool
	parallel   int             // of a trace
	collective *collectivePlan // nil for a trace
}

// hostPart says that a host takes part in a workload.
type hostPart struct {
	workload uint32
	state    uint32 // in ranks or traces
	progress uint32 // of its group's first run
}

// waitingEnd is an end of any flow, in a cluster that has TCP flows of a workload.
type waitingEnd struct {
	flow     uint32
	segments uint32 // that a workload's receiver needs; 0 once it has them
}

// participation is the current node in one workload.
type participation struct {
	hostPart
	c        *sim.Cluster
	s        *clusterState
	programs *programs
	plan     *workloadPlan
}

// partsOf lists the current node's, by workload.
func (p *programs) partsOf(c *sim.Cluster) []hostPart {
	return p.parts[p.firstParts[c.Self().Index]:p.firstParts[c.Self().Index+1]]
}

func (s *clusterState) participation(c *sim.Cluster, workload uint32) participation {
	parts := s.programs.partsOf(c)
	i, _ := slices.BinarySearchFunc(parts, workload, func(p hostPart, workload uint32) int { return int(p.workload) - int(workload) })
	return participation{parts[i], c, s, &s.programs, &s.programs.plans[workload]}
}

// ownerOf finds the workload that has a flow of the current node.
func (s *clusterState) ownerOf(c *sim.Cluster, flow uint32) (p participation, found bool) {
	if len(s.programs.parts) == 0 {
		return p, false
	}
	for _, part := range s.programs.partsOf(c) {
		if plan := &s.programs.plans[part.workload]; plan.ids.covers(span{flow, flow + 1}) {
			return participation{part, c, s, &s.programs, plan}, true
		}
	}
	return p, false
}

// What an event of kindProgram is for, in place of a sequence number. Its flow is a workload, and its port a task.
const (
	reminderBegin = iota
	reminderSend
	reminderStartTask
	reminderEndTask
	reminderSignal // from another host, with the rest of its route as cargo
)

func (p *participation) reminder(what, task uint32) packet {
	return newPacket(kindProgram, socket{p.workload, task}, what, 0)
}

func (p *participation) remind(at time.Duration, what, task uint32) {
	p.c.Send(p.c.Self(), at, sim.Data(p.reminder(what, task)))
}

func (s *clusterState) onProgramEvent(c *sim.Cluster, e packet, route []byte) {
	if len(route) > 0 {
		s.passSignal(c, e, route)
		return
	}
	p := s.participation(c, e.flow())
	if p.plan.collective != nil {
		if h := p.inCollective(); e.sequence() == reminderBegin {
			h.begin()
		} else {
			h.waking = false
			h.sendReady()
		}
		return
	}
	h := p.inTrace()
	switch e.sequence() {
	case reminderBegin:
		h.begin()
	case reminderStartTask:
		h.start(e.port())
	case reminderEndTask:
		h.end(e.port())
	case reminderSignal:
		h.fire(e.port())
	}
	h.startReleased()
}

// passSignal sends news over the next link of its route. It takes the link's delay, but is no packet: it never waits, and is never lost.
func (s *clusterState) passSignal(c *sim.Cluster, e packet, route []byte) {
	i, rest := s.nodes[c.Self().Index].firstLink+binary.LittleEndian.Uint32(route), route[4:]
	e.C, e.D = e.C|flagCargo, uint64(len(rest))
	c.SendWith(s.links[i].far, c.Now()+s.delayAt(i, c.Now()), sim.Data(e), rest)
}

// send starts one of the workload's flows.
func (p *participation) send(number, to uint32, size int64) {
	id := p.plan.ids.from + number
	if p.plan.like.Protocol == ProtocolTCP {
		p.s.openWaiting(p.c, id)
		return
	}
	like := &p.plan.like
	p.s.startMessage(p.c, message{
		size: size, flow: id, to: to, protocol: like.Protocol, control: like.Congestion, priority: like.Priority,
		unlisted: p.plan.unlisted, paired: p.plan.collective != nil,
	})
}

// countUnlisted keeps the losses of a flow that leaves no result.
func (s *clusterState) countUnlisted(c *sim.Cluster, r FlowResult) {
	if p, found := s.ownerOf(c, r.ID); found && r.Retransmits+r.Timeouts > 0 {
		s.programs.progress[p.progress].Add(Progress{Retransmits: r.Retransmits, Timeouts: r.Timeouts})
	}
}

func (s *clusterState) openWaiting(c *sim.Cluster, flow uint32) {
	index := c.Self().Index
	ends := s.programs.connections[s.nodes[index].firstEnd:]
	if int(index)+1 < len(s.nodes) {
		ends = ends[:s.nodes[index+1].firstEnd-s.nodes[index].firstEnd]
	}
	port, _ := slices.BinarySearchFunc(ends, flow, func(e waitingEnd, flow uint32) int { return int(e.flow) - int(flow) })
	i := s.endIndex(c, uint32(port))
	s.programs.opened[i] = 1 + c.Now()
	s.senders[i].open(c, s)
}

// afterSegment tells a program once its receiver has every segment.
func (s *clusterState) afterSegment(c *sim.Cluster, r *tcpReceiver) {
	if end := &s.programs.connections[s.nodes[c.Self().Index].firstEnd+r.port]; end.segments != 0 && end.segments == r.received.needed {
		end.segments = 0
		s.onFlowArrived(c, end.flow)
	}
}

// onFlowArrived is called at the receiver, once, when it has all of a flow.
func (s *clusterState) onFlowArrived(c *sim.Cluster, flow uint32) {
	switch p, found := s.ownerOf(c, flow); {
	case !found:
	case p.plan.collective != nil:
		h := p.inCollective()
		h.onArrived(flow - p.plan.ids.from)
	default:
		h := p.inTrace()
		h.onArrived(flow - p.plan.ids.from)
		h.startReleased()
	}
}

// onFlowAcknowledged is called at the sender, once, when it knows that. One that gives up hears nothing.
func (s *clusterState) onFlowAcknowledged(c *sim.Cluster, flow uint32) {
	switch p, found := s.ownerOf(c, flow); {
	case !found:
	case p.plan.collective != nil:
		h := p.inCollective()
		h.onAcknowledged()
	default:
		h := p.inTrace()
		h.onAcknowledged(flow - p.plan.ids.from)
		h.startReleased()
	}
}

func (p *participation) noteBegun(run uint32) {
	p.programs.progress[p.progress+run].Add(Progress{Begun: 1, FirstStart: p.c.Now(), LastStart: p.c.Now()})
}

func (p *participation) noteEnded(run uint32) {
	p.programs.progress[p.progress+run].Add(Progress{Ended: 1, End: p.c.Now()})
}

// sendingTime is how long a flow's payload takes on the current node's link towards another. Outside
// a fabric only flows know their routes, so there it takes the fastest link.
func (s *clusterState) sendingTime(c *sim.Cluster, to uint32, size int64) time.Duration {
	if s.holds() {
		if i, routed := s.nextLink(c, addressTo(to, 0), 0); routed {
			return s.links[i].perByte.total(uint64(size))
		}
	}
	index := c.Self().Index
	links := s.links[s.nodes[index].firstLink:]
	if int(index)+1 < len(s.nodes) {
		links = links[:s.nodes[index+1].firstLink-s.nodes[index].firstLink]
	}
	fastest := links[0].perByte
	for i := range links {
		fastest = min(fastest, links[i].perByte)
	}
	return fastest.total(uint64(size))
}

// Progress yields how far this kernel's hosts have got with each run that one of them has begun, in
// no set order. A run may come several times: [Progress.Add] sums them, over all federates too.
func (n *Network) Progress() iter.Seq[Progress] {
	return func(yield func(Progress) bool) {
		for _, s := range n.clusters {
			if len(s.programs.plans) == 0 || n.kernel.Load(s.id) != nil {
				return
			}
			for _, p := range s.programs.progress {
				if p.Begun > 0 && !yield(p) {
					return
				}
			}
		}
	}
}
