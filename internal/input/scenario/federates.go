package scenario

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/classes"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/settings"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Federate is an outside federate that the scenario lists. It has at most one of Command, FMU and
// Replay. With none, the user starts it.
type Federate struct {
	Name    string
	Command []string
	// Dir is the folder in which it runs.
	Dir string
	Env []settings.Pair
	// FMU and Replay are absolute paths.
	FMU, Replay   string
	Start, Inputs []settings.Pair

	Step, Lookahead time.Duration
	// Publishes and Subscribes have topics and patterns. Publishes is nil if the scenario does not say.
	Publishes, Subscribes []string
	Observer, Iterates    bool
	// At is the node of the network at which it is placed, or empty.
	At string
	// HLA says that it speaks the Federate Protocol, and HoldsTime that time waits for its first advance.
	HLA, HoldsTime bool

	item *key.Section
}

// NetworkName stands for the ranks where federates are started by name.
const NetworkName = "network"

// Errorf returns an error that points at one of the federate's keys.
func (f *Federate) Errorf(name, format string, args ...any) error {
	all := federateList.Keys.All()
	return f.item.Errorf(all[slices.Index(key.Names(all), name)], format, args...)
}

// Runs says in words what is run.
func (f *Federate) Runs() string {
	switch {
	case f.FMU != "":
		return filepath.Base(f.FMU)
	case f.Replay != "":
		return "a replay of " + filepath.Join(filepath.Base(filepath.Dir(f.Replay)), filepath.Base(f.Replay))
	case f.Command == nil:
		return "what you start yourself"
	}
	return text.Command(f.Command...)
}

// Topics has all that the scenario says it subscribes to.
func (f *Federate) Topics() []string {
	if f.HLA && len(f.Subscribes) == 0 {
		return classes.All()
	}
	all := slices.Clone(f.Subscribes)
	for _, input := range f.Inputs {
		all = append(all, input.Text)
	}
	return all
}

// Listed returns the federate of a name, or nil.
func (s *Scenario) Listed(name string) *Federate { return s.listed[name] }

// OnlyOutside reports whether the scenario has no model of its own.
func (s *Scenario) OnlyOutside() bool { return s.Model == ModelFederation }

// OnNetwork reports whether a federate has a node. Two that have talk only through the network.
func (s *Scenario) OnNetwork(name string) bool { return s.onNetwork[name] }

// Outside names every outside federate, whether it is listed or only has gateways.
func (s *Scenario) Outside() (names []string) {
	for _, f := range s.Federates {
		names = append(names, f.Name)
	}
	seen := map[string]bool{}
	for _, g := range s.Gateways {
		if s.Listed(g.Federate) == nil && !seen[g.Federate] {
			seen[g.Federate], names = true, append(names, g.Federate)
		}
	}
	return names
}

// federatesText is all that the entries say about the result. Paths and commands differ between machines.
func (s *Scenario) federatesText() string {
	var b strings.Builder
	for _, f := range s.Federates {
		fmt.Fprintf(&b, "%q %t %t %d %d %q %t %q", f.Name, f.FMU != "", f.Replay != "", f.Step, f.Lookahead, f.Subscribes, f.Observer, f.At)
		if f.HLA || f.HoldsTime {
			fmt.Fprintf(&b, " hla %t %t", f.HLA, f.HoldsTime)
		}
		for _, pairs := range [][]settings.Pair{f.Env, f.Start, f.Inputs} {
			for _, p := range pairs {
				fmt.Fprintf(&b, " %q=%q", p.Name, p.Text)
			}
			b.WriteString(";")
		}
	}
	return b.String()
}

// SplitPatterns parts topics as a scenario writes them into plain ones and patterns, each once.
func SplitPatterns(written []string) (plain, patterns []string) {
	for _, topic := range slices.Compact(slices.Sorted(slices.Values(written))) {
		if topics.IsPattern(topic) {
			patterns = append(patterns, topic)
		} else {
			plain = append(plain, topic)
		}
	}
	return plain, patterns
}
