package route

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

func (t *Table) placeNodes() {
	g := t.graph
	for _, node := range t.options.NonForwarding {
		t.places[node].at = none
	}
	for node := range uint32(g.Nodes()) {
		forwards := t.places[node].at != none && len(g.Arcs(node)) > 1
		if t.places[node] = (attachment{none, none}); forwards {
			t.places[node].at = uint32(len(t.switches))
			t.switches = memory.Append(t.switches, tableSwitch{node: node, component: none})
		}
	}
	for node := range uint32(g.Nodes()) {
		if arcs := g.Arcs(node); len(arcs) == 1 && t.length(arcs[0]) != unreachable {
			if at, ok := t.switchAt(g.Head(arcs[0])); ok {
				t.places[node] = attachment{at, g.Port(arcs[0] ^ 1)}
			}
		}
	}
}

func (t *Table) addEdges() {
	for i := range t.switches {
		s := &t.switches[i]
		s.first = uint32(len(t.edges))
		for port, arc := range t.graph.Arcs(s.node) {
			if head, ok := t.switchAt(t.graph.Head(arc)); ok && t.length(arc) != unreachable {
				t.edges = memory.Append(t.edges, edge{head, uint16(port), t.length(arc).weight})
			}
		}
		s.end = uint32(len(t.edges))
		slices.SortFunc(t.edgesOf(uint32(i)), func(a, b edge) int {
			return cmp.Or(cmp.Compare(a.head, b.head), cmp.Compare(a.weight, b.weight))
		})
	}
	t.lastHops = memory.Make[uint32](len(t.edges))
}

func (t *Table) edgesOf(s uint32) []edge { return t.edges[t.switches[s].first:t.switches[s].end] }

// addComponents returns their sizes. A server's own switch is a component by itself, and so takes no row in any other column.
func (t *Table) addComponents() (sizes []int) {
	var reached []uint32
	for root := range uint32(len(t.switches)) {
		if t.switches[root].component != none {
			continue
		}
		component := uint32(len(sizes))
		reached, t.switches[root].component = append(reached[:0], root), component
		for i := 0; i < len(reached); i++ {
			t.switches[reached[i]].index = uint32(i)
			for _, e := range t.edgesOf(reached[i]) {
				if head := &t.switches[e.head]; head.component == none {
					head.component, reached = component, append(reached, e.head)
				}
			}
		}
		sizes = append(sizes, len(reached))
	}
	return sizes
}

func (t *Table) addGroups(sizes []int) {
	byEdges := map[string]uint32{}
	for i := range uint32(len(t.switches)) {
		s := &t.switches[i]
		t.key = binary.AppendUvarint(t.key[:0], uint64(s.component))
		for _, e := range t.edgesOf(i) {
			t.key = binary.AppendUvarint(binary.AppendUvarint(t.key, uint64(e.head)), e.weight)
		}
		id, known := byEdges[string(t.key)]
		if !known {
			id, t.groups = uint32(len(t.groups)), append(t.groups, group{rows: sizes[s.component]})
			byEdges[string(t.key)] = id
		}
		s.group, t.groups[id].members = id, append(t.groups[id].members, i)
	}
}

// intern returns the position of an answer with the given ports.
func (t *Table) intern(a answer, ports []uint16) uint32 {
	le := binary.LittleEndian
	t.key = le.AppendUint32(le.AppendUint32(le.AppendUint64(t.key[:0], a.weight), a.hops), a.edge)
	for _, port := range ports {
		t.key = le.AppendUint16(t.key, port)
	}
	id, known := t.interned[string(t.key)]
	if !known {
		id, a.first, a.count = uint32(len(t.answers)), uint32(len(t.ports)), uint32(len(ports))
		t.answers, t.ports, t.interned[string(t.key)] = memory.Append(t.answers, a), append(t.ports, ports...), id
	}
	return id
}
