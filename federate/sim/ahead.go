package sim

import "time"

// AllowAhead lets the layout's inner clusters run past the limits given to [Kernel.Run], though not
// past end. All that reaches one comes through a cluster of this kernel, so it is safe for a whole
// lookahead beyond the others. A kernel that pages keeps to its limits.
func (k *Kernel) AllowAhead(end time.Duration) {
	for _, c := range k.schedule {
		if k.paging == nil && k.layout.Inner != nil && k.layout.Inner[c.id] {
			c.aheadUntil, k.anyAhead = end, true
		}
	}
}

// RunAhead is for the time that a federate would spend waiting for its next limit. It runs the inner
// clusters that are likely to be due by then, so that only those on the border stand between that
// grant and the next promise. It reports whether it ran any.
func (k *Kernel) RunAhead() bool {
	if !k.anyAhead || k.Next() < k.horizon || k.err != nil {
		return false
	}
	before, returned := k.events, false
	defer k.catch(&returned)
	k.pauseAt.Store(k.events + runBudget)
	k.due = k.schedule.appendBefore(k.due[:0], 0, later(k.horizon, k.stride))
	for _, c := range k.due {
		if until := k.safeUntil(c, k.horizon, k.horizon); c.next < until && k.inBudget() {
			k.runBurst(c, until)
		}
	}
	returned = true
	return k.events > before
}
