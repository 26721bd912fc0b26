// Package wiring works out who talks to whom among a scenario's federates, and finds the mistakes in that:
// before the run from what the scenario declares, and after it from what the daemon saw.
package wiring

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/classes"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/federation/unit"
	"github.com/fedsim-rti/fedsim/internal/input/fmu"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/settings"
	"github.com/fedsim-rti/fedsim/internal/input/spelling"
)

// Wiring is what a scenario declares of its federates.
type Wiring struct {
	Federates []*Federate `json:"federates"`
	Wires     []Wire      `json:"wires"`
	Notes     []string    `json:"-"`

	scenario *scenario.Scenario
	byTopic  map[string][]*Federate // that declare it
	patterns []publication
	unlisted []*Federate // those whose topics are not known
}

// Federate is one of them.
type Federate struct {
	Name string `json:"name"`
	// Runs says in words what is run.
	Runs      string        `json:"runs"`
	Step      time.Duration `json:"step_ns,omitempty"`
	Lookahead time.Duration `json:"lookahead_ns"`
	At        string        `json:"at,omitempty"`
	HLA       bool          `json:"hla,omitempty"`

	listed *scenario.Federate
	// publishes has each declared topic's unit, and is nil if they are not known. So has inputs, by variable.
	publishes, inputs map[string]string
	unit              *fmu.FMU
}

// Wire is a topic on its way to one subscriber.
type Wire struct {
	// From is empty if any of several programs may publish it.
	From  string `json:"from"`
	To    string `json:"to"`
	Topic string `json:"topic"`
	// Input is the FMU's variable that takes it.
	Input    string `json:"input,omitempty"`
	FromUnit string `json:"from_unit,omitempty"`
	ToUnit   string `json:"to_unit,omitempty"`
	// Assumed says that only the topic's name points to its publisher.
	Assumed bool `json:"assumed,omitempty"`
	Network bool `json:"crosses_network,omitempty"`
}

type publication struct {
	pattern string
	by      *Federate
}

// Read returns the first mistake beside all that it could make out. The FMUs of those that are
// named here must be readable. Another's may be on another machine.
func Read(s *scenario.Scenario, here []string) (*Wiring, error) {
	w := &Wiring{scenario: s, byTopic: map[string][]*Federate{}, Wires: []Wire{}}
	var first error
	for _, listed := range s.Federates {
		f, err := describe(listed)
		if first == nil && slices.Contains(here, listed.Name) {
			first = err
		}
		w.add(f)
	}
	for _, f := range w.Federates {
		for _, topic := range f.listed.Subscribes {
			if err := w.connect(Wire{To: f.Name, Topic: topic}); err != nil && first == nil {
				first = f.listed.Errorf("subscribes", "%w", err)
			}
		}
		for _, input := range f.listed.Inputs {
			if err := w.connect(Wire{To: f.Name, Topic: input.Text, Input: input.Name, ToUnit: f.inputs[input.Name]}); err != nil && first == nil {
				first = input.Errorf("%w", err)
			}
		}
	}
	w.noteLoops()
	return w, first
}

func (w *Wiring) add(f *Federate) {
	if w.Federates = append(w.Federates, f); f.publishes == nil {
		w.unlisted = append(w.unlisted, f)
	}
	for _, topic := range slices.Sorted(maps.Keys(f.publishes)) {
		if topics.IsPattern(topic) {
			w.patterns = append(w.patterns, publication{topic, f})
		} else {
			w.byTopic[topic] = append(w.byTopic[topic], f)
		}
	}
}

func describe(listed *scenario.Federate) (*Federate, error) {
	f := &Federate{Name: listed.Name, Runs: listed.Runs(), Step: listed.Step, Lookahead: listed.Lookahead, At: listed.At, HLA: listed.HLA, listed: listed}
	if listed.Publishes != nil {
		f.publishes = map[string]string{}
	}
	for _, topic := range listed.Publishes {
		f.publishes[topic] = ""
	}
	if listed.HLA && listed.Publishes == nil {
		f.publishes = map[string]string{}
		for _, pattern := range classes.All() {
			f.publishes[pattern] = ""
		}
	}
	if listed.FMU == "" {
		return f, nil
	}
	var err error
	if f.unit, err = fmu.Open(listed.FMU); err != nil {
		return f, listed.Errorf("fmu", "%w", err)
	}
	setup, err := f.unit.Configure(fmu.Settings{Name: f.Name, Step: f.Step, Start: settings.ByName(listed.Start), Inputs: settings.ByName(listed.Inputs)})
	if err != nil {
		return f, blame(listed, err)
	}
	f.Step, f.Lookahead, f.publishes, f.inputs = setup.Step, setup.Step, map[string]string{}, map[string]string{}
	for _, output := range setup.Outputs {
		f.publishes[output.Topic] = output.Unit
	}
	for _, input := range setup.Inputs {
		for _, name := range append([]string{input.Name}, input.Aliases...) {
			f.inputs[name] = input.Unit
		}
	}
	return f, nil
}

// blame points at the line of the setting that an FMU does not take.
func blame(listed *scenario.Federate, err error) error {
	fault, ok := errors.AsType[*fmu.SettingError](err)
	if !ok {
		return listed.Errorf("fmu", "%w", err)
	}
	for _, p := range map[string][]settings.Pair{"start": listed.Start, "inputs": listed.Inputs}[fault.Key] {
		if p.Name == fault.Variable {
			return p.Errorf("%w", fault.Err)
		}
	}
	return listed.Errorf(fault.Key, "%w", fault.Err)
}

