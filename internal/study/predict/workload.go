package predict

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/federation/virtual"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// workload stands in for a federate's kernel: its events are a Poisson stream, of which some leave
// on each channel.
type workload struct {
	rank      int
	event     float64 // nanoseconds for one
	imbalance float64
	rate      float64 // events in a simulated second
	channels  []outflow
	stretch   time.Duration // of simulated time, over which the federate's speed stays the same
	end       time.Duration
	random    *rand.Rand

	next  time.Duration
	stats *pb.Statistics
}

type outflow struct {
	to        string
	lookahead time.Duration
	share     float64 // of the federate's events
}

// Resume implements virtual.Federate, in the manner of Federate.Simulate.
func (w *workload) Resume(grant *pb.Grant) (virtual.Move, error) {
	if grant.GetUntilNs() == 0 {
		w.next = w.after(0)
		return virtual.Move{Step: w.window(nil)}, nil
	}
	if grant.GetStatistics() != nil {
		w.stats = grant.GetStatistics()
		return virtual.Move{}, nil
	}
	var sends []*pb.Message
	var busy time.Duration
	until := min(time.Duration(grant.GetUntilNs()), w.end)
	for w.next < until {
		stop := min(until, w.next-w.next%w.stretch+w.stretch)
		events := 1 + w.poisson(w.rate*(stop-w.next).Seconds())
		busy += time.Duration(events * w.event * w.slowness(w.next/w.stretch))
		sends = w.send(sends, events, stop-1)
		w.next = w.after(stop)
	}
	step := w.window(sends)
	if until == w.end {
		step.Advance.Kind = pb.AdvanceKind_ADVANCE_KIND_FINISH
	}
	return virtual.Move{Step: step, Busy: busy}, nil
}

func (w *workload) window(sends []*pb.Message) *pb.Step {
	return &pb.Step{Sends: sends, Advance: &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_WINDOW, TimeNs: int64(min(w.next, w.end-1))}}
}

// after draws the time of the first event from t on.
func (w *workload) after(t time.Duration) time.Duration {
	gap := w.random.ExpFloat64() / w.rate
	if gap >= (w.end - t).Seconds() {
		return tm.Forever
	}
	return t + time.Duration(gap*float64(time.Second))
}

// pileUp is for how many stretches messages may wait at their receiver, whose inbox has a limit.
const pileUp = 1024

// send draws what some events send. The receiver's rate already covers them, so many share one late
// stamp, at which they seldom wake anybody: only the cost of their batch matters.
func (w *workload) send(sends []*pb.Message, events float64, now time.Duration) []*pb.Message {
	late := w.end
	if stretches := (now/w.stretch/pileUp + 2) * pileUp; stretches < w.end/w.stretch {
		late = stretches * w.stretch
	}
	for _, c := range w.channels {
		if n := w.poisson(events * c.share); n > 0 {
			at := max(tm.At(now).Add(c.lookahead).Time, late)
			sends = append(sends, &pb.Message{To: c.to, TimeNs: int64(at), Events: uint32(min(n, math.MaxUint32))})
		}
	}
	return sends
}

// slowness scales the cost of events in one stretch. It depends only on the federate and the
// stretch, so every module meets the same luck.
func (w *workload) slowness(stretch time.Duration) float64 {
	stream := sim.NewStream(uint64(w.rank), uint64(stretch))
	return max(1+w.imbalance*rand.New(&stream).NormFloat64(), 0.05)
}

func (w *workload) poisson(mean float64) float64 {
	if mean > 30 { // the normal distribution is close enough
		return max(math.Round(mean+math.Sqrt(mean)*w.random.NormFloat64()), 0)
	}
	n := 0.0
	for mean > 0 {
		if mean -= w.random.ExpFloat64(); mean > 0 {
			n++
		}
	}
	return n
}
