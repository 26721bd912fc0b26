package lbts

import (
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/rti/tm"
)

// fanOut is how many children a federate has at the most. It is part of the protocol.
const fanOut = 16

// The stages of a round in a tree.
const (
	up = iota
	down
)

// Tree is the computation at one federate, when sums go up to federate 0 and the result comes down.
// A round takes 2(m-1) messages for m federates, where a butterfly's takes about m log2 m.
type Tree struct {
	rounds
	self       int
	first, end int // of its children

	awaited int  // the child whose sum is next; end once its own has gone up
	whole   bool // the sum is the whole federation's, and has been passed down
}

// NewTree returns the tree of one federate, which knows from the start that bound holds.
func NewTree(self, federates int, bound tm.Bound) *Tree {
	first := min(self*fanOut+1, federates)
	return &Tree{rounds: newRounds(bound), self: self, first: first, end: min(first+fanOut, federates)}
}

func parent(federate int) int { return (federate - 1) / fanOut }

func descends(federate, ancestor int) bool {
	for federate > ancestor {
		federate = parent(federate)
	}
	return federate == ancestor
}

// Peers lists the federates that this one exchanges steps with.
func (t *Tree) Peers() []int {
	var peers []int
	if t.self > 0 {
		peers = append(peers, parent(t.self))
	}
	for child := t.first; child < t.end; child++ {
		peers = append(peers, child)
	}
	return peers
}

// Contribute is as for a [Reducer].
func (t *Tree) Contribute(least tm.Bound, lookahead time.Duration, out []tm.Outgoing) []tm.Outgoing {
	t.begin(least, lookahead)
	t.awaited, t.whole = t.first, false
	return t.proceed(t.gather(out))
}

// Receive takes a batch of events or a step of the reduction.
func (t *Tree) Receive(from int, sync tm.Sync, out []tm.Outgoing) ([]tm.Outgoing, error) {
	if err := t.admit(sync); err != nil {
		return out, err
	}
	if sync.Kind != tm.Events {
		if !t.expects(from, sync) {
			return out, fmt.Errorf("stage %d of round %d is not this sender's to send", sync.Step.Stage, sync.Round)
		}
		t.arrived[key{sync.Round, from}] = sync.Step
	}
	if t.active && t.awaited < t.end {
		out = t.gather(out)
	}
	return t.proceed(out), nil
}

func (t *Tree) expects(from int, sync tm.Sync) bool {
	switch current := t.active && sync.Round == t.round; {
	case t.arrived[key{sync.Round, from}] != nil:
		return false
	case sync.Step.Stage == up:
		return from >= t.first && from < t.end && (!current || from >= t.awaited)
	default:
		return sync.Step.Stage == down && t.self > 0 && from == parent(t.self) && current && t.awaited == t.end && !t.whole
	}
}

// gather adds up the children's sums that have arrived, and sends the total up after the last.
func (t *Tree) gather(out []tm.Outgoing) []tm.Outgoing {
	for t.awaited < t.end && t.take(t.awaited) {
		t.awaited++
	}
	if t.awaited < t.end || t.self == 0 {
		return out
	}
	return t.send(parent(t.self), up, func(to int) bool { return !descends(to, t.self) }, out)
}

// proceed passes the result down once it is here, and ends the round if it can.
func (t *Tree) proceed(out []tm.Outgoing) []tm.Outgoing {
	if !t.active || t.awaited < t.end {
		return out
	}
	if !t.whole && (t.self == 0 || t.take(parent(t.self))) {
		t.whole = true
		for child := t.first; child < t.end; child++ {
			out = t.send(child, down, func(to int) bool { return descends(to, child) }, out)
		}
	}
	if t.whole {
		t.conclude()
	}
	return out
}
