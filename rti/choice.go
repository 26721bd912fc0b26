package rti

import (
	"net"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// mostDirect is how many federates there may be before the daemon hosts those that let it. Up to
// about here, shared memory is the quicker. Beyond, one store of objects and one roster save the most.
const mostDirect = 16

// unpriced reports whether nobody has asked for any time management, or said what its work costs.
func (f *federation) unpriced() bool {
	return f.terms.timeManagement == nil && !f.terms.priced
}

// hostIfBetter takes over the endpoint of a federate that is about to start, if it has offered that.
func (f *federation) hostIfBetter(m *federate) {
	better := f.seats() > mostDirect && m.has(pb.CapabilityHostable) && f.unpriced()
	if m.hosted() || !better && !f.host.Records(m.name) {
		return
	}
	join := proto.CloneOf(m.join) // a federate in this process still has the original
	join.LinkAddress, join.LocalLinkAddress, join.LinkKey, join.Cores = "", "", nil, nil
	m.join, m.capabilities, m.hostedInstead = join, capabilitiesOf(join), true
}

// choice is a time management, with one line on why.
type choice struct {
	chosen *pb.TimeManagement
	reason string
}

// mustChoose reports whether there is no module yet, or a late joiner has said what the tree did not allow for.
func (f *federation) mustChoose() bool { return f.chosen == nil || f.chosen.GetTree() && !f.unpriced() }

// preferTree has the coming epoch run a reduction over a tree if that suits it, and else what was chosen
// before. So a federate whose endpoint has no tree can still join late.
func (f *federation) preferTree(roster *endpoint.Roster, wire *pb.Roster) {
	if !f.chosen.GetTree() {
		f.withoutTree = choice{f.chosen, f.reason}
	}
	f.chosen, f.reason = f.withoutTree.chosen, f.withoutTree.reason
	able, direct := f.unpriced(), false
	for _, member := range wire.GetMembers() {
		m := f.byID[member.GetId()]
		able, direct = able && m.has(pb.CapabilityTreeReduction), direct || !m.hosted()
	}
	if !able || !direct || len(wire.GetMembers()) <= mostDirect && f.shareMemory(wire.GetMembers()) {
		return
	}
	if tree, why := auto.Tree(roster.Graph(), f.chosen); tree != nil {
		f.chosen, f.reason = tree, why
	}
}

// shareMemory reports whether members seem to be on one host, and all offer to share memory. A promise
// then costs so little that one to each is quicker than the two hops of a tree.
func (f *federation) shareMemory(members []*pb.Member) bool {
	host := func(member *pb.Member) string {
		host, _, _ := net.SplitHostPort(member.GetAddress()) // "unix" for a socket
		return host
	}
	return !slices.ContainsFunc(members, func(member *pb.Member) bool {
		return !f.byID[member.GetId()].has(pb.CapabilitySharedMemory) || host(member) != host(members[0])
	})
}
