package reach

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

func TestTheGraphAroundAFederateAgreesWithTheWhole(t *testing.T) {
	for seed := range uint64(500) {
		r := rand.New(rand.NewPCG(seed, 0))
		members := make([]*pb.Member, 1+r.IntN(6))
		for i := range members {
			state := &pb.MemberState{Regulating: r.IntN(5) > 0}
			for to := range members {
				if r.IntN(3) > 0 {
					state.Outlets = append(state.Outlets, &pb.Outlet{To: fmt.Sprint(to), LookaheadNs: r.Int64N(20)})
				}
			}
			if r.IntN(3) == 0 {
				state.Outlets = []*pb.Outlet{{LookaheadNs: r.Int64N(20)}}
			}
			members[i] = &pb.Member{Name: fmt.Sprint(i), State: state}
		}
		g := Of(members)
		floors := g.Spread(func(int) (tm.Bound, bool) { return tm.At(time.Duration(r.IntN(50))), r.IntN(2) == 0 })
		whole := g.Expand(floors)
		for self := range members {
			part := g.Around(self, floors)
			if !slices.Equal(part.Out(self), whole.Out(self)) || !slices.Equal(part.In(self), whole.In(self)) ||
				part.Lookahead() != whole.Lookahead() || part.Promise() != whole.Promise() {
				t.Fatalf("seed %d: around federate %d is\n%+v\nand the whole is\n%+v", seed, self, part, whole)
			}
		}
	}
}
