package sweep

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/text"
)

// Plan is a grid, and all that stays the same across it.
type Plan struct {
	*Grid
	Scenario string
	Repeats  int
	Predict  bool
	// Fixed has the arguments that every point gets, each as --FLAG=VALUE.
	Fixed []string
	// Flags names the child's flags that a key may stand for. Any other key is the scenario's.
	Flags []string
	// Command is the sweep's own command line, for the record.
	Command []string
}

// Validate refuses a plan that contradicts itself, or has a point whose arguments check refuses.
func (p *Plan) Validate(ctx context.Context, check func(args []string) error) error {
	keys := p.Keys()
	switch {
	case p.Scenario == "" && !slices.Contains(keys, ScenarioKey):
		return fmt.Errorf("no scenario: name a file or a preset, or add --vary scenario=A,B")
	case p.Repeats < 1 || p.Repeats > MaxRuns/len(p.Points):
		return fmt.Errorf("--repeats must be from 1 to %s for %s, not %d",
			text.Count(MaxRuns/len(p.Points)), text.Plural(len(p.Points), "point"), p.Repeats)
	case p.Predict && p.Repeats > 1:
		return fmt.Errorf("each point is predicted once: leave out --repeats")
	}
	for _, key := range keys {
		if slices.ContainsFunc(p.Fixed, func(arg string) bool { return strings.HasPrefix(arg, p.prefix(key)) }) {
			return fmt.Errorf("%q is both fixed and varied: keep one", key)
		}
	}
	for _, point := range p.Points {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := check(p.arguments(point)); err != nil {
			return fmt.Errorf("at %s: %w", point, err)
		}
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
	Points  []listedPoint `json:"points"`
}

type listedPoint struct {
	Settings  string   `json:"settings"`
	Arguments []string `json:"arguments"`
}

// List describes the points without running them.
func (p *Plan) List() *Listing {
	l := &Listing{Repeats: p.Repeats}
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
