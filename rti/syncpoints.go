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
	waiting []*federate
	cursor  int // where in the federation one who was absent was last found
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
	return g.everyone && !m.join.GetNotSynchronizing() && !m.observes() || g.named[m.name]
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
		p = &syncPoint{label: label, awaited: awaited{named: map[string]bool{}}}
		f.points[label] = p
	}
	m.syncPoint, m.awaits = p, awaited{len(request.GetFederates()) == 0, map[string]bool{}}
	for _, name := range request.GetFederates() {
		if other := f.names[name]; other != nil && !other.observes() {
			m.awaits.named[other.name] = true
		}
	}
	p.add(m.awaits)
	p.waiting = append(p.waiting, m)
	if m.endpoint != nil {
		f.emit(m, m.endpoint.Park())
	}
	if !f.saving() {
		f.release(p)
		f.checkPoints()
	}
	return nil
}

// withdraw takes a lost federate from its point, as if it had never come.
func (f *federation) withdraw(m *federate) {
	p := m.syncPoint
	if p == nil {
		return
	}
	m.syncPoint, p.awaited = nil, awaited{named: map[string]bool{}}
	p.waiting = slices.DeleteFunc(p.waiting, func(other *federate) bool { return other == m })
	for _, other := range p.waiting {
		p.add(other.awaits)
	}
}

// absent returns a federate that a point still waits for, or nil.
func (f *federation) absent(p *syncPoint) *federate {
	return f.next(&p.cursor, func(m *federate) bool { return m.syncPoint != p && !m.leaving && p.includes(m) })
}

// next returns a federate that matches, or nil. It goes on from the last, so that a federation which
// comes to a point one by one is gone through once.
func (f *federation) next(cursor *int, match func(*federate) bool) *federate {
	for range f.federates {
		if *cursor %= len(f.federates); match(f.federates[*cursor]) {
			return f.federates[*cursor]
		}
		*cursor++
	}
	return nil
}

// releasePoints lets federates go on from each point that waits for nobody more.
func (f *federation) releasePoints() {
	if f.saving() {
		return
	}
	for _, p := range f.points {
		f.release(p)
	}
	f.checkPoints()
}

func (f *federation) release(p *syncPoint) {
	if f.awaits(p) {
		return
	}
	delete(f.points, p.label)
	for _, m := range slices.Clone(p.waiting) {
		if m.syncPoint == p {
			m.syncPoint = nil
			if m.endpoint != nil {
				m.endpoint.Unpark()
			}
			if m == f.recording.recorder {
				f.sendRecords()
			}
			f.tell(m, &pb.SessionResponse{Response: &pb.SessionResponse_Synchronized{Synchronized: &pb.Synchronized{Label: p.label}}}, 0)
		}
	}
}

// awaits is absent for a caller who needs no name. A point of a few costs by those few.
func (f *federation) awaits(p *syncPoint) bool {
	if p.everyone {
		return f.absent(p) != nil
	}
	for name := range p.named {
		if m := f.names[name]; m != nil && m.name == name && m.syncPoint != p && !m.leaving {
			return true
		}
	}
	return false
}

// checkPoints fails a federation in which everyone waits at a point for someone who is at another.
func (f *federation) checkPoints() {
	if len(f.points) < 2 || f.next(&f.free, func(m *federate) bool { return m.syncPoint == nil && !m.leaving && !m.observes() }) != nil {
		return
	}
	for _, p := range f.points {
		if other := f.absent(p); other != nil {
			f.fail(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED,
				"synchronization point %q waits for federate %q, which waits at %q, so nobody can go on", p.label, other.name, other.syncPoint.label)
		}
	}
}
