package diff

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/study/sweep"
)

// Runs compares two sweeps' runs of the same settings and repeat, by their digests, recordings and figures.
type Runs struct {
	Compared  int   `json:"compared"`
	Differing int   `json:"differing"`
	First     []Run `json:"first"`
}

// Run is a point of the grid at which two sweeps differ.
type Run struct {
	Settings string `json:"settings"`
	// Names are the folders under runs/. A name and its digest are empty if that sweep has no such run.
	Names   [2]string `json:"names"`
	Digests [2]string `json:"digests"`
	// Outside has the digests of the recordings, and the figures, that differ. If only one run failed, it may have the error.
	Outside []Change `json:"outside,omitempty"`

	results [2]sweep.RunResult
}

// compare reports whether the runs differ, and whether messages had to be left out.
func (r *Run) compare() (differ, unrecorded bool) {
	a, b := r.results[0], r.results[1]
	r.Names, r.Digests = [2]string{a.Name, b.Name}, [2]string{a.Digest, b.Digest}
	if a.Name == "" || b.Name == "" {
		return true, false
	}
	if a.Digest == b.Digest && (a.Failure == "") != (b.Failure == "") { // a run with no model has no digest to show it
		r.Outside = []Change{{"error", [2]string{a.Failure, b.Failure}}}
		return true, false
	}
	recorded := a.Recording != "" && b.Recording != ""
	if recorded && a.Recording != b.Recording {
		r.Outside = []Change{{"recording", [2]string{a.Recording, b.Recording}}}
	}
	r.Outside = append(r.Outside, changes(a.Figures, b.Figures)...)
	return a.Digest != b.Digest || r.Outside != nil, !recorded && (a.OffNetwork || b.OffNetwork)
}

func (c *Comparison) compareSweeps() error {
	type key struct {
		settings string
		repeat   int
	}
	var order []*Run
	runs := map[key]*Run{}
	for side, dir := range c.Folders {
		s, err := sweep.Open(dir)
		switch {
		case err != nil:
			return err
		case s.Predicted:
			return fmt.Errorf("the sweep in %q was predicted, so it has no digests to compare", dir)
		case s.Finished < s.Runs || s.Failed > 0:
			return fmt.Errorf("the sweep in %q has results for only %d of its %d runs: compare folders under its runs/", dir, s.Finished-s.Failed, s.Runs)
		}
		for _, o := range s.Results() {
			k := key{o.Settings, o.Repeat}
			if runs[k] == nil {
				runs[k] = &Run{Settings: o.Settings}
				order = append(order, runs[k])
			}
			runs[k].results[side] = o
		}
	}
	c.Sweep = &Runs{Compared: len(order), First: []Run{}}
	for _, r := range order {
		differ, unrecorded := r.compare()
		if c.Unrecorded = c.Unrecorded || unrecorded; !differ {
			continue
		}
		if c.Sweep.Differing++; c.Sweep.Differing <= maxListed {
			c.Sweep.First = append(c.Sweep.First, *r)
		}
	}
	if c.Unrecorded {
		c.notef("some runs have no recording, so their federates' messages were not compared: %s", howToRecord)
	}
	if c.conclude(c.Sweep.Differing == 0); c.Sweep.Differing > 0 {
		c.notef("to see where two runs part, compare their folders under runs/")
	}
	return nil
}
