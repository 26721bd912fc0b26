package simtest

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

const (
	window             = pb.AdvanceKind_ADVANCE_KIND_WINDOW
	nextEvent          = pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT
	finish             = pb.AdvanceKind_ADVANCE_KIND_FINISH
	toTime             = pb.AdvanceKind_ADVANCE_KIND_TIME
	nextEventAvailable = pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT_AVAILABLE
	poll               = pb.AdvanceKind_ADVANCE_KIND_POLL
	receive            = pb.AdvanceKind_ADVANCE_KIND_RECEIVE
	retime             = pb.AdvanceKind_ADVANCE_KIND_RETIME
	iterate            = pb.AdvanceKind_ADVANCE_KIND_ITERATE
	query              = pb.AdvanceKind_ADVANCE_KIND_QUERY
)

// world is all that a seed decides before the run starts.
type world struct {
	seed     uint64
	members  []*pb.Join
	kinds    []pb.AdvanceKind // by which each member advances
	queries  float64          // the share of moves that force a cut
	chosen   *pb.TimeManagement
	own      Maker // nil unless that is a user's module
	end      time.Duration
	lifetime int           // generations that an event's descendants last
	far      float64       // the share of delays that are huge
	slowest  time.Duration // the longest that a message or a computation takes
}

func (w *world) String() string {
	return fmt.Sprintf("seed %d: %d federates under %s", w.seed, len(w.members), auto.Describe(w.chosen))
}

func pick[T any](r *rand.Rand, options ...T) T { return options[r.IntN(len(options))] }

func name(i int) string { return fmt.Sprintf("f%02d", i) }

func drawWorld(seed uint64) *world {
	r := rand.New(rand.NewPCG(seed, 0))
	w := &world{
		seed: seed, chosen: drawTimeManagement(r),
		end:      pick(r, tm.Forever, tm.Forever, 1, 40, 3000, time.Hour),
		lifetime: 1 + r.IntN(8), far: pick(r, 0, 0, 0.02, 0.3), queries: pick(r, 0, 0, 0, 0.05), slowest: pick[time.Duration](r, 1, 10, 100),
	}
	// Small federations find most bugs, and find them sooner.
	federates := 1 + r.IntN(pick(r, 3, 3, 3, 5, 5, 5, 5, 5, 9, 9, 9, 9, 9, 17, 17, 64))
	if federates > 16 {
		w.lifetime = min(w.lifetime, 2)
	}
	linked := drawShape(r, federates)
	lookaheads := pick(r, []time.Duration{1}, []time.Duration{10}, []time.Duration{1, 2, 3}, []time.Duration{2, 7, 30, 1000},
		[]time.Duration{0}, []time.Duration{0, 1, 10})
	kinds := pick(r, []pb.AdvanceKind{window}, []pb.AdvanceKind{window}, []pb.AdvanceKind{nextEvent}, []pb.AdvanceKind{window, nextEvent})
	isolated := pick(r, -1, -1, r.IntN(federates))
	for from := range federates {
		member, kind := &pb.Join{Name: name(from)}, pick(r, kinds...)
		for to := range federates {
			if to != from && to != isolated && from != isolated && linked(from, to) {
				lookahead := pick(r, lookaheads...)
				if kind == window {
					lookahead = max(lookahead, 1)
				}
				member.Channels = append(member.Channels, &pb.Channel{To: name(to), LookaheadNs: int64(lookahead)})
			}
		}
		member.NotRegulating = len(member.GetChannels()) == 0
		w.members, w.kinds = append(w.members, member), append(w.kinds, kind)
	}
	return w
}

func drawShape(r *rand.Rand, n int) func(from, to int) bool {
	degree := 4 * r.Float64()
	return pick(r,
		func(from, to int) bool { return to == (from+1)%n },                     // a one-way ring
		func(from, to int) bool { return to == (from+1)%n || from == (to+1)%n }, // a ring
		func(from, to int) bool { return to == from+1 },                         // a pipeline
		func(from, to int) bool { return from == 0 || to == 0 },                 // a star
		func(from, to int) bool { return from/4 == to/4 },                       // separate cliques
		func(int, int) bool { return r.Float64()*float64(n) < degree },
	)
}

func drawTimeManagement(r *rand.Rand) *pb.TimeManagement {
	module := pick(r, pb.Module_MODULE_NULL, pb.Module_MODULE_NULL, pb.Module_MODULE_REDUCTION, pb.Module_MODULE_WINDOW)
	if module != pb.Module_MODULE_NULL {
		return &pb.TimeManagement{Module: module, Tree: module == pb.Module_MODULE_REDUCTION && r.IntN(2) == 0}
	}
	return &pb.TimeManagement{
		Module: module, Nulls: pb.NullPolicy(1 + r.IntN(4)), NullPeriod: pick(r, 0, 0.2, 0.5, 1), KeepRedundantNulls: r.IntN(5) == 0,
	}
}
