package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// The ends of an application's TCP connections follow the others in the cluster's tables, and are used again by
// any of its hosts. Such an end's port leads to its place in ends, and so depends on the split: no event may hold it.

// renew makes an element of a table that of a new flow, and adds it if it is the next. Blank has it if the run needs that table.
func renew[T any](table *[]T, index uint32, blank []T) {
	switch {
	case len(blank) == 0:
	case int(index) == len(*table):
		*table = memory.Append(*table, blank[0])
	default:
		(*table)[index] = blank[0]
	}
}

func (s *clusterState) renewSender(i uint32, blank *clusterState) {
	renew(&s.senders, i, blank.senders)
	renew(&s.cubics, i, blank.cubics)
	renew(&s.linuxCubics, i, blank.linuxCubics)
	renew(&s.dctcps, i, blank.dctcps)
	renew(&s.reactions, i, blank.reactions)
	renew(&s.scoreboards, i, blank.scoreboards)
	renew(&s.trackers, i, blank.trackers)
	renew(&s.senderJitters, i, blank.senderJitters)
	if len(s.stalls) > 0 {
		renew(&s.stalls, i, []stalls{{}})
	}
}

func (s *clusterState) renewReceiver(i uint32, blank *clusterState) {
	renew(&s.receivers, i, blank.receivers)
	renew(&s.reported, i, blank.reported)
	renew(&s.ackers, i, blank.ackers)
}

// takeEnd returns a position in ends that is free, or else a new one for the next index of its kind. Each has a place in rerouted for good.
func (s *clusterState) takeEnd(free *[]uint32, next int) (position uint32, isNew bool) {
	if last := len(*free) - 1; last >= 0 {
		position, *free = (*free)[last], (*free)[:last]
		return position, false
	}
	s.ends, s.rerouted = memory.Append(s.ends, uint32(next)), memory.Append(s.rerouted, reroutedEnd{})
	return uint32(len(s.ends) - 1), true
}

// connect gives an end at the current node its route. The path is then in the rerouter.
func (s *clusterState) connect(c *sim.Cluster, position, detour uint32, peer socket, receiving bool) flowEnd {
	end, e := flowEnd{peer: peer, port: position - s.nodes[c.Self().Index].firstEnd, detour: detour}, &s.rerouted[detour-onDemand]
	if e.from, e.to, e.receiving = c.Entity(), peer.other(c.Entity()), receiving; receiving {
		e.from, e.to = e.to, e.from
	}
	s.findRoute(&end, e, c.Now())
	return end
}

func (s *clusterState) openMessageSender(c *sim.Cluster, plan *placementPlan, flow uint32, o *outbound) {
	a := &s.applications
	position, isNew := s.takeEnd(&a.messages.freeSenders, len(s.senders))
	i, detour := s.ends[position], onDemand+uint32(len(s.rerouted)-1)
	if o.end = position; !isNew {
		detour = s.senders[i].detour
	}
	s.renewSender(i, a.blank)
	end := s.connect(c, position, detour, plan.socket(flow, c.Entity(), o.to), false)
	f := plan.like
	f.Size = o.size
	a.connector.addSender(&draft{clusterState: s}, i, end, &f, s.rerouter.found.arcs)
	s.senders[i].open(c, s)
}

func (s *clusterState) deliverToMessageSender(c *sim.Cluster, p packet, cargo []byte) {
	m := &s.applications.messages
	o := m.outboundOf(c, p.flow())
	if o == nil {
		return
	}
	i := s.ends[o.end]
	s.deliverToEnd(c, i, p, cargo)
	t := &s.senders[i]
	if t.phase < phaseDone {
		return
	}
	if s.countRepairs(c, s.senderResult(int(i))); len(s.scoreboards) > 0 {
		s.early.release(&s.scoreboards[i].spans)
	}
	if len(s.trackers) > 0 && s.trackers[i].waiting {
		s.leaveLine(c, t.port)
	}
	if _, steered := s.steered.get(flowKey(c.Entity(), p.flow())); steered {
		s.steered.remove(flowKey(c.Entity(), p.flow()))
	}
	m.freeSenders = memory.Append(m.freeSenders, o.end)
	s.finishMessage(c, p.flow(), t.phase == phaseDone)
}

