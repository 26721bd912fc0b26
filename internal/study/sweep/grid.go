// Package sweep runs a grid of settings, each in a child process, and gathers the figures into one
// table and its plots.
package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/text"
)

// A sweep's limits, which catch a slip of the hand before it costs a week.
const (
	MaxPoints = 1000
	MaxRuns   = 10000
)

// ScenarioKey varies the scenario itself.
const ScenarioKey = "scenario"

const seedKey = "seed"

// Axis is one or more keys that move together. Each step has a value for every key.
type Axis struct {
	Keys  []string   `json:"keys"`
	Steps [][]string `json:"steps"`
}

// Setting is one key's value at a point.
type Setting struct{ Key, Value string }

// Point has a setting for each varied key, in the axes' order.
type Point []Setting

func (p Point) String() string {
	words := make([]string, len(p))
	for i, s := range p {
		words[i] = text.Printable(s.Key + "=" + s.Value)
	}
	return strings.Join(words, " ")
}

// Grid is every combination of its axes' steps.
type Grid struct {
	Axes   []Axis
	Points []Point
}

// NewGrid reads axes written as KEY=A,B,C or KEY:KEY=A:X,B:Y. An axis replaces an earlier one with
// the same keys, so that a script's caller can resize it.
func NewGrid(specs []string) (*Grid, error) {
	g := &Grid{}
	for _, spec := range specs {
		axis, err := parseAxis(spec)
		if err != nil {
			return nil, fmt.Errorf("--vary %q: %w", spec, err)
		}
		if i := slices.IndexFunc(g.Axes, func(a Axis) bool { return slices.Equal(a.Keys, axis.Keys) }); i >= 0 {
			g.Axes[i] = axis
		} else {
			g.Axes = append(g.Axes, axis)
		}
	}
	keys := g.Keys()
	if len(keys) == 0 {
		return nil, fmt.Errorf("nothing to sweep: add --vary KEY=A,B,C")
	}
	for i, key := range keys {
		if slices.Contains(keys[:i], key) {
			return nil, fmt.Errorf("%q is varied twice: keep one", key)
		}
	}
	return g, g.expand()
}

// Keys lists the varied keys.
func (g *Grid) Keys() []string {
	var keys []string
	for _, axis := range g.Axes {
		keys = append(keys, axis.Keys...)
	}
	return keys
}

func (g *Grid) expand() error {
	g.Points = []Point{nil}
	for _, axis := range g.Axes {
		if len(g.Points)*len(axis.Steps) > MaxPoints {
			return fmt.Errorf("the grid has more than %s points: vary fewer values, or split the sweep", text.Count(MaxPoints))
		}
		var points []Point
		for _, start := range g.Points {
			for _, step := range axis.Steps {
				point := slices.Clone(start)
				for i, key := range axis.Keys {
					point = append(point, Setting{key, step[i]})
				}
				points = append(points, point)
			}
		}
		g.Points = points
	}
	return nil
}

func parseAxis(spec string) (Axis, error) {
	keys, list, found := strings.Cut(spec, "=")
	axis := Axis{Keys: split(keys, ':')}
	if !found || slices.Contains(axis.Keys, "") {
		return axis, fmt.Errorf("write KEY=A,B,C, or KEY:KEY=A:X,B:Y for keys that move together")
	}
	for i, key := range axis.Keys {
		if axis.Keys[i] = strings.TrimPrefix(key, "--"); key == "n" || key == "-n" {
			axis.Keys[i] = "federates"
		}
	}
	for _, item := range split(list, ',') {
		step := []string{item}
		if len(axis.Keys) > 1 {
			step = split(item, ':')
		}
		switch {
		case slices.Contains(step, ""):
			return axis, fmt.Errorf("a value is empty")
		case len(step) != len(axis.Keys):
			return axis, fmt.Errorf("%q has %s for %d keys", item, text.Plural(len(step), "value"), len(axis.Keys))
		case slices.ContainsFunc(axis.Steps, func(s []string) bool { return slices.Equal(s, step) }):
			return axis, fmt.Errorf("%q is listed twice: use --repeats to run a point again", item)
		}
		axis.Steps = append(axis.Steps, step)
	}
	return axis, nil
}

// split cuts at each separator outside brackets, since a value may be a YAML list or section.
func split(s string, separator rune) []string {
	var parts []string
	depth, start := 0, 0
	for i, r := range s {
		switch {
		case r == '{' || r == '[':
			depth++
		case r == '}' || r == ']':
			depth--
		case r == separator && depth <= 0:
			parts = append(parts, strings.TrimSpace(s[start:i]))
			start = i + 1
		}
	}
	return append(parts, strings.TrimSpace(s[start:]))
}
