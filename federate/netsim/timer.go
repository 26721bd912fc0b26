package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// timer is moved by writing a deadline. Events can't be cancelled, so one that comes too early
// schedules the next, and one that an earlier event has replaced is ignored.
type timer struct {
	deadline time.Duration // Forever when stopped
	wake     time.Duration // of the pending event that counts, or Forever
}

func stoppedTimer() timer { return timer{sim.Forever, sim.Forever} }

func (t *timer) running() bool { return t.deadline != sim.Forever }

func (t *timer) stop() { t.deadline = sim.Forever }

func (t *timer) set(c *sim.Cluster, deadline time.Duration, owner *flowEnd, k kind) {
	if t.deadline = deadline; deadline < t.wake {
		t.setWith(c, deadline, owner.reminder(k))
	}
}

// setWith is set for a timer whose events have any content.
func (t *timer) setWith(c *sim.Cluster, deadline time.Duration, reminder sim.Data) {
	if t.deadline = deadline; deadline < t.wake {
		t.wake = deadline
		c.Send(c.Self(), deadline, reminder)
	}
}

// expired handles one of the timer's events. If the deadline has come, it stops the timer.
func (t *timer) expired(c *sim.Cluster, owner *flowEnd, k kind) bool {
	return t.expiredWith(c, owner.reminder(k))
}

func (t *timer) expiredWith(c *sim.Cluster, reminder sim.Data) bool {
	if c.Now() != t.wake {
		return false
	}
	t.wake = sim.Forever
	if c.Now() < t.deadline {
		t.setWith(c, t.deadline, reminder)
		return false
	}
	t.stop()
	return true
}
