package reach

import (
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Nobody stands for no federate.
const Nobody = -1

// Floors has the earliest time at which each federate could act, with nothing in transit.
type Floors struct {
	Floor []tm.Bound
	// Where a message could wake a federate before its own next time: its sender, and who set it off.
	Via, Source []int

	graph *Graph
	least [2]promise // of those to everyone, from two different senders
}

type promise struct {
	from  int
	bound tm.Bound
}

// Spread finds the floors by Dijkstra's method, so that following Via never leads in a circle.
// State gives a federate's next time, and whether a message can make it act sooner.
func (g *Graph) Spread(state func(federate int) (next tm.Bound, wakes bool)) *Floors {
	n := g.Federates()
	f := &Floors{Floor: make([]tm.Bound, n), Via: make([]int, n), Source: make([]int, n), graph: g}
	f.least = [2]promise{{Nobody, tm.Never()}, {Nobody, tm.Never()}}
	// Entry n stands for everyone, so that they are gone through once and not for each sender.
	wakes, open := make([]bool, n), NewRanking(n+1)
	for i := range n {
		f.Floor[i], wakes[i] = state(i)
		f.Via[i], f.Source[i] = Nobody, Nobody
		open.Set(i, f.Floor[i])
	}
	wake := func(from, to int, at tm.Bound) {
		if wakes[to] && at.Less(f.Floor[to]) {
			if f.Floor[to], f.Via[to], f.Source[to] = at, from, f.Source[from]; f.Source[to] == Nobody {
				f.Source[to] = from
			}
			open.Set(to, at)
		}
	}
	for from, floor := open.Least(); floor != tm.Never(); from, floor = open.Least() {
		if open.Remove(from); from == n {
			for to := range n {
				wake(f.least[0].from, to, floor)
			}
			continue
		}
		for _, c := range g.Out[from] {
			switch p := (promise{from, Promise(c, floor)}); {
			case c.To != Everyone:
				wake(from, c.To, p.bound)
			case p.bound.Less(f.least[0].bound):
				f.least = [2]promise{p, f.least[0]}
				open.Set(n, p.bound)
			case p.bound.Less(f.least[1].bound):
				f.least[1] = p
			}
		}
	}
	return f
}

// GALT is the least promise that a federate has, and its sender.
func (f *Floors) GALT(federate int) (galt tm.Bound, from int) {
	least := f.least[0]
	if least.from == federate {
		least = f.least[1]
	}
	for _, c := range f.graph.In[federate] {
		if bound := Promise(c, f.Floor[c.From]); bound.Less(least.bound) {
			least = promise{c.From, bound}
		}
	}
	return least.bound, least.from
}
