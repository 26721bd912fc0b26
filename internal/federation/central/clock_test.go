package central

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

func drawMembers(r *rand.Rand, n int) (members []*pb.Member) {
	toEveryone, least := []float64{0, 0, 0.1, 0.5, 1}[r.IntN(5)], r.Int64N(2)
	for i := range n {
		state := &pb.MemberState{Regulating: r.IntN(20) > 0}
		targets := []int{(i + 1) % n, r.IntN(n)}[:1+r.IntN(8)/7]
		for _, to := range targets {
			state.Outlets = append(state.Outlets, &pb.Outlet{To: fmt.Sprint(to), LookaheadNs: least + r.Int64N(3), Hold: &pb.Bound{TimeNs: r.Int64N(6) / 5 * r.Int64N(200)}})
		}
		if r.Float64() < toEveryone {
			state.Outlets, state.Outlets[0].To = state.Outlets[:1], ""
		}
		members = append(members, &pb.Member{Name: fmt.Sprint(i), State: state})
	}
	return members
}

// relaxed finds every GALT by going over all pairs until nothing changes.
func relaxed(members []*pb.Member, locals []tm.Local) []tm.Bound {
	galts := make([]tm.Bound, len(members))
	for i := range galts {
		galts[i] = tm.Never()
	}
	graph := reach.Of(members)
	for changed := true; changed; {
		changed = false
		for from, out := range graph.Out {
			for _, c := range out {
				first, last := c.To, c.To
				if c.To == reach.Everyone {
					first, last = 0, len(galts)-1
				}
				for to, promise := first, locals[from].Floor(galts[from]).Add(c.Lookahead).Max(c.Promise); to <= last; to++ {
					if to != from && promise.Less(galts[to]) {
						galts[to], changed = promise, true
					}
				}
			}
		}
	}
	return galts
}

func TestExactlyThoseWhoAreSafeAreReleased(t *testing.T) {
	var passes, putOff int
	for seed := range uint64(150) {
		r := rand.New(rand.NewPCG(seed, 1))
		n := []int{2, 3, 6, 12, 90}[r.IntN(5)]
		members, locals, waits := drawMembers(r, n), make([]tm.Local, n), make([]bool, n)
		clock, idle := New(reach.Of(members)), r.Float64()
		for turn := range 3 * n {
			i := r.IntN(n)
			for tries := 0; waits[i] && tries < n; tries++ {
				i = (i + 1) % n
			}
			next := locals[i].Next.Max(tm.Bound{Time: locals[i].Next.Time + 1 + time.Duration(r.IntN(5)), Open: r.IntN(2) == 0})
			if waits[i] || locals[i].Next == tm.Never() {
				continue
			}
			if locals[i] = (tm.Local{Next: next, Need: next, Wakes: r.IntN(2) == 0}); r.Float64() < idle*2 {
				next.Time += 1000
				locals[i] = tm.Local{Next: next, Need: next, Wakes: true}
			}
			waits[i] = locals[i].Blocked(clock.federates[i].safe)
			locals[i].Wakes = locals[i].Wakes && waits[i]
			clock.Set(i, locals[i])
			galts, thorough := relaxed(members, locals), r.IntN(4) == 0
			released := clock.Settle(thorough)
			for _, j := range released {
				if locals[j].Blocked(galts[j]) || !waits[j] {
					t.Fatalf("seed %d, turn %d: %d needs %v, and was released with a GALT of %v", seed, turn, j, locals[j].Need, galts[j])
				}
				waits[j], locals[j].Wakes, locals[j].Need = false, false, tm.Bound{}
			}
			passes += min(len(clock.undecided), 1)
			for j := range n {
				if waits[j] && !locals[j].Blocked(galts[j]) {
					if putOff++; thorough || len(released) == 0 {
						t.Fatalf("seed %d, turn %d: %d needs %v, and waits with a GALT of %v", seed, turn, j, locals[j].Need, galts[j])
					}
				}
			}
			j := r.IntN(n)
			if clock.floors = nil; clock.GALT(j) != galts[j] || galts[j].Less(clock.Far(j)) {
				t.Fatalf("seed %d, turn %d: %d has a GALT of %v, not %v or %v", seed, turn, j, galts[j], clock.GALT(j), clock.Far(j))
			}
		}
	}
	if passes == 0 {
		t.Error("no search ever gave up, so the pass over the whole graph was not tried")
	}
	t.Logf("%d turns had undecided federates, and %d releases were put off", passes, putOff)
}
