package transport

import (
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

const (
	// mostEager is how many federates there may be before they link only when they have something to send.
	// Under a tree they always do. Both ends of a link must agree on this.
	mostEager = 16
	// hostLinks is about the most links that such federates make on one host, at some 200 kB each.
	hostLinks = 512
)

// lazyLinks are the links that a mesh has put off. The mesh's mutex guards it.
//
// An endpoint's first envelope of an epoch for such a peer settles which way all of them go, so they
// keep their order. The way may change at a cut, when nothing is in transit.
type lazyLinks struct {
	members   map[uint32]*pb.Member // those with whom a link may start at any time
	undecided map[uint32]bool       // peers that have had no envelope in this epoch
	own       *pb.Member
	ringBytes int
	spare     int // links that it may still start to peers on this host
}

func linksLazily(member *pb.Member) bool {
	return member.GetAddress() != "" && slices.Contains(member.GetCapabilities(), pb.CapabilityLazyLinks)
}

// planLazy returns the peers to link to at once, and how many more on this host may follow.
func (m *Mesh) planLazy(roster *pb.Roster, peers []uint32) (eager []uint32, spare int) {
	members, z := roster.GetMembers(), &m.lazy
	self := slices.IndexFunc(members, func(member *pb.Member) bool { return member.GetId() == m.self })
	*z = lazyLinks{members: map[uint32]*pb.Member{}, undecided: map[uint32]bool{}}
	few := len(members) <= mostEager && !roster.GetTimeManagement().GetTree()
	if few || m.relay == nil || self < 0 || !linksLazily(members[self]) {
		return peers, 0
	}
	here := 0
	for _, member := range members {
		if linksLazily(member) && member.GetId() != m.self {
			if z.members[member.GetId()] = member; sameHost(member, members[self]) {
				here++
			}
		}
	}
	// With no channels, a module's peers are the partners of its rounds.
	partners := map[uint32]bool{}
	for _, i := range endpoint.NewModule(tm.NewGraph(len(members), nil), self, roster.GetTimeManagement()).Peers() {
		partners[members[i].GetId()] = true
	}
	z.own, z.spare = members[self], min(here, max(hostLinks/(here+1), 2))
	for _, id := range peers {
		switch l := m.links[id]; {
		case l == nil && z.members[id] != nil && !partners[id]:
			z.undecided[id] = true
			continue
		case l != nil && l.spare:
			z.spare--
		}
		eager = append(eager, id)
	}
	return eager, max(z.spare, 0)
}

// decide returns the link for the first envelope of an epoch, or nil if it is to go through the daemon.
// Its caller holds the mutex.
func (m *Mesh) decide(envelope *endpoint.Envelope) *link {
	z, id := &m.lazy, envelope.Peer
	if !z.undecided[id] {
		return nil
	}
	delete(z.undecided, id)
	l := m.links[id] // the peer may have started it
	near := sameHost(z.members[id], z.own)
	if l == nil && envelope.Kind != endpoint.Marker && (!near || z.spare > 0) {
		if l = m.wake(id); l != nil && near {
			l.spare = true
			z.spare--
		}
	}
	if l != nil {
		m.peers[id] = l
	}
	return l
}

// wake returns the link to a federate, and starts it if it has been put off. Its caller holds the mutex.
func (m *Mesh) wake(id uint32) *link {
	member := m.lazy.members[id]
	if l := m.links[id]; l != nil || member == nil || m.closed {
		return l
	}
	if m.self < id { // it is the peer's turn to call first
		m.relay.Tell(&pb.Detour{Peer: id, CallBack: true})
	}
	l := m.link(member, m.lazy.ringBytes)
	m.linkPoller.plan(m.links)
	return l
}
