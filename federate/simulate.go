package federate

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// progressEvery is how often, in wall time, Simulate tells the daemon how far it is.
const progressEvery = 100 * time.Millisecond

// Simulation is a kernel with one federate's clusters of a model.
type Simulation struct {
	Kernel *sim.Kernel
	// Ranks has the name of the federate with each rank of the kernel's layout.
	Ranks []string
	// End is the time before which events run. At Forever, the run ends when none is left anywhere.
	End time.Duration
	// Work, if set, counts the work done so far for the daemon's status. The default is events.
	Work func() uint64
	// Annotate, if set, adds to each report for the daemon's status, such as the unit of work.
	Annotate func(*pb.Progress)
	// Receive, if set, takes the messages of federates that are not ranks, before the window that
	// they fall in. Without it they are dropped, and the kernel's inner clusters run ahead of the rest.
	Receive func(Message) error
	// AfterWindow, if set, is called after each window, and may send.
	AfterWindow func(context.Context) error
}

// Timing says where a federate's wall time went.
type Timing struct {
	Busy    time.Duration // running events
	Waiting time.Duration // exchanging them, and waiting for grants
}

// Simulate runs a kernel in step with the federation until its end. Follow it with
// [Federate.Finish] or [Federate.Resign], since others may still be waiting for this federate.
// To save the kernel afterwards, call [Federate.Drain] first. Ranks whose kernels differ in their seeds
// or in who owns the clusters fail their federation.
func (f *Federate) Simulate(ctx context.Context, s Simulation) (Timing, error) {
	var timing Timing
	if s.Work == nil {
		s.Work = s.Kernel.Events
	}
	f.enlist(s)
	ranks := s.rankSet()
	sent := s.Kernel.TakeBatches() // those of set-up
	if err := f.sendBatches(ctx, s, sent); err != nil {
		return timing, err
	}
	if s.Receive == nil {
		s.Kernel.AllowAhead(s.End)
	}
	var edges atomic.Uint64
	defer f.watchLongWindows(s.Kernel, &edges)()
	mark := time.Now()
	reported := mark
	worked := func(since time.Time) {
		mark = time.Now()
		timing.Busy += mark.Sub(since)
		f.reportedStatus.busy += mark.Sub(since)
	}
	runAhead := func() {
		edges.Add(1)
		if s.Kernel.RunAhead() {
			worked(mark)
		}
		edges.Add(1)
	}
	var grant Grant
	for done := s.End <= 0; !done; {
		next := s.nextToAsk(f.Now(), grant.Until)
		f.meanwhile = runAhead
		own := f.direct != nil && f.ownsMessages()
		var err error
		grant, err = f.Window(ctx, next)
		f.meanwhile = nil
		if err != nil {
			return timing, err
		}
		granted := time.Now()
		edges.Add(1)
		timing.Waiting += granted.Sub(mark)
		if own && f.direct.copied() {
			s.Kernel.Reuse(sent)
		}
		if err := f.deliver(s, grant.Messages, ranks, own); err != nil {
			return timing, err
		}
		if sent, err = f.runWindow(ctx, s, grant); err != nil {
			return timing, err
		}
		done = grant.Until >= s.End && s.Kernel.Next() >= s.End
		worked(granted)
		edges.Add(1)
		if mark.Sub(reported) >= progressEvery || done {
			reported = mark
			f.reportWindow(s, grant)
		}
	}
	if grant.Until == Forever { // nothing more can come
		extension.InKernel(s.Kernel).RefuseImages = nil
	}
	return timing, nil
}

// nextToAsk is the time for a window request, given the clock and how far the last grant reached.
// A promise from the edge of one of the kernel's windows lets the others run whole windows too.
func (s *Simulation) nextToAsk(now, until time.Duration) time.Duration {
	next, edge := s.Kernel.Next(), max(s.Kernel.NextEdge(), now)
	if next >= until && edge < until {
		edge = next // or time would creep there, a lookahead at a time
	}
	if s.End != Forever {
		next = min(next, s.End-1) // it must see the last instant to know that nothing more comes
	}
	if driver := extension.InKernel(s.Kernel).Driver; driver != nil {
		next = min(next, max(driver.Next(), now))
	}
	return min(edge, next)
}

func (f *Federate) reportWindow(s Simulation, grant Grant) {
	progress := &pb.Progress{TimeNs: int64(min(s.Kernel.Next(), grant.Until, s.End)), Work: s.Work(), BusyNs: int64(f.reportedStatus.busy)}
	if s.End != Forever {
		progress.EndNs = int64(s.End)
	}
	if s.Annotate != nil {
		s.Annotate(progress)
	}
	f.request(&pb.SessionRequest{Request: &pb.SessionRequest_Progress{Progress: progress}}, 0)
}

// deliver hands messages over. If they are the federate's own, the batches among them are used again.
func (f *Federate) deliver(s Simulation, messages []Message, ranks map[string]bool, own bool) (err error) {
	for _, m := range messages {
		if ranks[m.From] && m.To != "" {
			if err = s.Kernel.Deliver(m.Time, m.Payload); own {
				f.direct.mesh.Reuse(m.Payload)
			}
		} else if s.Receive != nil {
			err = s.Receive(m)
		}
		if err != nil {
			return fmt.Errorf("from federate %q: %w", m.From, err)
		}
	}
	return nil
}

func (f *Federate) runWindow(ctx context.Context, s Simulation, grant Grant) (sent []sim.Batch, err error) {
	if driver := extension.InKernel(s.Kernel).Driver; driver != nil {
		err = driver.Run(ctx, min(grant.Until, s.End))
	} else {
		err = s.Kernel.Run(min(grant.Until, s.End))
	}
	if err != nil {
		return nil, err
	}
	sent = s.Kernel.TakeBatches()
	if err = f.sendBatches(ctx, s, sent); err == nil && s.AfterWindow != nil {
		err = s.AfterWindow(ctx)
	}
	return sent, err
}

func (f *Federate) sendBatches(ctx context.Context, s Simulation, batches []sim.Batch) error {
	for _, batch := range batches {
		if batch.Earliest == Forever {
			continue // none of it would ever run
		}
		if batch.To < 0 || batch.To >= len(s.Ranks) {
			return fmt.Errorf("the kernel sent to rank %d, and only %d ranks have names", batch.To, len(s.Ranks))
		}
		err := f.Send(ctx, Message{To: s.Ranks[batch.To], Time: batch.Earliest, Payload: batch.Packed, Events: batch.Events})
		if err != nil {
			return err
		}
	}
	return nil
}
