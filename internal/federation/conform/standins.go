package conform

import (
	"fmt"
	"maps"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// admit notes a new session, and brings in stand-ins for the federates that it needs.
func (r *run) admit(s *session) {
	join := s.monitor.join
	r.mu.Lock()
	r.bringsPeers = r.bringsPeers || r.learnt != nil && slices.ContainsFunc(r.sessions, func(other *session) bool {
		return other.monitor.join.GetFederation() == join.GetFederation() && other.monitor.join.GetName() != join.GetName()
	})
	r.sessions = append(r.sessions, s)
	bringsPeers := r.bringsPeers
	r.mu.Unlock()
	if bringsPeers {
		r.concluded.set()
	}
	if r.learnt == nil || join == nil || bringsPeers {
		return
	}
	standIns := standInsFor(join, r.learnt)
	terms := &pb.CreateFederationRequest{Federation: join.GetFederation()}
	for _, standIn := range standIns {
		terms.WaitFor = append(terms.WaitFor, standIn.GetName())
		r.update(func() { r.standIns = append(append(r.standIns, standIn.GetName()), standIn.GetAliases()...) })
	}
	// This keeps time from starting without them. If it fails, the client has set terms of its own, or its Join will fail too.
	_, _ = r.daemon.CreateFederation(r.ctx, terms)
	for _, standIn := range standIns {
		go r.standIn(standIn) // ends with the run
	}
}

// standInsFor returns as many as a Join waits for. Between them they have every name that it needs.
func standInsFor(join *pb.Join, learnt map[string]bool) []*pb.Join {
	wanted := maps.Clone(learnt)
	for _, name := range join.GetWaitFor() {
		wanted[name] = true
	}
	for _, channel := range join.GetChannels() {
		wanted[channel.GetTo()] = true
	}
	maps.DeleteFunc(wanted, func(name string, _ bool) bool {
		return !pb.ValidName(name) || name == join.GetName() || slices.Contains(join.GetAliases(), name)
	})
	names := slices.Sorted(maps.Keys(wanted))
	count := len(names)
	switch n := int(join.GetFederates()); {
	case join.GetObserver(): // it takes no seat, and starts nothing
		count = max(count, 1)
	case n > 1 && n <= pb.MaxFederates:
		count = n - 1
	case n == 0 && len(join.GetWaitFor()) == 0:
		count = max(count, 1) // someone has to say whom to wait for
	}
	standIns := make([]*pb.Join, count)
	for i := range standIns {
		standIns[i] = &pb.Join{
			ProtocolVersion: pb.ProtocolVersion, Federation: join.GetFederation(), Name: fmt.Sprint("stand-in-", i+1),
			WaitFor: []string{join.GetName()}, NotRegulating: true, CanSave: true, Capabilities: join.GetNeeds(),
		}
	}
	for i, name := range names {
		if standIn := standIns[i%count]; i < count {
			standIn.Name = name
		} else {
			standIn.Aliases = append(standIn.Aliases, name)
		}
	}
	return standIns
}

// standIn joins and resigns at once. The client may then send to its names, and never has to wait for it.
func (r *run) standIn(join *pb.Join) {
	stream, err := r.daemon.Session(r.ctx)
	if err == nil {
		err = stream.Send(&pb.SessionRequest{Request: &pb.SessionRequest_Join{Join: join}})
	}
	for err == nil { // if it fails, the client's Join shows that
		var response *pb.SessionResponse
		if response, err = stream.Recv(); response.GetJoined() != nil {
			err = stream.Send(&pb.SessionRequest{Request: &pb.SessionRequest_Resign{Resign: &pb.Resign{}}})
		}
	}
}
