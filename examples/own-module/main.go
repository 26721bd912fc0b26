// Barrier is a synchronous window. In each round every federate tells every other the earliest time
// for which anything may still be sent because of it. The least of those is safe for all.
package main

import (
	"encoding/binary"
	"time"

	"github.com/fedsim-rti/fedsim/cmd"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// report is what a federate says in a round.
type report struct{ Least tm.Bound }

type barrier struct {
	graph *tm.Graph
	self  int
	safe  tm.Bound
	// transit is the earliest event sent since the last report. Its receiver may report before it has that.
	transit time.Duration
	// reports has, by federate, those of unfinished rounds. Links keep their order, so the first is of this round.
	reports [][]report
	rounds  uint64
}

func newBarrier(_ struct{}, graph *tm.Graph, self int) tm.Module {
	return &barrier{graph: graph, self: self, safe: graph.Promise(), transit: tm.Forever, reports: make([][]report, graph.Federates())}
}

func (b *barrier) Peers() (others []int) {
	for i := range b.graph.Federates() {
		if i != b.self {
			others = append(others, i)
		}
	}
	return others
}

func (b *barrier) Report(local tm.Local, sent []tm.Batch) tm.Effects {
	var send []tm.Outgoing
	for _, batch := range sent {
		send, b.transit = append(send, tm.Outgoing{To: batch.To}), min(b.transit, batch.Earliest)
	}
	return b.act(local, send)
}

func (b *barrier) Receive(from int, sync tm.Sync, local tm.Local) (tm.Effects, error) {
	if sync.Kind == tm.Own {
		var r report
		if _, err := binary.Decode([]byte(sync.Body), binary.LittleEndian, &r); err != nil {
			return tm.Effects{}, err
		}
		b.reports[from] = append(b.reports[from], r)
	}
	return b.act(local, nil), nil
}

func (b *barrier) act(local tm.Local, send []tm.Outgoing) tm.Effects {
	for again := true; again; again = b.conclude() {
		least := local.Next.Add(b.graph.LookaheadFrom(b.self)).Max(tm.LeastPromise(b.graph.Out(b.self)))
		working := local.Paced && !local.Blocked(b.bound()) && b.bound() != tm.Never()
		if len(b.reports[b.self]) > 0 || working || !b.safe.Less(least) {
			continue // it has reported, will soon have more to say, or holds the others back itself
		}
		r := report{least.Min(tm.At(b.transit).Add(b.graph.Lookahead()))}
		b.reports[b.self], b.transit = []report{r}, tm.Forever
		body, _ := binary.Append(nil, binary.LittleEndian, r)
		for _, to := range b.Peers() {
			send = append(send, tm.Outgoing{To: to, Sync: tm.Sync{Kind: tm.Own, Body: string(body)}})
		}
	}
	return tm.Effects{Send: send, Safe: b.bound(), Pause: tm.Forever}
}

// conclude ends the round if all have reported. What they sent before that has then arrived too.
func (b *barrier) conclude() bool {
	least := tm.Never()
	for _, reports := range b.reports {
		if len(reports) == 0 {
			return false
		}
		least = least.Min(reports[0].Least)
	}
	for i := range b.reports {
		b.reports[i] = b.reports[i][1:]
	}
	b.safe, b.rounds = b.safe.Max(least), b.rounds+1
	return true
}

// bound allows for what this federate's own senders promised at the start.
func (b *barrier) bound() tm.Bound { return b.safe.Max(tm.LeastPromise(b.graph.In(b.self))) }

func (b *barrier) Settled() bool { return b.safe == tm.Never() }

func (b *barrier) Stats() tm.Stats { return tm.Stats{Rounds: b.rounds} }

func init() { tm.Register("barrier", newBarrier) }

func main() { cmd.Main() }
