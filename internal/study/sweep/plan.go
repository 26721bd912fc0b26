package sweep

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/text"
)

// Plan is a grid, and all that stays the same across it.
type Plan struct {
	*Grid
	Scenario string
	Repeats  int
	// Seeds is Repeats if each repeat has a seed of its own, and otherwise 0.
	Seeds   int
	Predict bool
	// Fixed has the arguments that every point gets, each as --FLAG=VALUE.
	Fixed []string
	// Flags names the child's flags that a key may stand for. Any other key is the scenario's.
	Flags []string
	// Command is the sweep's own command line, for the record.
	Command []string
	// Executable is the program that does the runs.
	Executable string

	// Jobs is the most runs at once, and Memory the most bytes that they should take together, or 0.
	Jobs   int
	Memory int64
	Task   Task
	// Continue goes on with any sweep of these points, and does again the runs that are out of date. Gather runs nothing.
	Continue, Gather bool

	Chosen []Choice
	XLabel string

	checked map[int]checkedPoint
	hashes  fileHashes
}

// Check refuses a point's arguments, or says what its runs depend on.
type Check func(args []string) (Facts, error)

// runID numbers a point and one of its repeats, from 1.
type runID struct{ point, repeat int }

func (r runID) name() string { return runName(r.point, r.repeat) }

// runs lists those of the plan's task. They go through the whole grid once for each repeat, so that
// a noisy minute on the machine falls on many points and not on all repeats of one.
func (p *Plan) runs() (all []runID) {
	for i := range len(p.Points) * p.Repeats {
		if p.Task.Count == 0 || i%p.Task.Count == p.Task.Number-1 {
			all = append(all, runID{i%len(p.Points) + 1, i/len(p.Points) + 1})
		}
	}
	return all
}

// seeded is a run's point, with its seed if the sweep chooses that. The first is the scenario's own.
func (p *Plan) seeded(r runID) Point {
	if p.Seeds == 0 {
		return p.Points[r.point-1]
	}
	return append(slices.Clone(p.Points[r.point-1]), Setting{seedKey, strconv.FormatUint(p.checked[r.point].Seed+uint64(r.repeat-1), 10)})
}

func (p *Plan) runArguments(r runID) []string { return p.arguments(p.seeded(r)) }

func (p *Plan) describe(r runID) string { return p.seeded(r).String() }

// Validate refuses a plan that contradicts itself, or has a point whose arguments check refuses.
func (p *Plan) Validate(ctx context.Context, check Check) error {
	keys := p.Keys()
	switch {
	case p.Scenario == "" && !slices.Contains(keys, ScenarioKey):
		return fmt.Errorf("no scenario: name a file or a preset, or add --vary scenario=A,B")
	case p.Seeds != 0 && slices.Contains(keys, seedKey):
		return fmt.Errorf("--seeds varies the seed already: leave it out of --vary, and use --set seed=N for the first")
	case p.Seeds != 0 && p.Predict:
		return fmt.Errorf("each point is predicted once: leave out --seeds")
	case p.Repeats < 1 || p.Repeats > MaxRuns/len(p.Points):
		flag := "--repeats"
		if p.Seeds != 0 {
			flag = "--seeds"
		}
		return fmt.Errorf("%s must be from 1 to %s for %s, not %d", flag,
			text.Count(MaxRuns/len(p.Points)), text.Plural(len(p.Points), "point"), p.Repeats)
	case p.Predict && p.Repeats > 1:
		return fmt.Errorf("each point is predicted once: leave out --repeats")
	}
	for _, key := range keys {
		if slices.ContainsFunc(p.Fixed, func(arg string) bool { return strings.HasPrefix(arg, p.prefix(key)) }) {
			return fmt.Errorf("%q is both fixed and varied: keep one", key)
		}
	}
	return p.checkPoints(ctx, check)
}

// checkPoints leaves out the points of other tasks, since checking one builds its model.
func (p *Plan) checkPoints(ctx context.Context, check Check) error {
	for _, r := range p.runs() {
		if _, done := p.checked[r.point]; done {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		facts, err := check(p.arguments(p.Points[r.point-1]))
		if err != nil {
			return fmt.Errorf("at %s: %w", p.Points[r.point-1], err)
		}
		p.remember(r.point, facts)
	}
	return nil
}

// prefix is how a key's argument starts.
func (p *Plan) prefix(key string) string {
	if slices.Contains(p.Flags, key) {
		return "--" + key + "="
	}
	return "--set=" + key + "="
}

// arguments is a point's flags and then its scenario, which may itself start with a dash.
func (p *Plan) arguments(point Point) []string {
	args, scenario := slices.Clone(p.Fixed), p.Scenario
	for _, s := range point {
		if s.Key == ScenarioKey {
			scenario = s.Value
		} else {
			args = append(args, p.prefix(s.Key)+s.Value)
		}
	}
	return append(args, "--", scenario)
}

func (p *Plan) subcommand() string {
	if p.Predict {
		return "predict"
	}
	return "run"
}

// Listing is what a dry run prints.
type Listing struct {
	Repeats int           `json:"repeats"`
	Seeds   int           `json:"seeds,omitempty"`
	Points  []listedPoint `json:"points"`
}

type listedPoint struct {
	Settings  string   `json:"settings"`
	Arguments []string `json:"arguments"`
}

// List describes the points without running them.
func (p *Plan) List() *Listing {
	l := &Listing{Repeats: p.Repeats, Seeds: p.Seeds}
	for _, point := range p.Points {
		l.Points = append(l.Points, listedPoint{point.String(), append([]string{p.subcommand()}, p.arguments(point)...)})
	}
	return l
}

// Print writes the listing for people to read.
func (l *Listing) Print(w io.Writer) error {
	var b strings.Builder
	for i, point := range l.Points {
		fmt.Fprintf(&b, "%4d  %s\n", i+1, point.Settings)
	}
	fmt.Fprintf(&b, "%s, %s of each: all valid, nothing run\n", text.Plural(len(l.Points), "point"), text.Plural(l.Repeats, "run"))
	_, err := io.WriteString(w, b.String())
	return err
}
