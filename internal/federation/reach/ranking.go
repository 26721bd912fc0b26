package reach

import "github.com/fedsim-rti/fedsim/rti/tm"

// Ranking is a heap of federates by a bound, in which any one can be moved or removed.
// Of two with the same bound, the lower index comes first.
type Ranking struct {
	heap   []ranked
	places []int32 // 1 + a federate's position, or 0
}

type ranked struct {
	bound    tm.Bound
	federate int
}

func (a ranked) before(b ranked) bool {
	return a.bound.Less(b.bound) || a.bound == b.bound && a.federate < b.federate
}

// NewRanking returns an empty ranking for so many federates.
func NewRanking(federates int) Ranking { return Ranking{places: make([]int32, federates)} }

// Least returns the first federate and its bound, or Nobody and Never.
func (r *Ranking) Least() (int, tm.Bound) {
	if len(r.heap) == 0 {
		return Nobody, tm.Never()
	}
	return r.heap[0].federate, r.heap[0].bound
}

// LeastBut is Least among the other federates.
func (r *Ranking) LeastBut(federate int) (int, tm.Bound) {
	switch {
	case r.places[federate] != 1:
		return r.Least()
	case len(r.heap) == 1:
		return Nobody, tm.Never()
	case len(r.heap) > 2 && r.heap[2].before(r.heap[1]):
		return r.heap[2].federate, r.heap[2].bound
	}
	return r.heap[1].federate, r.heap[1].bound
}

// Set adds a federate, or moves it.
func (r *Ranking) Set(federate int, bound tm.Bound) {
	at := int(r.places[federate]) - 1
	if at < 0 {
		at, r.heap = len(r.heap), append(r.heap, ranked{})
	}
	r.sift(at, ranked{bound, federate})
}

// Remove takes a federate out, if it is in.
func (r *Ranking) Remove(federate int) {
	at, last := int(r.places[federate])-1, len(r.heap)-1
	if at < 0 {
		return
	}
	moved := r.heap[last]
	if r.heap, r.places[federate] = r.heap[:last], 0; at < last {
		r.sift(at, moved)
	}
}

// sift moves a hole up or down to where x belongs.
func (r *Ranking) sift(hole int, x ranked) {
	put := func(x ranked) { r.heap[hole], r.places[x.federate] = x, int32(hole+1) }
	for parent := (hole - 1) / 2; hole > 0 && x.before(r.heap[parent]); hole, parent = parent, (parent-1)/2 {
		put(r.heap[parent])
	}
	for child := 2*hole + 1; child < len(r.heap); hole, child = child, 2*child+1 {
		if child+1 < len(r.heap) && r.heap[child+1].before(r.heap[child]) {
			child++
		}
		if !r.heap[child].before(x) {
			break
		}
		put(r.heap[child])
	}
	put(x)
}
