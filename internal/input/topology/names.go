package topology

import (
	"cmp"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// HasNode reports whether a node has a name or an id.
func (n *Network) HasNode(name string) bool {
	_, ok := n.Names.Node(name)
	return ok
}

// nameList numbers names in the order of their first appearance.
type nameList struct {
	names []string
	nodes map[string]uint32
}

func (l *nameList) add(name string) uint32 {
	if node, ok := l.nodes[name]; ok {
		return node
	}
	if l.nodes == nil {
		l.nodes = map[string]uint32{}
	}
	name = strings.Clone(name) // or it would keep its whole row in memory
	node := uint32(len(l.names))
	l.names, l.nodes[name] = memory.Append(l.names, name), node
	return node
}

func (l *nameList) Name(node uint32) string { return l.names[node] }

func (l *nameList) Node(name string) (uint32, bool) {
	node, ok := l.nodes[name]
	return node, ok
}

// labelledNames also knows nodes by their ids, where no label is in the way.
type labelledNames struct {
	nameList
	ids nameList
}

func (l *labelledNames) Node(name string) (uint32, bool) {
	if node, ok := l.nameList.Node(name); ok {
		return node, true
	}
	return l.ids.Node(name)
}

// names calls each node by its label, or by its id if it has none. All the nodes that share a
// label get their ids added, so that the label alone never means one of them by chance.
func (d *Draft) names() Names {
	ids := d.ids
	if len(d.labels) == 0 {
		return &ids
	}
	uses := map[string]int{}
	for node, id := range ids.names {
		uses[cmp.Or(d.labels[uint32(node)], id)]++
	}
	names := &labelledNames{ids: ids}
	var renamed []string
	for node, id := range ids.names {
		name := cmp.Or(d.labels[uint32(node)], id)
		if uses[name] > 1 {
			for name += "#" + id; uses[name] > 0; {
				name += "#"
			}
			uses[name], renamed = 1, append(renamed, name)
		}
		names.add(name)
	}
	if len(renamed) > 0 {
		d.notef("%d nodes share a label with another, and have their id added, as in %.60q", len(renamed), renamed[0])
	}
	return names
}
