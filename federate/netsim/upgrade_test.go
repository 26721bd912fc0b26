package netsim

import (
	"slices"
	"testing"
	"time"
)

func TestUpgradeKeepsEveryWaitingPacketInOrder(t *testing.T) {
	// The lengths lie on both sides of the sizes at which a ring grows, and make the rings compact.
	lengths := []int{0, 1, 2, 4, 5, 300, 16, 17, 3}
	const failed = 8
	s := &clusterState{links: make([]link, len(lengths)), lookahead: ms}
	earlier, finish := s.Upgrade()
	old := earlier.(*chainedQueues)
	old.links = slices.Grow(old.links, len(lengths))[:len(lengths)]
	want := make([][]time.Duration, len(lengths))
	for n := range slices.Max(lengths) { // in turns, so that no chain's cells are neighbours
		for i, length := range lengths {
			if n >= length {
				continue
			}
			l, start := &old.links[i], time.Duration(100*(n+1)+i)
			if n > 0 {
				old.starts.insert(&l.older, l.older.tail, l.newest)
				l.length++
			}
			l.newest, s.links[i].free, want[i] = start, start+100, append(want[i], start)
		}
	}
	old.links[failed].newest, want[failed] = 0, nil // a failure left the chain behind
	finish()
	for i := range s.links {
		l := &s.links[i]
		var got []time.Duration
		for n := l.queue.head; n != l.queue.tail; n++ {
			got = append(got, *s.rings.start(&l.queue, n))
		}
		if !slices.Equal(got, want[i]) {
			t.Errorf("link %d has packets that start at %v, want %v", i, got, want[i])
		}
	}
}
