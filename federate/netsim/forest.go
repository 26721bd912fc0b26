package netsim

import "github.com/fedsim-rti/fedsim/internal/machine/memory"

// forest holds all of a cluster's search trees of one kind, so that memory follows what is in use.
// A tree is the position of its root, and 0 is the empty one. They are treaps, ranked by a hash of the key.
type forest[V any] struct {
	nodes []treeNode[V]
	free  uint32 // chained by their lower children
}

type treeNode[V any] struct {
	key           treeKey
	lower, higher uint32
	value         V
}

// treeKey is ordered by group, and then by number.
type treeKey struct{ group, number uint64 }

func (k treeKey) before(o treeKey) bool {
	return k.group < o.group || k.group == o.group && k.number < o.number
}

func (k treeKey) rank() uint64 {
	const golden = 0x9e3779b97f4a7c15
	mixed := (k.number + k.group*golden) * golden
	return (mixed ^ mixed>>32) * golden
}

func (n *treeNode[V]) toward(key treeKey) *uint32 {
	if key.before(n.key) {
		return &n.lower
	}
	return &n.higher
}

// find returns 0 if the tree lacks the key.
func (f *forest[V]) find(at uint32, key treeKey) uint32 {
	for at != 0 && f.nodes[at].key != key {
		at = *f.nodes[at].toward(key)
	}
	return at
}

// atLeast finds the first key that is not before the given one.
func (f *forest[V]) atLeast(at uint32, key treeKey) (found uint32) {
	for at != 0 {
		if n := &f.nodes[at]; n.key.before(key) {
			at = n.higher
		} else {
			found, at = at, n.lower
		}
	}
	return found
}

// obtain finds a key, or adds it with a zero value. The pointer is valid until the next call.
func (f *forest[V]) obtain(root *uint32, key treeKey) *V {
	if at := f.find(*root, key); at != 0 {
		return &f.nodes[at].value
	}
	if f.free == 0 {
		f.free = uint32(max(len(f.nodes), 1))
		f.nodes = memory.Grow(f.nodes, 2)[:f.free+1]
		f.nodes[f.free].lower = 0
	}
	added := f.free
	n, place := &f.nodes[added], root
	f.free, *n = n.lower, treeNode[V]{key: key}
	for rank := key.rank(); *place != 0 && f.nodes[*place].key.rank() > rank; {
		place = f.nodes[*place].toward(key)
	}
	lower, higher := &n.lower, &n.higher
	for at := *place; at != 0; {
		if below := &f.nodes[at]; below.key.before(key) {
			*lower, lower, at = at, &below.higher, below.higher
		} else {
			*higher, higher, at = at, &below.lower, below.lower
		}
	}
	*lower, *higher, *place = 0, 0, added
	return &n.value
}

// remove takes out a key that the tree has.
func (f *forest[V]) remove(place *uint32, key treeKey) {
	for f.nodes[*place].key != key {
		place = f.nodes[*place].toward(key)
	}
	n := &f.nodes[*place]
	lower, higher := n.lower, n.higher
	n.lower, f.free = f.free, *place
	for lower != 0 && higher != 0 {
		if l, h := &f.nodes[lower], &f.nodes[higher]; l.key.rank() > h.key.rank() {
			*place, place, lower = lower, &l.higher, l.higher
		} else {
			*place, place, higher = higher, &h.lower, h.lower
		}
	}
	*place = lower | higher
}
