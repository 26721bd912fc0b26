// Package guard stands between an endpoint and a user's time-management module. It makes an error
// of a panic, and of any answer that breaks the contract of [tm.Module].
package guard

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/model/figures"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Module is a guarded module. Once it has a fault, it promises nothing further.
type Module struct {
	name  string
	inner tm.Module
	self  int
	peers []int // in order
	local tm.Local
	safe  tm.Bound
	sent  uint64 // messages without events
	fault error
}

// New guards the module that a function makes. Name is such as `the time-management module "mine"`.
func New(name string, graph *tm.Graph, self int, newModule func() tm.Module) *Module {
	m := &Module{name: name, self: self}
	m.call(func() {
		m.inner = newModule()
		peers := slices.Compact(slices.Sorted(slices.Values(m.inner.Peers())))
		if len(peers) > 0 && (peers[0] < 0 || peers[len(peers)-1] >= graph.Federates()) || slices.Contains(peers, self) {
			m.Fail(fmt.Errorf("the Peers of federate %d are %v: list only others, from 0 to %d", self, peers, graph.Federates()-1))
			return
		}
		if m.peers = peers; slices.ContainsFunc(graph.Neighbours(self), func(n int) bool { return !m.isPeer(n) }) {
			m.Fail(fmt.Errorf("the Peers of federate %d are %v: list at least its neighbours, %v", self, peers, graph.Neighbours(self)))
		}
	})
	return m
}

// Fault is the first thing that the module did wrong. A nil Module has none.
func (m *Module) Fault() error {
	if m == nil {
		return nil
	}
	return m.fault
}

// Fail records a fault.
func (m *Module) Fail(err error) {
	if m.fault == nil {
		m.fault = fmt.Errorf("%s is at fault at %v: %w", m.name, m.local.Next.Time, err)
	}
}

func (m *Module) call(f func()) {
	if m.fault != nil {
		return
	}
	returned := false
	defer func() {
		if !returned {
			m.fault = extension.BlameOn(m.name).Error(fmt.Sprint("at ", m.local.Next.Time), recover())
		}
	}()
	f()
	returned = true
}

func (m *Module) isPeer(federate int) bool {
	_, found := slices.BinarySearch(m.peers, federate)
	return found
}

// Peers implements [tm.Module].
func (m *Module) Peers() []int { return m.peers }

// Report implements [tm.Module].
func (m *Module) Report(local tm.Local, sent []tm.Batch) (effects tm.Effects) {
	m.local = local
	m.call(func() { effects = m.inner.Report(local, sent) })
	return m.checked(effects, sent)
}

// Receive implements [tm.Module]. An error is put down to the module, since the sender runs it too.
func (m *Module) Receive(from int, sync tm.Sync, local tm.Local) (effects tm.Effects, _ error) {
	m.local = local
	m.call(func() {
		var err error
		if effects, err = m.inner.Receive(from, sync, local); err != nil {
			m.Fail(fmt.Errorf("it refused a message from federate %d: %w", from, err))
		}
	})
	return m.checked(effects, nil), nil
}

func (m *Module) checked(effects tm.Effects, sent []tm.Batch) tm.Effects {
	if err := m.check(effects, sent); err != nil {
		m.Fail(err)
	}
	if m.fault != nil {
		effects = tm.Effects{Safe: m.safe}
		for _, batch := range sent {
			effects.Send = append(effects.Send, tm.Outgoing{To: batch.To})
		}
	}
	if effects.Pause <= 0 { // which would hold a paced federate for ever
		effects.Pause = tm.Forever
	}
	m.safe, m.sent = effects.Safe, m.sent+uint64(len(effects.Send)-len(sent))
	return effects
}

func (m *Module) check(effects tm.Effects, sent []tm.Batch) error {
	if effects.Safe.Less(m.safe) {
		return fmt.Errorf("its Safe went back from %v to %v", m.safe, effects.Safe)
	}
	if len(effects.Send) < len(sent) {
		return errCarriers
	}
	for i, out := range effects.Send {
		switch carries := i < len(sent); {
		case carries != (out.Sync.Kind == tm.Events) || carries && out.To != sent[i].To:
			return errCarriers
		case !m.isPeer(out.To):
			return fmt.Errorf("federate %d sent to %d, which is not among its Peers", m.self, out.To)
		case out.Sync.Kind > tm.Own || out.Sync.Promise.Time < 0:
			return fmt.Errorf("it sent a message of kind %d with the promise %v: use tm.Own for a kind of your own, and no negative time", out.Sync.Kind, out.Sync.Promise)
		case len(out.Sync.Body) > tm.MaxBody:
			return fmt.Errorf("it sent a body of %d bytes: the limit is %d", len(out.Sync.Body), tm.MaxBody)
		}
	}
	return nil
}

var errCarriers = errors.New("its effects must start with one message of kind tm.Events for each batch, in order, and have no other of that kind")

// Settled implements [tm.Module].
func (m *Module) Settled() (settled bool) {
	m.call(func() { settled = m.inner.Settled() })
	return settled
}

// Stats implements [tm.Module]. It counts the messages itself, as those of a reduction.
func (m *Module) Stats() tm.Stats {
	var own tm.Stats
	m.call(func() { own = m.inner.Stats() })
	stats := tm.Stats{Rounds: own.Rounds, ReductionMessages: m.sent, Figures: own.Figures}
	for name, value := range own.Figures {
		if len(own.Figures) > figures.MaxNames || !figures.ValidName(name) || !(math.Abs(value) <= figures.MaxValue) {
			m.Fail(fmt.Errorf("its figure %.80q is %v: give up to %d numbers, named by letters, digits, spaces, - and _", name, value, figures.MaxNames))
			stats.Figures = nil
		}
	}
	return stats
}
