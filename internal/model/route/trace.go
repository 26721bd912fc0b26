package route

import (
	"math/bits"
	"slices"
)

// choice picks among shortest paths.
type choice struct {
	byHash bool
	hash   uint64
}

const goldenGamma = 0x9e3779b97f4a7c15

// FlowHash is the hash that picks a flow's path in [Router.PathByHash].
func FlowHash(flowID uint32) uint64 { return mix((uint64(flowID) + 1) * goldenGamma) }

// Rehash is the hash that picks another path once the first has failed. The flows of one path have
// hashes that lie close together, so with those they would all move to its neighbours.
func Rehash(hash uint64) uint64 { return mix(hash + goldenGamma) }

// mix is SplitMix64's finalizer.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// fromSource returns the label that describes the paths from the source to a slot, or nil.
// The inward search may be nil.
func fromSource(out, in *search, slot uint32) *label {
	if l := &out.labels[slot]; l.state == final {
		return l
	}
	if in != nil && in.labels[slot].state == extended {
		return &in.labels[slot]
	}
	return nil
}

// extendByHops carries the outward labels on through the slots that the inward search expanded, farthest
// from the destination first. Those on a shortest path get what the outward search would have given
// them, so that the choice of a path does not depend on where the searches met.
func extendByHops(out, in *search) {
	for _, slot := range slices.Backward(in.queue[:in.expanded]) {
		if out.labels[slot].state == final {
			continue
		}
		var l label
		for i := in.first[slot]; i < in.first[slot+1]; i++ {
			s := in.steps[i]
			if before := fromSource(out, in, s.slot); before != nil && !out.stopsAt(s.slot) {
				l.offer(before.cost().plus(in.link(i)), before.paths, step{s.slot, s.arc ^ 1})
				l.state = extended
			}
		}
		in.labels[slot] = l
	}
}

// trace appends a path from the source to a slot, which it finds from the far end.
func trace(arcs []uint32, out, in *search, slot uint32, c choice) []uint32 {
	l, start := fromSource(out, in, slot), len(arcs)
	arcs = slices.Grow(arcs, int(l.hops))[:start+int(l.hops)]
	for hop := len(arcs) - 1; hop >= start; hop-- {
		back := l.back
		before := fromSource(out, in, back.slot)
		// Where one step brings all the paths, a hub's many others need no look.
		if c.byHash && (before.paths != l.paths || l.paths == manyPaths) {
			back = drawStep(out, in, slot, mix(c.hash+uint64(hop)*goldenGamma))
			before = fromSource(out, in, back.slot)
		}
		arcs[hop], slot, l = back.arc, back.slot, before
	}
	return arcs
}

// drawStep picks the last step to a slot, each in proportion to the shortest paths that end in it.
func drawStep(out, in *search, slot uint32, random uint64) step {
	l := fromSource(out, in, slot)
	paths := func(i uint32) uint64 {
		from := out.steps[i].slot
		if before := fromSource(out, in, from); before != nil && before.cost().plus(out.link(i)) == l.cost() && !out.stopsAt(from) {
			return uint64(before.paths)
		}
		return 0
	}
	total := uint64(l.paths)
	if total == manyPaths {
		total = 0
		for i := out.first[slot]; i < out.first[slot+1]; i++ {
			total += paths(i)
		}
	}
	drawn, _ := bits.Mul64(random, total)
	for i := out.first[slot]; ; i++ {
		n := paths(i)
		if drawn < n {
			return step{out.steps[i].slot, out.steps[i].arc ^ 1}
		}
		drawn -= n
	}
}
