package rti

import (
	"cmp"
	"context"
	"fmt"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

const (
	// longestWindUp is how long a federation may stand still, and yet be taken to be about to end.
	longestWindUp = 10 * time.Second
	rerunPoll     = 100 * time.Millisecond
)

// reruns keeps one run of a federation apart from the next. Programs that join in a loop don't end
// together, so the quicker one comes back while the other is still in the last run.
type reruns struct {
	ended    chan struct{}    // made by the first to wait for it
	resigned map[string]int64 // the clocks at which federates did

	// As of the watchdog's last look.
	furthest  int64 // of the clocks, short of Forever
	moves     int   // looks that have found it further on
	receiving bool  // someone waits for a message in receive order
}

func (r *reruns) seeOff(m *federate) {
	if r.resigned == nil {
		r.resigned = map[string]int64{}
	}
	// One that was lost has had its session ended already, and is to be let back in at once.
	if delete(r.resigned, m.name); m.joined && !m.left && len(r.resigned) < pb.MaxFederates {
		r.resigned[m.name] = m.time
	}
}

func (r *reruns) look(federates []*federate) {
	before := r.furthest
	r.receiving = false
	for _, m := range federates {
		if m.observes() {
			continue
		}
		if time.Duration(m.time) != tm.Forever {
			r.furthest = max(r.furthest, m.time)
		}
		r.receiving = r.receiving || m.progress.seen.GetActivity() == pb.Activity_ACTIVITY_RECEIVING
	}
	if r.furthest > before {
		r.moves++
	}
}

func (r *reruns) end() {
	if r.ended != nil {
		close(r.ended)
		r.ended = nil
	}
}

// rerunWait is a join that waits for the federation of its name to end.
type rerunWait struct {
	join  *pb.Join
	since time.Time
	moves int // of the federation, when the wait began
}

// holdForRerun returns a channel that closes when the federation ends, or nil if the join need not
// wait for that. A fresh join does. So does a federate that has resigned, and comes back saying whom to
// wait for, until the federation shows that it is going on: then it is a late joiner.
func (f *federation) holdForRerun(w *rerunWait) (<-chan struct{}, *pb.Error) {
	r, join := &f.reruns, w.join
	left, returning := r.resigned[join.GetName()]
	returning = returning && f.names[join.GetName()] == nil && (join.GetFederates() > 0 || len(join.GetWaitFor()) > 0)
	if !f.started || !join.GetFresh() && !returning {
		return nil, nil
	}
	if w.since.IsZero() {
		w.since, w.moves = time.Now(), r.moves
		f.log.Info(fmt.Sprintf("%q waits for this run of the federation to end", join.GetName()))
	}
	waited, timeout := time.Since(w.since), joinTimeout(join)
	switch {
	case join.GetFresh() && waited >= timeout:
		return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_TIMEOUT,
			"federate %q asks for a fresh start, and after %v an earlier run of federation %q still has %s: let them resign, or use another federation",
			join.GetName(), timeout, f.name, quoted(f.federateNames()))
	case join.GetFresh():
	case r.receiving, r.furthest > left && r.moves > w.moves+1, waited >= min(timeout/2, longestWindUp):
		f.log.Warn(fmt.Sprintf("%q has resigned, and now joins the same run again, late: to start a new run, join with fresh; "+
			"to come back at once, give no federates to wait for", join.GetName()))
		return nil, nil
	}
	if r.ended == nil {
		r.ended = make(chan struct{})
	}
	return r.ended, nil
}

// pause returns when it is time to ask again.
func (w *rerunWait) pause(ctx context.Context, ended <-chan struct{}) *pb.Error {
	select {
	case <-ended:
		w.since = time.Time{}
	case <-time.After(rerunPoll):
	case <-ctx.Done():
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, "federate %q went away while it waited for a fresh start", w.join.GetName())
	}
	return nil
}

func joinTimeout(join *pb.Join) time.Duration {
	return cmp.Or(time.Duration(join.GetTimeoutMs())*time.Millisecond, defaultJoinTimeout)
}
