package lbts

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/rti/tm"
)

// rounds is what a federate keeps of a reduction of any shape.
type rounds struct {
	round   uint64
	active  bool // it has contributed to round, and has no result yet
	sum     *tm.Step
	arrived map[key]*tm.Step

	sent     map[int]uint64    // batches since the last contribution, by receiver
	transit  time.Duration     // the earliest event in them
	received map[uint64]uint64 // batches by colour

	bound    tm.Bound
	messages uint64
}

// key names a step of a round: by its stage in a butterfly, and by its sender in a tree.
type key struct {
	round uint64
	step  int
}

func newRounds(bound tm.Bound) rounds {
	return rounds{bound: bound, transit: tm.Forever, arrived: map[key]*tm.Step{}, sent: map[int]uint64{}, received: map[uint64]uint64{}}
}

// Bound is the latest result: no event that has yet to arrive anywhere is before it.
func (r *rounds) Bound() tm.Bound { return r.bound }

// Active reports whether this federate has contributed to a round that has not ended.
func (r *rounds) Active() bool { return r.active }

// Rounds is how many rounds have ended.
func (r *rounds) Rounds() uint64 { return r.round }

// Messages is how many messages this federate has sent for them.
func (r *rounds) Messages() uint64 { return r.messages }

// Sent counts a batch that is about to leave, and returns its colour.
func (r *rounds) Sent(batch tm.Batch) uint64 {
	r.sent[batch.To]++
	r.transit = min(r.transit, batch.Earliest)
	if r.active {
		return r.round + 1
	}
	return r.round
}

// begin starts the sum of a round with this federate's own part.
func (r *rounds) begin(least tm.Bound, lookahead time.Duration) {
	r.sum = &tm.Step{Least: least, Transit: r.transit, Lookahead: lookahead}
	if len(r.sent) > 0 {
		for _, to := range slices.Sorted(maps.Keys(r.sent)) {
			r.sum.Counts = append(r.sum.Counts, tm.Count{To: to, Batches: r.sent[to]})
		}
		clear(r.sent)
	}
	r.active, r.transit = true, tm.Forever
}

// admit checks a message's round, and counts it if it is a batch of events.
func (r *rounds) admit(sync tm.Sync) error {
	switch {
	case sync.Round < r.round || sync.Round > r.round+2: // a sender can be one round ahead, and colours its events one further
		return fmt.Errorf("a message of round %d arrived in round %d", sync.Round, r.round)
	case sync.Kind == tm.Events:
		r.received[sync.Round]++
	case sync.Step == nil:
		return fmt.Errorf("a reduction message of round %d is empty", sync.Round)
	}
	return nil
}

// take adds a step of this round to the sum, if it has arrived.
func (r *rounds) take(step int) bool {
	at := key{r.round, step}
	theirs := r.arrived[at]
	if theirs == nil {
		return false
	}
	delete(r.arrived, at)
	r.sum.Least = r.sum.Least.Min(theirs.Least)
	r.sum.Transit = min(r.sum.Transit, theirs.Transit)
	r.sum.Lookahead = min(r.sum.Lookahead, theirs.Lookahead)
	if len(theirs.Counts) > 0 {
		r.sum.Counts = mergeCounts(r.sum.Counts, theirs.Counts)
	}
	return true
}

// send passes on the sum so far, and hands over the counts for receivers on the peer's side.
func (r *rounds) send(peer, stage int, theirs func(to int) bool, out []tm.Outgoing) []tm.Outgoing {
	step := &tm.Step{Stage: stage, Least: r.sum.Least, Transit: r.sum.Transit, Lookahead: r.sum.Lookahead}
	r.sum.Counts = slices.DeleteFunc(r.sum.Counts, func(count tm.Count) bool {
		if theirs(count.To) {
			step.Counts = append(step.Counts, count)
			return true
		}
		return false
	})
	r.messages++
	return append(out, tm.Outgoing{To: peer, Sync: tm.Sync{Kind: tm.Reduce, Round: r.round, Step: step}})
}

// conclude ends a round whose sum is whole, unless a batch that it counts has yet to arrive.
func (r *rounds) conclude() {
	var expected uint64
	for _, count := range r.sum.Counts {
		expected += count.Batches
	}
	if r.received[r.round] == expected {
		// A transient event may wake its receiver, which then sends a lookahead later.
		r.bound = r.bound.Max(r.sum.Least.Min(tm.At(r.sum.Transit).Add(r.sum.Lookahead)))
		delete(r.received, r.round)
		r.round++
		r.active = false
	}
}

func mergeCounts(a, b []tm.Count) []tm.Count {
	merged := make([]tm.Count, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0].To < b[0].To:
			merged, a = append(merged, a[0]), a[1:]
		case b[0].To < a[0].To:
			merged, b = append(merged, b[0]), b[1:]
		default:
			merged = append(merged, tm.Count{To: a[0].To, Batches: a[0].Batches + b[0].Batches})
			a, b = a[1:], b[1:]
		}
	}
	return append(append(merged, a...), b...)
}
