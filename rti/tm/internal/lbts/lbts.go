// Package lbts computes the lower bound on timestamps (LBTS) of a whole federation by a butterfly or a tree.
//
// Federates contribute to a round at any moment and keep running. Transient messages are accounted
// for by Mattern's vector counters: a batch of events is coloured with the round that its sender
// will next contribute to, the reduction routes each sender's counts to the receivers, and a
// federate takes a round's result only when all batches of that colour have reached it. So no round
// is ever repeated.
package lbts

import (
	"fmt"
	"math/bits"
	"time"

	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Reducer is the butterfly at one federate.
//
// With m federates, the largest power of two of them form the butterfly. Each of the rest hands its
// value to one of those in stage 0, and is handed the result in the stage after the last.
type Reducer struct {
	rounds
	self, federates int
	size, stages    int // of the butterfly

	stage  int    // the next to be received
	called uint64 // 1 + the last round that it was called to
}

// New returns the reducer of one federate, which knows from the start that bound holds.
func New(self, federates int, bound tm.Bound) *Reducer {
	stages := bits.Len(uint(federates)) - 1
	return &Reducer{rounds: newRounds(bound), self: self, federates: federates, size: 1 << stages, stages: stages}
}

// Wanted reports whether another federate has started a round that this one has not joined.
func (r *Reducer) Wanted() bool { return !r.active && (len(r.arrived) > 0 || r.called > r.round) }

// partner is whom this federate hears from in a stage, if anyone.
func (r *Reducer) partner(stage int) (int, bool) {
	outside := r.self >= r.size
	switch {
	case stage == 0:
		return r.self + r.size, r.self+r.size < r.federates
	case stage >= 1 && stage <= r.stages:
		return r.self ^ 1<<(stage-1), !outside
	}
	return r.self - r.size, outside && stage == r.stages+1
}

// Peers lists the federates that this one exchanges steps with.
func (r *Reducer) Peers() []int {
	var peers []int
	for stage := range r.stages + 2 {
		if peer, ok := r.partner(stage); ok {
			peers = append(peers, peer)
		}
	}
	return peers
}

// Contribute joins the next round. Least bounds what this federate will send if it receives nothing
// more, and lookahead is the least by which it can answer an event.
func (r *Reducer) Contribute(least tm.Bound, lookahead time.Duration, out []tm.Outgoing) []tm.Outgoing {
	r.begin(least, lookahead)
	r.stage = 0
	if r.self >= r.size {
		out = r.send(r.self-r.size, 0, func(int) bool { return true }, out)
	}
	return r.proceed(out)
}

// Call follows Contribute where federates join rounds only when they are wanted. One outside the
// butterfly hears nothing of a round until its end, so its partner has to call it.
func (r *Reducer) Call(out []tm.Outgoing) []tm.Outgoing {
	if extra, ok := r.partner(0); ok && r.active && r.stage == 0 {
		return r.send(extra, r.stages+2, func(int) bool { return false }, out)
	}
	return out
}

// Receive takes a batch of events or a step of the reduction.
func (r *Reducer) Receive(from int, sync tm.Sync, out []tm.Outgoing) ([]tm.Outgoing, error) {
	if err := r.admit(sync); err != nil {
		return out, err
	}
	if sync.Kind == tm.Events {
		return r.proceed(out), nil
	}
	at := key{sync.Round, sync.Step.Stage}
	if at.step == r.stages+2 && from == r.self-r.size {
		r.called = at.round + 1
		return out, nil
	}
	if partner, ok := r.partner(at.step); !ok || partner != from || r.arrived[at] != nil {
		return out, fmt.Errorf("stage %d of round %d is not this sender's to send", at.step, at.round)
	}
	r.arrived[at] = sync.Step
	return r.proceed(out), nil
}

// proceed goes through as many stages as have arrived, and ends the round if it can.
func (r *Reducer) proceed(out []tm.Outgoing) []tm.Outgoing {
	if !r.active {
		return out
	}
	for r.stage <= r.stages+1 {
		if _, ok := r.partner(r.stage); ok && !r.take(r.stage) {
			return out
		}
		r.stage++
		out = r.open(r.stage, out)
	}
	r.conclude()
	return out
}

// open sends this federate's half of a stage's exchange.
func (r *Reducer) open(stage int, out []tm.Outgoing) []tm.Outgoing {
	switch extra, hasExtra := r.partner(0); {
	case r.self < r.size && stage <= r.stages:
		bit := 1 << (stage - 1)
		return r.send(r.self^bit, stage, func(to int) bool { return (to^r.self)&bit != 0 }, out)
	case hasExtra && stage == r.stages+1:
		return r.send(extra, stage, func(to int) bool { return to == extra }, out)
	}
	return out
}
