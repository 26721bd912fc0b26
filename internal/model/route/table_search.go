package route

import (
	"container/heap"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// fill gives a group's column its distances. Any member is as far from another switch as the rest are,
// and all are equally far from each other. So a search from the first serves for all.
func (t *Table) fill(g *group) {
	g.column = memory.Make[uint32](g.rows)
	if t.options.Weight == nil {
		t.fillByHops(g)
	} else {
		t.fillByWeight(g)
	}
	if len(g.members) > 1 {
		g.column[t.switches[g.members[0]].index] = g.column[t.switches[g.members[1]].index]
	}
}

// fillByHops stops once every row is reached, which in a fabric is long before every edge is seen.
func (t *Table) fillByHops(g *group) {
	level, next := []uint32{g.members[0]}, []uint32(nil)
	g.column[t.switches[level[0]].index] = t.intern(answer{edge: none}, nil)
	for hops, left := uint32(1), g.rows-1; left > 0; hops++ {
		id := t.intern(answer{cost: cost{0, hops}, edge: none}, nil)
		for i := 0; i < len(level) && len(next) < left; i++ {
			for _, e := range t.edgesOf(level[i]) {
				if cell := &g.column[t.switches[e.head].index]; *cell == 0 {
					*cell, next = id, append(next, e.head)
				}
			}
		}
		level, next, left = next, level[:0], left-len(next)
	}
}

func (t *Table) fillByWeight(g *group) {
	best := slices.Repeat([]cost{unreachable}, g.rows)
	for open := (&candidates{{at: g.members[0]}}); open.Len() > 0; {
		c, _ := heap.Pop(open).(candidate)
		cell := &g.column[t.switches[c.at].index]
		if *cell != 0 {
			continue
		}
		*cell = t.intern(answer{cost: c.cost, edge: none}, nil)
		for _, e := range t.edgesOf(c.at) {
			if d, row := c.then(t.over(e.weight)), t.switches[e.head].index; d.less(best[row]) {
				best[row] = d
				heap.Push(open, candidate{d, e.head})
			}
		}
	}
}

type candidate struct {
	cost
	at uint32
}

// candidates is a heap with the nearest first.
type candidates []candidate

func (c candidates) Len() int           { return len(c) }
func (c candidates) Less(i, j int) bool { return c[i].less(c[j].cost) }
func (c candidates) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }

func (c *candidates) Push(x any) {
	added, _ := x.(candidate)
	*c = append(*c, added)
}

func (c *candidates) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}

// shortest lists the ports of one switch that start a path of the given distance to another.
func (t *Table) shortest(d cost, from, to uint32) []uint16 {
	t.found = t.found[:0]
	for _, e := range t.edgesOf(from) {
		if t.between(e.head, to).then(t.over(e.weight)) == d {
			t.found = append(t.found, e.port)
		}
	}
	slices.Sort(t.found)
	return t.found
}