// connect adds a wire from each publisher of a subscription.
func (w *Wiring) connect(wire Wire) error {
	found := w.publications(wire.Topic)
	others := slices.DeleteFunc(slices.Clone(found), func(p publication) bool { return p.by.Name == wire.To })
	if len(others) == 0 && len(w.unlisted) > 0 && classes.Covers(wire.Topic) { // its name says nothing of its publisher
		w.Wires = append(w.Wires, wire)
		return nil
	}
	if len(others) == 0 {
		if len(found) > 0 && !topics.IsPattern(wire.Topic) {
			return fmt.Errorf("only %q itself publishes %q, and no federate gets its own messages: take it from another", wire.To, wire.Topic)
		}
		return w.guess(wire)
	}
	for _, p := range others {
		wire := wire
		if wire.From, wire.FromUnit = p.by.Name, p.by.publishes[p.pattern]; !topics.IsPattern(p.pattern) {
			wire.Topic = p.pattern
		}
		if err := unit.Agree(wire.FromUnit, wire.ToUnit); err != nil {
			return fmt.Errorf("%q publishes %q in %s, and %q takes it in %s: %w", wire.From, wire.Topic, wire.FromUnit, wire.To, wire.ToUnit, err)
		}
		if err := w.lay(wire); err != nil {
			return err
		}
	}
	return nil
}

// publications finds those that are declared, and that a topic or a pattern may get.
func (w *Wiring) publications(wanted string) (found []publication) {
	matching := []string{wanted}
	if topics.IsPattern(wanted) {
		matching = slices.DeleteFunc(slices.Sorted(maps.Keys(w.byTopic)), func(topic string) bool { return !topics.Match(wanted, topic) })
	}
	for _, topic := range matching {
		for _, by := range w.byTopic[topic] {
			found = append(found, publication{topic, by})
		}
	}
	for _, p := range w.patterns {
		if topics.Match(p.pattern, wanted) || topics.IsPattern(wanted) && mayOverlap(p.pattern, wanted) {
			found = append(found, p)
		}
	}
	return found
}

// mayOverlap reports whether some topic fits two patterns. Only their two ends can rule that out.
func mayOverlap(a, b string) bool {
	startA, endA := a[:strings.Index(a, "*")], a[strings.LastIndex(a, "*")+1:]
	startB, endB := b[:strings.Index(b, "*")], b[strings.LastIndex(b, "*")+1:]
	return (strings.HasPrefix(startA, startB) || strings.HasPrefix(startB, startA)) && (strings.HasSuffix(endA, endB) || strings.HasSuffix(endB, endA))
}

// guess is for a subscription that nobody is declared to serve. Its name may say who does.
func (w *Wiring) guess(wire Wire) error {
	prefix, rest, named := strings.Cut(wire.Topic, "/")
	named = named && !topics.IsPattern(prefix)
	unlisted := slices.DeleteFunc(slices.Clone(w.unlisted), func(f *Federate) bool { return f.Name == wire.To })
	owner := w.scenario.Listed(prefix)
	if named && slices.ContainsFunc(unlisted, func(f *Federate) bool { return f.Name == prefix }) {
		wire.From, wire.Assumed = prefix, true
		return w.lay(wire)
	}
	if meant, ok := spelling.Nearest(prefix, w.scenario.Outside()); named && ok && owner == nil {
		return fmt.Errorf("nobody publishes %q, and there is no federate %q: did you mean %q? If not, list it under some program's publishes",
			wire.Topic, prefix, meant+"/"+rest)
	}
	if len(unlisted) == 0 && len(w.scenario.Outside()) == len(w.Federates) || named && owner != nil && owner.Name != wire.To {
		return fmt.Errorf("nobody publishes %q: %s", wire.Topic, advice(wire.Topic, slices.Sorted(maps.Keys(w.byTopic))))
	}
	if named {
		w.Notes = append(w.Notes, note.Unpublished.Sprintf("%q subscribes to %q, and no other federate is called %q or lists that topic: "+
			"check the name, or list it under the publishes of the program that sends it", wire.To, wire.Topic, prefix))
	}
	w.Wires = append(w.Wires, wire)
	return nil
}

func advice(topic string, published []string) string {
	if meant, ok := spelling.Nearest(topic, published); ok {
		return fmt.Sprintf("did you mean %q?", meant)
	} else if len(published) == 0 {
		return "have a federate publish it, or remove the subscription"
	}
	return "the topics are " + note.List(published, 8)
}

// lay adds a wire whose two ends are known.
func (w *Wiring) lay(wire Wire) error {
	s := w.scenario
	if s.OnNetwork(wire.From) && s.OnNetwork(wire.To) {
		if wire.Network = true; s.Listed(wire.From).At == "" || s.Listed(wire.To).At == "" {
			return fmt.Errorf("%q can't get from %q to %q: both are on the network, which carries topics only between federates that are placed with at",
				wire.Topic, wire.From, wire.To)
		}
	}
	w.Wires = append(w.Wires, wire)
	return nil
}