// leaveLine takes a sender out of whichever of the current node's queues it waits in.
func (s *clusterState) leaveLine(c *sim.Cluster, port uint32) {
	first, end := s.linksOf(c.Self().Index)
	each := uint32(len(s.hostQueues) / len(s.links))
	for i := first * each; i < end*each; i++ {
		line := &s.hostQueues[i].senders
		for before, at := uint32(0), line.head; at != 0; before, at = at, s.turns.cells[at].next {
			if s.turns.cells[at].value == port {
				s.turns.remove(line, before)
				return
			}
		}
	}
}

// emitOfMessage is emitLate for a segment of a message, of which so many remain. The last carries the
// envelope. The others have that count in place of a cargo's length, for [PacketView.Remaining].
func (s *clusterState) emitOfMessage(c *sim.Cluster, from *flowEnd, p packet, remaining uint32, late time.Duration) {
	if remaining > 1 {
		p.D |= uint64(remaining)
		s.emitLate(c, from, p, late)
		return
	}
	if s.reroute(from, c.Now()); from.route.first == noRoute {
		s.discard(c.Now(), p)
		return
	}
	later := s.laterWords(from.route)
	s.scratch = s.applications.messages.appendEnvelope(append(s.scratch[:0], later...), c, p.flow())
	p.A, p.C, p.D = from.route.first, p.C|flagCargo, p.D|uint64(len(s.scratch)-len(later))
	s.forwardLong(c, p, s.scratch, late)
}

func (s *clusterState) openMessageReceiver(c *sim.Cluster, peer socket) (position uint32) {
	a := &s.applications
	position, isNew := s.takeEnd(&a.messages.freeReceivers, len(s.receivers))
	i, detour := s.ends[position], onDemand+uint32(len(s.rerouted)-1)
	if !isNew {
		detour = s.receivers[i].detour
	}
	s.renewReceiver(i, a.blank)
	end := s.connect(c, position, detour, peer, true)
	a.connector.addReceiver(&draft{clusterState: s}, i, end, a.placements[peer.placement()].like.Congestion, s.rerouter.found.arcs)
	return position
}

func (s *clusterState) closeMessageReceiver(position uint32) {
	m := &s.applications.messages
	s.early.release(&s.receivers[s.ends[position]].received.spans)
	m.freeReceivers = memory.Append(m.freeReceivers, position)
}

func (s *clusterState) deliverToMessageReceiver(c *sim.Cluster, p packet, cargo []byte) {
	m, sender := &s.applications.messages, p.socket().other(c.Entity())
	entry, wanted := m.inboundOf(c, sender, p.flow())
	if !wanted || entry >= arrived {
		if wanted && p.kind() == kindSegment { // its sender may have missed the last acknowledgement
			position := s.openMessageReceiver(c, p.socket())
			r := &s.receivers[s.ends[position]]
			r.received.needed = entry - arrived
			r.acknowledge(c, s)
			s.closeMessageReceiver(position)
		}
		return
	}
	in := &m.inbound.items[entry]
	if in.end == 0 {
		in.end = 1 + s.openMessageReceiver(c, p.socket())
	}
	if len(cargo) > 0 {
		s.takeEnvelope(c, in, sender, p, cargo)
	}
	i := s.ends[in.end-1]
	s.deliverToEnd(c, i, p, nil)
	if r := &s.receivers[i]; in.packets > 0 && r.received.needed == in.packets {
		if r.timer.running() { // the last segment closes the connection, and so is acknowledged at once
			r.acknowledge(c, s)
		}
		s.arrive(c, sender, p.flow(), entry)
	}
}
