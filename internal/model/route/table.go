package route

import (
	"math"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// MaxPorts is the most links that a node may have in a [Table].
const MaxPorts = math.MaxUint16

// Table gives the next hops of all shortest paths, for routing hop by hop. Earlier queries never
// affect an answer. It is not safe for concurrent use.
//
// Only switches have rows: the nodes that forward and have more than one link. A host is reached
// through the switches that it is attached to. Switches that have the same neighbours, as the
// leaves of a pod do, are one group and share a column, which is worked out when it is first needed.
type Table struct {
	graph    *Graph
	options  Options
	places   []attachment // by node
	switches []tableSwitch
	edges    []edge // between switches: by switch, and then by head
	groups   []group
	// lastHops has a cell for each edge: the answer at the edge's head, for the switch that it leaves.
	lastHops []uint32

	answers  []answer // the first stands for none
	ports    []uint16 // of the answers, end to end
	interned map[string]uint32

	found, merged []uint16
	key           []byte
}

// attachment is how a node is reached.
type attachment struct {
	at   uint32 // its switch: itself, or the one at the end of its only link; otherwise none
	port uint32 // by which that switch reaches it; none if it is the switch
}

type tableSwitch struct {
	node, group      uint32
	first, end       uint32 // its edges
	component, index uint32 // its connected component, and its row in that component's columns
}

type edge struct {
	head   uint32 // a switch
	port   uint16
	weight uint64
}

type group struct {
	members []uint32
	rows    int
	column  []uint32 // positions in the table's answers
}

// then is plus for costs that may be unreachable.
func (c cost) then(d cost) cost {
	if c == unreachable || d == unreachable {
		return unreachable
	}
	return c.plus(d)
}

// answer is a distance to a group and the ports that lead there. Equal answers are kept once.
type answer struct {
	cost
	first, count uint32 // in the table's ports; count is 0 until they are needed
	// edge is not none if the group is one hop away, where each member has its own answer.
	// It is then the place of this switch among any member's edges.
	edge uint32
}

// Ports lists, in order, the ports of a node that start a shortest path to another. It is empty if
// there is no path. The caller must not change it, and it is valid until the next call.
func (t *Table) Ports(from, to uint32) []uint16 {
	here, there := t.places[from], t.places[to]
	switch {
	case here.port != none || here.at == none:
		return t.compare(from, to)
	case there.at == none:
		return t.towardHost(here.at, to)
	case here.at != there.at:
		return t.toward(here.at, there.at)
	case there.port == none:
		return nil
	}
	t.found = append(t.found[:0], uint16(there.port))
	return t.found
}

// toward is Ports between two switches.
func (t *Table) toward(from, to uint32) []uint16 {
	cell := t.cell(from, to)
	if cell == nil {
		return nil
	}
	a := &t.answers[*cell]
	if a.count == 0 {
		if a.edge == none {
			t.resolve(cell, from, to)
			a = &t.answers[*cell]
		}
		if a.edge != none {
			a = t.lastHop(*a, from, to)
		}
	}
	return t.ports[a.first:][:a.count]
}

// towardHost is Ports from a switch to a node that may be attached to several, by way of the nearest.
func (t *Table) towardHost(from, to uint32) []uint16 {
	best, ways := unreachable, 0
	t.merged = t.merged[:0]
	for _, arc := range t.graph.Arcs(to) {
		last, ok := t.switchAt(t.graph.Head(arc))
		if !ok {
			continue
		}
		d := t.between(from, last).then(t.length(arc))
		if d.less(best) {
			best, ways, t.merged = d, 0, t.merged[:0]
		}
		if d != best || d == unreachable {
			continue
		}
		if ways++; last == from {
			t.merged = append(t.merged, uint16(t.graph.Port(arc^1)))
		} else {
			t.merged = append(t.merged, t.toward(from, last)...)
		}
	}
	if ways > 1 {
		slices.Sort(t.merged)
		return slices.Compact(t.merged)
	}
	return t.merged
}

// cell is nil if no path joins two switches.
func (t *Table) cell(from, to uint32) *uint32 {
	here, there := &t.switches[from], &t.switches[to]
	if here.component != there.component {
		return nil
	}
	g := &t.groups[there.group]
	if g.column == nil {
		t.fill(g)
	}
	return &g.column[here.index]
}

func (t *Table) between(from, to uint32) cost {
	if from == to {
		return cost{}
	}
	if cell := t.cell(from, to); cell != nil {
		return t.answers[*cell].cost
	}
	return unreachable
}

// resolve adds the ports to a cell that has only a distance.
func (t *Table) resolve(cell *uint32, from, to uint32) {
	a := answer{cost: t.answers[*cell].cost, edge: none}
	there := t.switches[to]
	for i, e := range t.edges[there.first:there.end] {
		if e.head == from && t.over(e.weight) == a.cost {
			a.edge = uint32(i)
			*cell = t.intern(a, nil)
			return
		}
	}
	*cell = t.intern(a, t.shortest(a.cost, from, to))
}

func (t *Table) lastHop(a answer, from, to uint32) *answer {
	cell := &t.lastHops[t.switches[to].first+a.edge]
	if *cell == 0 {
		a.edge = none
		*cell = t.intern(a, t.shortest(a.cost, from, to))
	}
	return &t.answers[*cell]
}

// compare is Ports from a node that is no switch, by trying each of its links.
func (t *Table) compare(from, to uint32) []uint16 {
	best := unreachable
	t.found = t.found[:0]
	for port, arc := range t.graph.Arcs(from) {
		d := t.length(arc).then(t.onward(t.graph.Head(arc), to))
		if d.less(best) {
			best, t.found = d, t.found[:0]
		}
		if d == best && d != unreachable {
			t.found = append(t.found, uint16(port))
		}
	}
	return t.found
}

// onward is the distance that is left for a packet that has come to a node.
func (t *Table) onward(node, to uint32) cost {
	from, ok := t.switchAt(node)
	if node == to {
		return cost{}
	} else if !ok {
		return unreachable
	}
	if last, ok := t.switchAt(to); ok {
		return t.between(from, last)
	}
	best := unreachable
	for _, arc := range t.graph.Arcs(to) {
		if last, ok := t.switchAt(t.graph.Head(arc)); ok {
			if d := t.between(from, last).then(t.length(arc)); d.less(best) {
				best = d
			}
		}
	}
	return best
}

func (t *Table) switchAt(node uint32) (uint32, bool) {
	p := t.places[node]
	return p.at, p.at != none && p.port == none
}

func (t *Table) length(arc uint32) cost {
	switch link := int(arc / 2); {
	case t.options.Down != nil && t.options.Down(link):
		return unreachable
	case t.options.Weight != nil:
		return t.over(uint64(t.options.Weight(link)))
	}
	return cost{0, 1}
}

// over is the cost of a link with a weight.
func (t *Table) over(weight uint64) cost {
	if t.options.Weights != nil {
		return cost{weight: weight}
	}
	return cost{weight, 1}
}

// NewTable takes time and memory linear in the graph's size. It keeps the options' functions, and
// has no use for their HashSeed. No node may have over [MaxPorts] links.
func NewTable(g *Graph, o Options) *Table {
	t := &Table{graph: g, options: o.resolved(), answers: make([]answer, 1), interned: map[string]uint32{}}
	t.places = memory.Make[attachment](g.Nodes())
	t.placeNodes()
	t.addEdges()
	t.addGroups(t.addComponents())
	return t
}
