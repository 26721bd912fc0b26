package stall

import (
	"container/heap"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

const nobody = -1

// Federate is what is known of one federate.
type Federate struct {
	Status     *pb.FederateStatus
	Report     *pb.EndpointReport
	Regulating bool
	Rounds     Rounds
}

func (m Federate) next() tm.Bound { return wire.Bound(m.Report.GetNext()) }

// atLarge reports whether a federate's next move is its own, and not the answer to an advance.
func (m Federate) atLarge() bool {
	switch m.Status.GetActivity() {
	case pb.Activity_ACTIVITY_RUNNING, pb.Activity_ACTIVITY_SYNCHRONIZING, pb.Activity_ACTIVITY_RECEIVING,
		pb.Activity_ACTIVITY_SLOWED, pb.Activity_ACTIVITY_PACED, pb.Activity_ACTIVITY_SILENT:
		return true
	}
	return false
}

// Trace fills in WaitsFor of the federates that wait for a grant or a cut. The first federates are the
// graph's, in its order. Global is set for a module in which one federate can hold back any other.
func Trace(federates []Federate, graph *tm.Graph, global bool) {
	inGraph := federates[:graph.Federates()]
	exact := spread(inGraph, graph, func(m Federate) (tm.Bound, bool) {
		return m.next(), m.Report.GetWakes() && m.Status.GetActivity() == pb.Activity_ACTIVITY_ADVANCING
	})
	// A promise may be due and not have been sent, since a federate that runs in windows keeps its
	// promises for its next step.
	upstream := spread(inGraph, graph, func(m Federate) (tm.Bound, bool) {
		if m.atLarge() {
			return m.next(), false
		}
		return tm.Never(), true
	})
	last := laggard(federates)
	for i, m := range federates {
		holder := nobody
		switch m.Status.GetActivity() {
		case pb.Activity_ACTIVITY_ADVANCING:
			if i < len(inGraph) {
				if holder = exact.blocker(graph, i, wire.Bound(m.Report.GetNeed())); holder == nobody {
					holder = upstream.source[i]
				}
			}
			if holder == nobody && (global || m.Report.GetFrozen()) {
				holder = last
			}
		case pb.Activity_ACTIVITY_FINISHING:
			holder = last
		case pb.Activity_ACTIVITY_JOINING, pb.Activity_ACTIVITY_LEAVING:
			if last != nobody && federates[last].Status.GetActivity() == pb.Activity_ACTIVITY_SILENT {
				holder = last // only a silent endpoint holds their cut up
			}
		}
		if holder != nobody {
			m.Status.WaitsFor = federates[holder].Status.GetName()
		}
	}
}

// laggard is the federate that most holds back what needs everyone, such as a reduction or a cut.
func laggard(federates []Federate) int {
	last := nobody
	for i, m := range federates {
		switch {
		case m.Status.GetActivity() == pb.Activity_ACTIVITY_SILENT:
			return i
		case !m.atLarge():
		case last == nobody, m.Regulating && !federates[last].Regulating,
			m.Regulating == federates[last].Regulating && m.next().Less(federates[last].next()):
			last = i
		}
	}
	return last
}

// floors has the earliest time at which each federate could act.
type floors struct {
	floor []tm.Bound
	// Where a message could wake a federate before its own next time: its sender, and who set it off.
	via, source []int
}

// spread finds the floors by Dijkstra's method, so that following via never leads in a circle.
func spread(federates []Federate, graph *tm.Graph, start func(Federate) (next tm.Bound, wakes bool)) floors {
	n := len(federates)
	f := floors{make([]tm.Bound, n), make([]int, n), make([]int, n)}
	wakes, open := make([]bool, n), make(frontier, n)
	for i, m := range federates {
		f.floor[i], wakes[i] = start(m)
		f.via[i], f.source[i], open[i] = nobody, nobody, reached{i, f.floor[i]}
	}
	for heap.Init(&open); len(open) > 0; {
		from := heap.Pop(&open).(reached)
		if from.floor != f.floor[from.federate] {
			continue // it was reached sooner
		}
		for _, c := range graph.Out(from.federate) {
			if floor := from.floor.Add(c.Lookahead); wakes[c.To] && floor.Less(f.floor[c.To]) {
				f.floor[c.To], f.via[c.To], f.source[c.To] = floor, c.From, f.source[c.From]
				if f.source[c.To] == nobody {
					f.source[c.To] = c.From
				}
				heap.Push(&open, reached{c.To, floor})
			}
		}
	}
	return f
}

// blocker is the sender whose best possible promise falls furthest short of what a federate needs.
func (f floors) blocker(graph *tm.Graph, federate int, need tm.Bound) int {
	if f.via[federate] != nobody {
		return f.via[federate]
	}
	blocker := nobody
	for _, c := range graph.In(federate) {
		if promise := f.floor[c.From].Add(c.Lookahead).Max(c.Promise); promise.Less(need) {
			blocker, need = c.From, promise
		}
	}
	return blocker
}

type reached struct {
	federate int
	floor    tm.Bound
}

// frontier is a heap with the least floor on top.
type frontier []reached

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return f[i].floor.Less(f[j].floor) }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(x any)        { *f = append(*f, x.(reached)) }

func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}
