package predict

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/machine/cores"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run"
	"github.com/fedsim-rti/fedsim/internal/run/launch"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

const (
	// The model runs for so long, and must get through leastProbed of events for their cost to count.
	probeTime   = 600 * time.Millisecond
	leastProbed = time.Millisecond
	// exchangeTime is about how long two ranks exchange messages. They may take a while to settle on a core each.
	exchangeTime = 500 * time.Millisecond
)

// MeasureEvent takes the cost of an event from a short piece of the job, run on this machine.
// If asked, it takes the imbalance too, but only for two federates: those are what the piece shows.
func (in *Inputs) MeasureEvent(ctx context.Context, job *run.Job, imbalance bool) error {
	probed, err := job.Probe(ctx, probeTime)
	if err == nil && probed.Busy < leastProbed {
		err = errors.New("too few events ran to time them")
	}
	if err != nil {
		return in.leaveUnmeasured(ctx, "an event", err)
	}
	if probed.Crowded {
		in.Notes = append(in.Notes, "other programs took much of this machine's time, so the measured costs are too high for an idle one")
	}
	// A prediction adds the crossings of its own plan.
	own := max(probed.Busy-time.Duration(probed.Crossings)*auto.SharedMemory.Crossing, probed.Busy/2)
	events := time.Duration(probed.Events)
	in.Event, in.Measured = min(max((own+events/2)/events, 1), time.Second), append(in.Measured, eventKey)
	if imbalance && job.Plan.Federates == 2 && probed.Unevenness != nil {
		in.Imbalance, in.Measured = min(*probed.Unevenness, 1), append(in.Measured, imbalanceKey)
	}
	return nil
}

// MeasureExchange times two processes on this machine that do nothing but exchange messages. It scales the
// typical cost of a message to that, and the latency too if asked, since the time does not tell them apart.
func (in *Inputs) MeasureExchange(ctx context.Context, job *run.Job, latency bool) error {
	if in.PerHost == 1 || job.Plan.Lookahead() == tm.Forever {
		return nil // no message stays within a host
	}
	if cores.Threads() < 2 {
		return in.leaveUnmeasured(ctx, "a message", errors.New("that takes two cores"))
	}
	typical := job.Transport()
	each, err := timeExchange(ctx, typical, batchShare(job))
	if err != nil {
		return in.leaveUnmeasured(ctx, "a message", err)
	}
	scale := each / typical.Exchange(1).Seconds()
	in.Local.Message, in.Measured = min(time.Duration(scale*float64(typical.Message)), time.Second), append(in.Measured, messageKey)
	if latency {
		in.Local.Latency, in.Measured = min(time.Duration(scale*float64(typical.Latency)), time.Second), append(in.Measured, latencyKey)
	}
	return nil
}

// timeExchange returns the seconds for one. A short trial keeps a slow or busy machine from taking long over it.
func timeExchange(ctx context.Context, transport auto.Transport, crossing float64) (float64, error) {
	const trialParts, patience = 100, 3 * time.Second
	windows := int(exchangeTime / transport.Exchange(1))
	took, err := timeWindows(ctx, transport, windows/trialParts, crossing)
	if err != nil {
		return 0, err
	}
	windows = int(float64(windows) / max(took*trialParts/patience.Seconds(), 1))
	took, err = timeWindows(ctx, transport, max(windows, 1), crossing)
	return took / float64(max(windows, 1)), err
}

// leaveUnmeasured lets the prediction go on with a typical cost, unless it was interrupted.
func (in *Inputs) leaveUnmeasured(ctx context.Context, what string, why error) error {
	in.Notes = append(in.Notes, fmt.Sprintf("the cost of %s was not measured: %v", what, why))
	return context.Cause(ctx)
}

// batchShare is about the share of a job's messages that carry events, which makes them dearer.
func batchShare(job *run.Job) float64 {
	plan := job.Plan
	windows := plan.Span(tm.Forever-1).Seconds() / plan.Lookahead().Seconds()
	return -math.Expm1(-newBalance(plan).Crossings / float64(len(plan.Channels())) / max(windows, 1))
}

// pingPong has two entities and two events, each of which runs once in every lookahead, and may then cross.
const pingPong = "{model: phold, duration: %dms, phold: {entities: 2, population: 1, mean: 0s, lookahead: 1ms, remote: %.3f}}\n"

// timeWindows returns the seconds that a rank spends on exchanges in so many lookaheads of pingPong.
func timeWindows(ctx context.Context, transport auto.Transport, windows int, crossing float64) (float64, error) {
	dir, err := os.MkdirTemp("", "fedsim-predict-")
	if err != nil {
		return 0, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	request := run.Request{
		Scenario: filepath.Join(dir, "exchange.yaml"), Out: filepath.Join(dir, "out"), Federates: 2, Began: time.Now(),
		TimeManagement: &pb.TimeManagement{Module: pb.Module_MODULE_NULL, Nulls: pb.NullPolicy_NULL_POLICY_PERIODIC, NullPeriod: 1},
	}
	if request.ViaRTI = transport == auto.ViaRTI; !request.ViaRTI {
		request.Transport = transport.Name
	}
	if err := os.WriteFile(request.Scenario, fmt.Appendf(nil, pingPong, windows, crossing), 0o600); err != nil {
		return 0, err
	}
	folder, err := result.Claim(request.Out, "exchange", false)
	if err != nil {
		return 0, err
	}
	defer folder.Release()
	if err := folder.LockShared(); err != nil {
		return 0, err
	}
	summary, err := launch.Run(ctx, launch.Options{Job: launch.Job{Request: request}, Log: hclog.NewNullLogger(), Progress: func(time.Duration, uint64) {}})
	if err != nil {
		return 0, err
	}
	return (summary.PerFederate[0].Waiting + summary.PerFederate[1].Waiting) / 2, nil
}
