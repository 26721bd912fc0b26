package partition

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// Sizes are in nodes.
const (
	// A piece smaller than this has too few events in a burst to be a cluster by itself.
	minCluster = 256
	// A cluster larger than this falls out of cache. Only links of zero delay make one.
	maxCluster = 4096
	// A link is a waist if it alone holds together two sides of this size, and the links that
	// formed them are at most waistRatio times as long.
	waistSide  = 512
	waistRatio = 4
)

// findClusters groups a network's nodes by the delays of its links.
func findClusters(g *graph) grouping {
	a := agglomerate(g)
	pieces := a.splitAtWaists()
	return packSmall(pieces, make([]uint32, pieces.count), 1)
}

// agglomeration is Kruskal's algorithm, stopped wherever a piece is a cluster already.
type agglomeration struct {
	*sets
	// formed has, for the root of a piece that has reached minCluster, the delay that took it there.
	formed []time.Duration
	// binding has the edges that hold together the pieces large enough for a waist: those that
	// made a merge, and those inside a piece that are no longer than the one that formed it.
	binding []edge
}

func agglomerate(g *graph) *agglomeration {
	s := &agglomeration{sets: newSets(len(g.load)), formed: memory.Make[time.Duration](len(g.load))}
	merged := make([]bool, len(g.edges))
	for i, e := range g.edges {
		a, b := s.find(e.a), s.find(e.b)
		if a == b || !s.joins(a, b, e.delay) {
			continue
		}
		formed := max(s.formed[a], s.formed[b])
		if max(s.size[a], s.size[b]) < minCluster && s.size[a]+s.size[b] >= minCluster {
			formed = e.delay
		}
		s.formed[s.merge(a, b)], merged[i] = formed, true
	}
	for i, e := range g.edges {
		root := s.find(e.a)
		if s.size[root] >= 2*waistSide && (merged[i] || root == s.find(e.b) && e.delay <= s.formed[root]) {
			s.binding = append(s.binding, e)
		}
	}
	return s
}

// joins reports whether a link makes one piece of two. A small piece joins whatever has room.
// Two clusters stay apart across a link that is longer than those that formed them.
func (s *agglomeration) joins(a, b uint32, delay time.Duration) bool {
	if s.size[a]+s.size[b] > maxCluster {
		return delay == 0
	}
	return min(s.size[a], s.size[b]) < minCluster || delay <= max(s.formed[a], s.formed[b])
}

// splitAtWaists parts the sites that delays can't tell apart, because the link between them is no
// longer than those inside them.
func (s *agglomeration) splitAtWaists() grouping {
	pieces := s.grouping()
	if len(s.binding) == 0 {
		return pieces
	}
	links := adjacency(len(pieces.of), s.binding)
	order, via, bridge := links.Spanning()
	left := pieces.sizes()
	below := slices.Repeat([]uint32{1}, len(order))
	waist := make([]bool, len(order))
	for _, v := range slices.Backward(order) {
		if via[v] == route.NoArc {
			continue
		}
		rest, delay := &left[pieces.of[v]], s.binding[via[v]/2].delay
		waist[v] = bridge[v] && min(below[v], *rest-below[v]) >= waistSide &&
			delay > 0 && delay*waistRatio >= s.formed[s.find(v)]
		if waist[v] {
			*rest -= below[v]
		} else {
			below[links.Head(via[v]^1)] += below[v]
		}
	}
	labels, next := pieces.of, uint32(pieces.count)
	for _, v := range order {
		if waist[v] {
			labels[v] = next
			next++
		} else if via[v] != route.NoArc {
			labels[v] = labels[links.Head(via[v]^1)]
		}
	}
	return groupBy(labels)
}

// packSmall joins the small pieces that have the same owner, linked or not, until they are large
// enough. Each owner is left with at most one small cluster.
func packSmall(pieces grouping, owner []uint32, federates int) grouping {
	sizes := pieces.sizes()
	into := make([]uint32, pieces.count)
	filling := slices.Repeat([]uint32{none}, federates)
	for piece := range uint32(pieces.count) {
		into[piece] = piece
		if sizes[piece] >= minCluster {
			continue
		}
		if pack := &filling[owner[piece]]; *pack == none || sizes[*pack] >= minCluster {
			*pack = piece
		} else {
			into[piece] = *pack
			sizes[*pack] += sizes[piece]
		}
	}
	return groupBy(pieces.spread(into))
}

// splitByOwner cuts the clusters along the borders between federates, and returns the new
// clusters with their owners. It is given each node's owner.
func splitByOwner(clusters grouping, owner []uint32, federates int) (grouping, []int) {
	pieces := grouping{of: make([]uint32, len(owner))}
	var pieceOwner []uint32
	numbers := map[[2]uint32]uint32{}
	for node, rank := range owner {
		key := [2]uint32{clusters.of[node], rank}
		number, seen := numbers[key]
		if !seen {
			number = uint32(len(numbers))
			numbers[key], pieceOwner = number, append(pieceOwner, rank)
		}
		pieces.of[node] = number
	}
	pieces.count = len(numbers)
	clusters = packSmall(pieces, pieceOwner, federates)
	clusterOwner := make([]int, clusters.count)
	for node, rank := range owner {
		clusterOwner[clusters.of[node]] = int(rank)
	}
	return clusters, clusterOwner
}
