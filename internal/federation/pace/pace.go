// Package pace ties a federate's simulated clock to the wall clock.
package pace

import (
	"context"
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/rti/tm"
)

const (
	// slice is how much wall time one window of a paced federate may cover.
	slice = 20 * time.Millisecond
	// slack is how much wall time a federate that has fallen behind may catch up. With none, each
	// timer that fires late would leave it behind for good.
	slack = 50 * time.Millisecond
)

// Clock lets Scale simulated seconds pass in a second. The zero Clock holds nothing back.
type Clock struct {
	scale float64
	// It was at origin at start. Both move when the federate falls behind.
	origin, latest time.Duration
	start          time.Time
}

// Valid reports whether a scale is 0, for none, or positive and finite.
func Valid(scale float64) bool { return scale >= 0 && !math.IsInf(scale, 0) }

// Start returns a clock that is at the given simulated time now.
func Start(scale float64, now time.Duration) Clock { return StartAt(scale, now, time.Now()) }

// StartAt returns a clock that was at a simulated time at a moment.
func StartAt(scale float64, t time.Duration, moment time.Time) Clock {
	return Clock{scale, t, t, moment}
}

// Restart puts the clock at a simulated time now, as for a federate that has been restored.
func (c *Clock) Restart(now time.Duration) { *c = Start(c.scale, now) }

// LongestWindow is how much simulated time a federate may be given at once.
func LongestWindow(scale float64) time.Duration {
	if window := float64(slice) * scale; scale > 0 && window < float64(tm.Forever/2) {
		return max(time.Duration(window), 1)
	}
	return tm.Forever
}

// Due returns how long a grant of a simulated time must still be held back. If it is overdue, all
// later ones are put off too. Forever is the end of a run rather than a time in it, and is due at once.
func (c *Clock) Due(t time.Duration) time.Duration {
	if c.scale == 0 || t == tm.Forever || t <= c.latest {
		return 0
	}
	c.latest = t
	wait := time.Duration(min(float64(t-c.origin)/c.scale, float64(tm.Forever/2))) - time.Since(c.start)
	if wait < -slack {
		c.origin, c.start = t, time.Now().Add(-slack)
	}
	return max(wait, 0)
}

// Await returns when a simulated time is due, or early if ctx or stop ends. It reports whether it had to wait.
func (c *Clock) Await(ctx context.Context, stop <-chan struct{}, t time.Duration) (waited bool) {
	wait := c.Due(t)
	if wait == 0 {
		return false
	}
	due := time.NewTimer(wait)
	defer due.Stop()
	select {
	case <-due.C:
	case <-stop:
	case <-ctx.Done():
	}
	return true
}
