package main

import (
	"fmt"
	"math"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// work is what a run did.
type work struct {
	count            uint64 // of the comparison's unit
	crossings        uint64
	flows, completed int
	meanSeconds      float64
	digest           string
	federates        int // is shown, and never compared
}

// tolerance is how far a peer's work may be from the reference's, as shares of it.
type tolerance struct {
	count, duration float64
	crossings       float64 // at 0 they are not compared, since they depend on the split
}

func workOf(r peers.Result, u unit) work {
	completed, mean := r.Completed()
	return work{u.count(r), r.Crossings, len(r.Flows), completed, mean, r.Digest, r.Federates}
}

func (w work) check(reference work, t tolerance, u unit) error {
	beyond := func(got, want, share float64) bool { return !(math.Abs(got-want) <= share*want) } // NaN is beyond
	switch {
	case w.completed != reference.completed || w.flows != reference.flows:
		return fmt.Errorf("completed %d of %d flows, but the first run %d of %d", w.completed, w.flows, reference.completed, reference.flows)
	case beyond(w.meanSeconds, reference.meanSeconds, t.duration):
		return fmt.Errorf("its flows took a mean of %.6g s, but the first run's %.6g s", w.meanSeconds, reference.meanSeconds)
	case beyond(float64(w.count), float64(reference.count), t.count):
		return fmt.Errorf("ran %d %s, but the first run %d", w.count, u.name, reference.count)
	case t.crossings > 0 && beyond(float64(w.crossings), float64(reference.crossings), t.crossings):
		return fmt.Errorf("sent %d events between processes, but the first run %d", w.crossings, reference.crossings)
	case w.digest != "" && w.digest != reference.digest:
		return fmt.Errorf("gave the digest %s, but the first run %s", w.digest, reference.digest)
	}
	return nil
}

// String is the evidence, beyond the count, that two runs did the same.
func (w work) String() string {
	text := "all done"
	switch {
	case w.flows > 0:
		text = fmt.Sprintf("%d of %d flows, mean %.6g s", w.completed, w.flows, w.meanSeconds)
	case w.crossings > 0:
		text = fmt.Sprintf("%d between processes", w.crossings)
	}
	if w.federates > 0 {
		text += fmt.Sprintf(", -n %d, digest %s", w.federates, w.digest)
	}
	return text
}
