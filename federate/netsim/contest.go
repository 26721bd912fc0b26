package netsim

import (
	"iter"
	"math/bits"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// Contest chooses flows whose throughputs are to be compared over one period.
//
// The period ends when the first of them does, which no other cluster knows at the time. So each
// flow notes what it has delivered at a ladder of marks, which lie further apart as time goes on.
type Contest struct {
	Flows []uint32
	// From is the first mark, and Until the last, or 0 for none.
	From, Until time.Duration
}

// markBits is how many leading bits a mark's distance from the first may have. So there are 32 in each doubling of it.
const markBits = 6

func markStep(elapsed time.Duration) time.Duration {
	return 1 << max(bits.Len64(uint64(elapsed))-markBits, 0)
}

// LastMark is the latest mark that is not after a time. It falls short by under 1/32 of the time since From.
func (c *Contest) LastMark(t time.Duration) time.Duration {
	if c.Until > 0 && t >= c.Until {
		return c.Until
	}
	elapsed := max(t-c.From, 0)
	return c.From + elapsed - elapsed%markStep(elapsed)
}

// Delivery says that a flow of a Contest had delivered Bytes, as FlowResult counts them, at each mark
// after its previous Delivery and up to Time. At the marks after its last, it had delivered what it has now.
type Delivery struct {
	Flow  uint32
	Time  time.Duration
	Bytes int64
}

// contest is what a cluster keeps for a Contest.
type contest struct {
	from, until time.Duration
	deliveries  []Delivery
}

// noteDelivery comes just before a flow's first event at or after a mark.
func (s *clusterState) noteDelivery(w *watchedFlow, now time.Duration) {
	c := &s.observed.contest
	sample, _ := s.stateOf(w)
	c.deliveries = memory.Append(c.deliveries, Delivery{w.id, now, sample.Delivered})
	elapsed := now - c.from
	w.nextMark = after(now, markStep(elapsed)-elapsed%markStep(elapsed))
	if c.until > 0 && now >= c.until {
		w.nextMark = sim.Forever
	} else if c.until > 0 {
		w.nextMark = min(w.nextMark, c.until)
	}
}

// Deliveries yields those of Observation.Contest from the federate that yields the flow's result.
// Each flow's are in order of time. Which there are depends on the partition, but what they say of the marks does not.
func (n *Network) Deliveries() iter.Seq[Delivery] {
	return func(yield func(Delivery) bool) {
		for _, s := range n.clusters {
			if n.kernel.Load(s.id) != nil {
				return
			}
			for _, d := range s.observed.contest.deliveries {
				if !yield(d) {
					return
				}
			}
		}
	}
}
