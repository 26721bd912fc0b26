package reduction

import (
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/rti/tm"
	"github.com/fedsim-rti/fedsim/rti/tm/internal/lbts"
)

// background starts a round each time that its federate is half a lookahead further, so the next
// bound is on its way while the other half is still being worked through.
type background struct {
	federate
	reducer reducer
}

// reducer is an [lbts.Reducer] or an [lbts.Tree].
type reducer interface {
	Peers() []int
	Bound() tm.Bound
	Active() bool
	Rounds() uint64
	Messages() uint64
	Sent(batch tm.Batch) uint64
	Contribute(least tm.Bound, lookahead time.Duration, out []tm.Outgoing) []tm.Outgoing
	Receive(from int, sync tm.Sync, out []tm.Outgoing) ([]tm.Outgoing, error)
}

// NewButterfly returns the module that computes the lower bound on timestamps in the background.
func NewButterfly(graph *tm.Graph, self int) tm.Module {
	return &background{newFederate(graph, self), lbts.New(self, graph.Federates(), graph.Promise())}
}

// NewTree is [NewButterfly] with the rounds going up and down a tree, which takes two messages a federate.
func NewTree(graph *tm.Graph, self int) tm.Module {
	return &background{newFederate(graph, self), lbts.NewTree(self, graph.Federates(), graph.Promise())}
}

func (b *background) Peers() []int  { return b.peers(b.reducer.Peers()) }
func (b *background) Settled() bool { return b.reducer.Bound() == tm.Never() }

func (b *background) Stats() tm.Stats {
	return tm.Stats{Rounds: b.reducer.Rounds(), ReductionMessages: b.reducer.Messages()}
}

func (b *background) Report(local tm.Local, sent []tm.Batch) tm.Effects {
	b.send = b.send[:0]
	for _, batch := range sent {
		b.send = append(b.send, tm.Outgoing{To: batch.To, Sync: tm.Sync{Round: b.reducer.Sent(batch)}})
	}
	return b.act(local)
}

func (b *background) Receive(from int, sync tm.Sync, local tm.Local) (tm.Effects, error) {
	if sync.Kind != tm.Events && sync.Kind != tm.Reduce {
		return tm.Effects{}, fmt.Errorf("a message of kind %d has no place in a reduction", sync.Kind)
	}
	var err error
	if b.send, err = b.reducer.Receive(from, sync, b.send[:0]); err != nil {
		return tm.Effects{}, err
	}
	return b.act(local), nil
}

func (b *background) act(local tm.Local) tm.Effects {
	for !b.reducer.Active() && b.worthARound(local) {
		b.send = b.reducer.Contribute(b.least(local), b.lookahead, b.send)
	}
	effects := tm.Effects{Send: b.send, Safe: b.safe(b.reducer.Bound()), Pause: tm.Forever}
	if effects.Safe != tm.Never() {
		effects.Pause = local.Next.Add(max(b.graph.Lookahead()/2, 1)).Time
		if due := b.due().Time - b.lookahead; !b.reducer.Active() && due > local.Next.Time {
			effects.Pause = due
		}
	}
	return effects
}

// due is the contribution that a paced federate waits to have.
func (b *background) due() tm.Bound { return b.reducer.Bound().Add(max(b.graph.Lookahead()/2, 1)) }

func (b *background) worthARound(local tm.Local) bool {
	bound := b.reducer.Bound()
	if local.Paced && !local.Blocked(b.safe(bound)) && b.least(local).Less(b.due()) {
		return false
	}
	// The federate that set the bound holds the next round back until it moves, so none spins.
	return bound.Less(b.least(local))
}
