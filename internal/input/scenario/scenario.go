// Package scenario turns a preset or a user's files into the inputs of a model.
//
// keys.go declares the top-level keys. Each section's keys are declared at the top of the file that
// reads them, such as tcp.go. Package key says how, and docs/reference/scenario-keys.md is made from them.
package scenario

import (
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/phold"
	"github.com/fedsim-rti/fedsim/federate/poisson"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/settings"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// The models.
const (
	ModelNetwork = "network"
	ModelPhold   = "phold"
	ModelPoisson = "poisson"
	// ModelFederation has nothing but its outside federates.
	ModelFederation = "federation"
)

// The ways to split a model among federates.
const (
	PartitionAuto   = "auto"
	PartitionBlocks = "blocks"
	PartitionFile   = "file" // as Scenario.Owners says
)

// Scenario is everything that decides a simulation's result, and how to split it.
type Scenario struct {
	// Name is the preset's name, or the file's without its folder and extension.
	Name string
	// Dir is the absolute path of the file's folder, or for a preset of the working directory.
	Dir string
	// Edition picked the defaults of the keys that were left out. It is for the record: no model may ask for it.
	Edition int
	Seed    uint64
	// Duration is [sim.Forever] for a run that goes on until no event is left.
	Duration  time.Duration
	Model     string
	Partition string
	// Owners has each node's rank under [PartitionFile], and is nil otherwise.
	Owners []int
	// Network is set for [ModelNetwork], Phold for [ModelPhold] and Poisson for [ModelPoisson].
	Network *netsim.Config
	Phold   *phold.Config
	Poisson *poisson.Config
	// Gateways says who stands behind each of Network.Gateways, in the same order.
	Gateways []Gateway
	// Federates are the outside federates that are listed as such.
	Federates []*Federate
	// Record asks for the messages of all outside federates.
	Record bool
	// Paths asks for each flow's path.
	Paths bool
	// FairGroups has the group of each flow in Network.Observe.Contest, or "".
	FairGroups []string
	// Notes tells the user what was filled in or passed over in the files. Some have a kind, and may be silenced.
	Notes []string
	// GuessedHosts says in words who the hosts of generated traffic are, if the topology does not.
	GuessedHosts string

	code       []*extension.Entry
	parameters map[string]any // those that are given, by the code's name
	outline    extension.Outline

	listed       map[string]*Federate
	onNetwork    map[string]bool
	choices      choices
	nodeFailures []NodeFailure
	places       *topology.Places
	resolved     []byte
	hostsForward bool // whatever the topology file says
	bare         bareTopology
	// hostsDivertRoutes is nil unless the topology file alone stops some nodes from forwarding.
	hostsDivertRoutes func() bool
	// These are for the checkpoints of the first release, which misread some files.
	topologyCorrected bool
	tables            table.Reading // its AsFirstRelease holds for every input file
	source            string
	overrides         []string
}

// Load reads a preset, a YAML or JSON file, or a table of links, and applies overrides of the
// form KEY=VALUE in order. Every error is one of bad input, and says where and why.
func Load(name string, overrides []string) (*Scenario, error) {
	s := &Scenario{Name: stem(name), overrides: overrides}
	doc, err := s.open(name)
	if err != nil {
		return nil, text.ShortError(err)
	}
	return s.load(name, doc, overrides)
}

// LoadText is [Load] for YAML that is in no file. Errors call it name, and its paths start at the working directory.
func LoadText(name, yaml string, overrides []string) (*Scenario, error) {
	doc, err := settings.Parse(name, "", yaml)
	if err != nil {
		return nil, text.ShortError(err)
	}
	return (&Scenario{Name: stem(name)}).load(".", doc, overrides)
}

func (s *Scenario) load(name string, doc *settings.Document, overrides []string) (_ *Scenario, err error) {
	defer func() { err = text.ShortError(err) }()
	s.source, s.overrides = name, overrides
	for _, override := range overrides {
		if err := doc.Set(override); err != nil {
			return nil, err
		}
	}
	if s.Dir, err = filepath.Abs(filepath.Dir(name)); err != nil {
		return nil, fmt.Errorf("%s: cannot find its folder: %w", name, err)
	}
	root := key.Root(doc)
	build := s.readKeys(root)
	if err := doc.Err(); err != nil {
		return nil, err
	}
	if err := build(); err != nil {
		return nil, err
	}
	s.settleCode(root)
	if err := doc.Err(); err != nil {
		return nil, err
	}
	s.noteUnnamedEdition(key.Root(doc))
	s.noteChoices(doc)
	for i, note := range s.Notes {
		s.Notes[i] = text.Shorten(note)
	}
	s.resolved = doc.Resolved()
	return s, nil
}

// readKeys opens no file. It leaves that to build.
func (s *Scenario) readKeys(root *key.Section) (build func() error) {
	s.readRun(root)
	switch s.Model {
	case ModelPhold:
		s.readPhold(root)
	case ModelPoisson:
		s.readPoisson(root)
	case ModelFederation:
		s.readFederation(root)
	default:
		if extension.Find(extension.Model, s.Model) == nil {
			return s.planNetwork(root)
		}
		return s.planOwnModel(root)
	}
	return func() error { return nil }
}

// Resolved returns the scenario as YAML, with overrides applied, defaults filled in and paths
// made absolute. Loading it gives the same scenario.
func (s *Scenario) Resolved() []byte { return slices.Clone(s.resolved) }
