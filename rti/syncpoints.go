package rti

import (
	"maps"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// syncPoint is a synchronization point that some federates wait at.
type syncPoint struct {
	label   string
	awaited // of all who wait at it
}

// awaited are the federates that are waited for.
type awaited struct {
	everyone bool
	named    map[string]bool
}

func (g *awaited) add(more awaited) {
	g.everyone = g.everyone || more.everyone
	maps.Copy(g.named, more.named)
}

func (g *awaited) includes(m *federate) bool {
	return g.everyone && !m.join.GetNotSynchronizing() || g.named[m.name]
}

func (f *federation) synchronize(m *federate, request *pb.Synchronize) error {
	label := request.GetLabel()
	switch {
	case !pb.ValidName(label) || !validNames(request.GetFederates()):
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED, "federate %q: a label, and up to %d names, must have 1 to %d bytes", m.name, pb.MaxFederates, pb.MaxName)
	case m.endpoint != nil && m.endpoint.Waiting():
		return outOfTurn(m, "can't synchronize while it waits for a grant: wait for that first")
	}
	p := f.points[label]
	if p == nil {
		p = &syncPoint{label, awaited{named: map[string]bool{}}}
		f.points[label] = p
	}
	m.syncPoint, m.awaits = p, awaited{len(request.GetFederates()) == 0, map[string]bool{}}
	for _, name := range request.GetFederates() {
		if f.names[name] != nil {
			m.awaits.named[f.names[name].name] = true
		}
	}
	p.add(m.awaits)
	if m.endpoint != nil {
		f.emit(m, m.endpoint.Park())
	}
	f.releasePoints()
	return nil
}

// withdraw takes a lost federate from its point, as if it had never come.
func (f *federation) withdraw(m *federate) {
	p := m.syncPoint
	if p == nil {
		return
	}
	m.syncPoint, p.awaited = nil, awaited{named: map[string]bool{}}
	for _, other := range f.federates {
		if other.syncPoint == p {
			p.add(other.awaits)
		}
	}
}

// absent returns a federate that a point still waits for, or nil.
func (f *federation) absent(p *syncPoint) *federate {
	i := slices.IndexFunc(f.federates, func(m *federate) bool { return m.syncPoint != p && !m.leaving && p.includes(m) })
	if i < 0 {
		return nil
	}
	return f.federates[i]
}

// releasePoints lets federates go on from each point that waits for nobody more.
func (f *federation) releasePoints() {
	if f.saving() {
		return
	}
	for label, p := range f.points {
		if f.absent(p) != nil {
			continue
		}
		delete(f.points, label)
		for _, m := range slices.Clone(f.federates) {
			if m.syncPoint == p {
				m.syncPoint = nil
				if m.endpoint != nil {
					m.endpoint.Unpark()
				}
				f.tell(m, &pb.SessionResponse{Response: &pb.SessionResponse_Synchronized{Synchronized: &pb.Synchronized{Label: label}}}, 0)
			}
		}
	}
	if len(f.points) > 1 && !slices.ContainsFunc(f.federates, func(m *federate) bool { return m.syncPoint == nil && !m.leaving }) {
		for _, p := range f.points {
			other := f.absent(p)
			f.fail(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED,
				"synchronization point %q waits for federate %q, which waits at %q, so nobody can go on", p.label, other.name, other.syncPoint.label)
		}
	}
}
