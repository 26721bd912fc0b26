package federate

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/federation/stall"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// reportedStatus is what a federate has told the daemon for its status.
type reportedStatus struct {
	mu    sync.Mutex
	tasks []*pb.Task
	busy  time.Duration // in all calls of Simulate; only the federate's own goroutine uses it
}

// Task tells the daemon that this federate is at work outside simulated time, such as "setting up",
// until done is called. Others that wait for it meanwhile are not reported as stalled. It may be
// called from any goroutine, and of several tasks the status shows the latest.
func (f *Federate) Task(what string) (done func()) {
	task := &pb.Task{What: strings.ToValidUTF8(what, "?")}
	f.changeTasks(func(tasks []*pb.Task) []*pb.Task { return append(tasks, task) })
	return func() {
		f.changeTasks(func(tasks []*pb.Task) []*pb.Task {
			return slices.DeleteFunc(tasks, func(other *pb.Task) bool { return other == task })
		})
	}
}

func (f *Federate) changeTasks(change func([]*pb.Task) []*pb.Task) {
	s, latest := &f.reportedStatus, &pb.Task{}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.tasks = change(s.tasks); len(s.tasks) > 0 {
		latest.What = s.tasks[len(s.tasks)-1].GetWhat()
	}
	f.request(&pb.SessionRequest{Request: &pb.SessionRequest_Task{Task: latest}}, 0)
}

// watchLongWindows cuts short any window that outlasts progressEvery, so that dear events don't hold up a
// stop or a checkpoint. It also makes a task of it, since a single event may go on for long.
// Edges counts the starts and ends of windows, so it is odd within one.
func (f *Federate) watchLongWindows(kernel *sim.Kernel, edges *atomic.Uint64) (stop func()) {
	stopping := make(chan struct{})
	var reporting sync.WaitGroup
	reporting.Go(func() {
		ticker := time.NewTicker(progressEvery)
		defer ticker.Stop()
		var done func()
		for last, over := uint64(0), false; !over; {
			select {
			case <-stopping:
				over = true
			case <-ticker.C:
			}
			now := edges.Load()
			long := !over && now == last && now%2 == 1
			if long {
				kernel.Interrupt()
			}
			if long && done == nil {
				done = f.Task("running events")
			} else if !long && done != nil {
				done()
				done = nil
			}
			last = now
		}
	})
	return func() {
		close(stopping)
		reporting.Wait()
	}
}

// reporter keeps the daemon informed of a direct endpoint, which it otherwise hears from only in cuts.
type reporter struct {
	busy      stall.Stopwatch
	federates int
	waited    time.Duration     // since the last report
	topics    map[topicUse]bool // that it has reported
}

// report is called at each tick, with the lock held. A report goes out even if nothing has changed,
// since their absence is how the daemon tells a stopped process from one that waits.
func (d *direct) report() {
	r := &d.reporter
	if r.waited += endpoint.TickEvery; r.waited < stall.Period(r.federates) {
		return
	}
	if report := d.endpoint.Report(); report != nil {
		r.waited, report.BusyNs = 0, int64(r.busy.Read())
		d.federate.request(&pb.SessionRequest{Request: &pb.SessionRequest_Report{Report: report}}, 0)
	}
}
