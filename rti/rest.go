package rti

import "time"

const (
	// restPerFederate is a few times what a cut costs for each member.
	restPerFederate = 10 * time.Microsecond
	// shortestRest is what a timer is good for. Smaller federations take no rest.
	shortestRest = 300 * time.Microsecond
	// mostWithPromptPasses is the largest federation in which a pass costs no more than a few steps.
	mostWithPromptPasses = 128
)

// rest keeps cuts apart, so that requests which come together share one. Without it, n hosted
// federates that resign at once would take n cuts, since each is over before the next request is read.
// Another does the same for the central clock's passes, which also cost by the whole federation.
type rest struct {
	until time.Time
	timer *time.Timer // nil unless something waits for its end
}

// begin is told that a cut or a pass has ended.
func (r *rest) begin(federates int) {
	if length := time.Duration(federates) * restPerFederate; length >= shortestRest {
		r.until = time.Now().Add(length)
	}
}

// resting reports whether something that is due must wait, and sees to it that it is not forgotten.
func (f *federation) resting(r *rest) bool {
	if r.until.IsZero() {
		return false
	}
	if r.timer == nil {
		left := time.Until(r.until)
		if left <= 0 {
			r.until = time.Time{}
			return false
		}
		r.timer = time.AfterFunc(left, func() { f.locked(func() { *r = rest{} }) })
	}
	return true
}

// pass gives the central clock a pass if one is due, and reports whether it did.
func (f *federation) pass() bool {
	if !f.host.PassDue() || f.resting(&f.passRest) {
		return false
	}
	f.host.Pass(f.emitFor)
	f.passRest.begin(len(f.federates))
	return true
}
