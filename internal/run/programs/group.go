// Package programs starts and supervises a scenario's outside federates.
package programs

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/input/fmu"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/run/gateway"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Patience is how long outside federates may go on once the ranks have finished.
const Patience = time.Minute

// ReplayCommand is the argument with which this program must replay a recording.
const ReplayCommand = "replay"

// firstRank waits for all the others, and for every outside federate.
const firstRank = "rank-0"

// Group is the outside federates of one run, or those of them that run on this machine.
type Group struct {
	Patience time.Duration
	// IgnoreSIGTERM has the programs start with that signal ignored. SIGINT then asks them to stop.
	IgnoreSIGTERM bool

	outsiders []*outsider
	known     []string // all of the scenario's, on any machine
	results   string
	end       time.Duration
	console   *console
}

// outsider is one outside federate.
type outsider struct {
	name     string
	command  []string // nil if the user starts it
	dir      string   // in which command runs
	gateways []gateway.Gateway
	// These are for one that the scenario lists.
	entry *entry.Entry
	env   []string
	runs  string
	hla   *hlaPort // nil unless it speaks the HLA
}

// NewGroup takes the federates with some names, or all if there is none. It keeps nothing large of the
// scenario. What it and the programs have to say goes to out.
func NewGroup(s *scenario.Scenario, results string, out io.Writer, names ...string) (*Group, error) {
	results, err := filepath.Abs(results)
	if err != nil {
		return nil, err
	}
	if names == nil {
		names = s.Outside()
	}
	group := &Group{Patience: Patience, known: s.Outside(), results: results, end: s.Duration, console: &console{out: out}}
	byName := map[string]*outsider{}
	for _, name := range names {
		byName[name] = &outsider{name: name, gateways: []gateway.Gateway{}}
		group.outsiders = append(group.outsiders, byName[name])
	}
	for i, g := range s.Gateways {
		if o := byName[g.Federate]; o != nil && !g.Placed {
			if o.gateways = append(o.gateways, gateway.Describe(s, i)); g.Command != nil {
				o.command, o.dir = g.Command, g.Dir
			}
		}
	}
	entries := newEntries(s)
	for _, o := range group.outsiders {
		if f := s.Listed(o.name); f != nil {
			if err := o.list(f, entries.of(f, o.gateways)); err != nil {
				return nil, fmt.Errorf("can't start federate %q: %w", f.Name, err)
			}
			o.hla = entries.hlaPort(f, o.entry)
		}
	}
	return group, nil
}

// list fills in what the scenario's list of federates says.
func (o *outsider) list(f *scenario.Federate, e *entry.Entry) (err error) {
	o.entry, o.command, o.dir, o.runs = e, f.Command, f.Dir, f.Runs()
	for _, variable := range f.Env {
		o.env = append(o.env, variable.Name+"="+variable.Text)
	}
	var program string
	switch {
	case f.FMU != "":
		program, err = fmu.Find()
		o.command = []string{program}
	case f.Replay != "":
		program, err = os.Executable()
		o.command = []string{program, ReplayCommand}
	}
	return err
}

func (o *outsider) observes() bool { return o.entry != nil && o.entry.Observer }

// describe says what runs, as the scenario has it.
func (o *outsider) describe() string {
	return cmp.Or(o.runs, text.Command(o.command...))
}

func (group *Group) has(name string) bool {
	return slices.ContainsFunc(group.outsiders, func(o *outsider) bool { return o.name == name })
}
