package rti

import "time"

const (
	// restPerFederate is a few times what a cut costs for each member.
	restPerFederate = 10 * time.Microsecond
	// shortestRest is what a timer is good for. Smaller federations take no rest.
	shortestRest = 300 * time.Microsecond
)

// rest keeps cuts apart, so that requests which come together share one. Without it, n hosted
// federates that resign at once would take n cuts, since each is over before the next request is read.
type rest struct {
	until time.Time
	timer *time.Timer // nil unless a cut waits
}

// begin is told that a cut has ended.
func (r *rest) begin(federates int) {
	if length := time.Duration(federates) * restPerFederate; length >= shortestRest {
		r.until = time.Now().Add(length)
	}
}

// resting reports whether a cut that is due must wait, and sees to it that it is not forgotten.
func (f *federation) resting() bool {
	r := &f.rest
	if r.until.IsZero() || !f.cuts.Due() {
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
