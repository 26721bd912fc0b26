// Package diff compares two result folders, and finds where their runs part.
package diff

import (
	"cmp"
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/sweep"
)

// maxListed bounds the flows and the runs that a Comparison names.
const maxListed = 10

// Comparison is what `fedsim diff` prints. In each pair, the first is of the first folder.
type Comparison struct {
	Agree   bool      `json:"agree"`
	Folders [2]string `json:"folders"`
	// Digests is absent for sweeps and for runs with no model, and Sweep for runs.
	Digests *[2]string `json:"digests,omitempty"`
	Keys    []Change   `json:"scenario_keys"`
	Totals  []Change   `json:"totals"`
	Stretch *Stretch   `json:"first_stretch,omitempty"`
	Flows   *Flows     `json:"flows,omitempty"`
	Sweep   *Runs      `json:"sweep,omitempty"`
	Notes   []string   `json:"notes"`

	Messages *Messages `json:"messages,omitempty"`
	Figures  []Change  `json:"figures,omitempty"`
	// Unrecorded is set if there are outside federates whose messages could not be compared.
	Unrecorded bool `json:"unrecorded,omitempty"`
	// Undecided is set if nothing that could be compared differs, but Unrecorded keeps the runs from agreeing.
	Undecided bool `json:"undecided,omitempty"`

	equalFigures int
}

// conclude takes whether all that could be compared is the same.
func (c *Comparison) conclude(same bool) {
	c.Agree, c.Undecided = same && !c.Unrecorded, same && c.Unrecorded
}

// Change is a key or a column with two values. One is empty if that side has none.
type Change struct {
	Key    string    `json:"key"`
	Values [2]string `json:"values"`
}

// Stretch is the first simulated time in which the runs' events differ.
type Stretch struct {
	Start  float64   `json:"start_seconds"`
	End    float64   `json:"end_seconds"`
	Events [2]uint64 `json:"events"`
	// Payloads is set if only the contents of packets from outside differ.
	Payloads bool `json:"payloads,omitempty"`

	start, end time.Duration
}

// Folders compares two runs, or two sweeps. Every error is one of bad input.
func Folders(first, second string) (*Comparison, error) {
	c := &Comparison{Folders: [2]string{first, second}, Keys: []Change{}, Totals: []Change{}, Notes: []string{}}
	if sweep.In(first) && sweep.In(second) {
		return c, c.compareSweeps()
	}
	var runs [2]*stored.Run
	for i, dir := range c.Folders {
		var err error
		if sweep.In(dir) {
			return nil, fmt.Errorf("%q is a sweep, and %q is not: give two sweeps, or a folder under its runs/", dir, c.Folders[1-i])
		}
		if runs[i], err = stored.Open(dir); err != nil {
			return nil, err
		}
	}
	return c, c.compareRuns(runs[0], runs[1])
}

func (c *Comparison) compareRuns(a, b *stored.Run) error {
	if !a.OnlyOutside() || !b.OnlyOutside() {
		c.Digests = &[2]string{a.ModelDigest(), b.ModelDigest()}
	}
	if err := cmp.Or(c.compareScenarios(a, b), c.compareFlows(a, b), c.compareOutside(a, b)); err != nil {
		return err
	}
	for _, total := range []struct {
		key  string
		a, b any
	}{
		{"events", a.Events, b.Events}, {"packet_hops", a.PacketHops, b.PacketHops}, {"packets_dropped", a.PacketsDropped, b.PacketsDropped},
		{"packets_marked", a.PacketsMarked, b.PacketsMarked}, {"flows", a.Flows, b.Flows}, {"flows_completed", a.FlowsCompleted, b.FlowsCompleted},
	} {
		if total.a != total.b {
			c.Totals = append(c.Totals, Change{total.key, [2]string{fmt.Sprint(total.a), fmt.Sprint(total.b)}})
		}
	}
	c.compareSlowdowns(a.Slowdown, b.Slowdown)
	if a.Timeline != nil && b.Timeline != nil {
		payloads := takePayloads(a.Timeline, b.Timeline)
		c.Stretch = firstStretch(a.Timeline, b.Timeline)
		// A run that resumed an older release's checkpoint has the digests of only its later payloads.
		if payloads != nil && a.Digest != b.Digest && (c.Stretch == nil || payloads.start < c.Stretch.start) {
			c.Stretch = payloads
		}
	}
	sameModel := a.ModelDigest() == b.ModelDigest() && len(c.Totals) == 0 && c.Stretch == nil && (c.Flows == nil || c.Flows.Differing == 0)
	sameOutside := c.Messages.agree() && c.Figures == nil
	switch c.conclude(sameModel && sameOutside); {
	case !sameModel && !a.OnlyOutside() && !b.OnlyOutside():
		c.explain(a, b)
	case !sameOutside && len(c.Keys) == 0:
		c.notef("no scenario key differs, so a program or a file that it reads changed, or it does not repeat")
	}
	return nil
}

// compareSlowdowns passes over a run that has none, as one of the first release.
func (c *Comparison) compareSlowdowns(a, b *result.Percentiles) {
	if a == nil || b == nil {
		return
	}
	for i, pair := range [][2]float64{{a.P50, b.P50}, {a.P95, b.P95}, {a.P99, b.P99}, {a.P999, b.P999}} {
		if pair[0] != pair[1] {
			c.Totals = append(c.Totals, Change{"slowdown." + []string{"p50", "p95", "p99", "p999"}[i], [2]string{fmt.Sprint(pair[0]), fmt.Sprint(pair[1])}})
		}
	}
}

func (c *Comparison) explain(a, b *stored.Run) {
	for _, r := range []*stored.Run{a, b} {
		if r.Timeline == nil {
			c.notef("%s has no %s, so the stretch in which they part is unknown: run it again", r.Dir, result.StretchesFile)
		}
	}
	switch {
	case a.Digest == b.Digest:
		c.notef("the same events ran: a node was renamed, a flow that never started was changed, or a result was edited")
	case a.Timeline != nil && b.Timeline != nil && c.Stretch == nil:
		c.notef("no stretch differs: events differ only in their senders, sequence numbers or attachments, such as long routes and payloads")
	}
	if len(c.Keys) == 0 && a.Digest != b.Digest {
		c.notef("no scenario key differs, so an input file, an outside federate or the release of fedsim did")
	}
}

func (c *Comparison) notef(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
}
