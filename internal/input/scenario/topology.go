package scenario

import (
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// The three ways to give a topology. Each has a file that declares its keys.
var (
	topologyFileKeys = topologySection.Keys.Variant("file", "A topology from a file",
		"[Topologies](topologies.md) describes the formats.").Include(listedLinkKeys, hostKeys)
	inlineKeys = topologySection.Keys.Variant("links", "A topology written in the scenario",
		"A scenario holds at most 250,000 values, so more than about 40,000 links belong in a file.").Include(listedLinkKeys, hostKeys)
	topologyGenerator = key.NewSelector(topologySection.Keys,
		key.NewSet("A generated topology", "The numbers in the names of generated nodes count from 0."),
		"generator", "The kind of network to build. Each kind has its own keys.")
)

// topologyPlan is a topology whose keys are read, but which is not yet built.
type topologyPlan struct {
	campuses int  // 0 unless it is a campus ring
	clos     bool // it is a data centre's fabric, which is built for multipath
	build    func() (*topology.Network, error)
}

// then returns a plan that also takes a step once it has built the network.
func (p topologyPlan) then(next func(*topology.Network) error) topologyPlan {
	build := p.build
	p.build = func() (*topology.Network, error) {
		network, err := build()
		if err != nil {
			return nil, err
		}
		return network, next(network)
	}
	return p
}

func (s *Scenario) planTopology(section *key.Section) topologyPlan {
	const keepOne = "keep one, or replace the whole section, as in {file: NAME}"
	switch file, generator, links := section.Has(topologyFile), section.Has(topologyGenerator), section.Has(inlineLinks); {
	case file && generator:
		section.Failf(topologyFile, "there is also a generator: %s", keepOne)
	case links && (file || generator):
		section.Failf(inlineLinks, "there is also a file or a generator: %s", keepOne)
	case generator:
		return s.planGenerator(section)
	case links:
		return planInline(section)
	case !file:
		// A misspelt key is the likelier cause, so that is looked for first.
		section.Allow(topologySection.Keys)
		section.Failf(nil, "it has none of \"file\", \"generator\" and \"links\": add one")
	}
	refuseGeneratorKeys(section, topologyGenerator, topologyFileKeys)
	return s.planFile(section)
}

// refuseGeneratorKeys explains a key that is left over from a generator, in a section that names a file.
func refuseGeneratorKeys(section *key.Section, generator key.Selector, fileKeys *key.Set) {
	for _, keys := range generator.Variants() {
		for _, k := range givenOutside(section, keys.All(), fileKeys) {
			section.Failf(k, "it belongs to a generator, and has no effect on a file: remove it")
		}
	}
}

func (s *Scenario) planGenerator(section *key.Section) topologyPlan {
	keys := topologyGenerator.Select(section)
	generator := topologyReaders[keys](section)
	if err := topology.CheckSize(generator.Size()); err != nil {
		section.Failf(keys.Own[0], "%w", err)
	}
	plan := topologyPlan{build: func() (*topology.Network, error) {
		return generator.Build(sim.NewStream(s.Seed, topologyStream)), nil
	}}
	switch generator := generator.(type) {
	case topology.CampusRing:
		plan.campuses = generator.Campuses
	case topology.FatTree, topology.LeafSpine, topology.Clos, topology.RailOptimized, topology.Dragonfly:
		plan.clos = true
	case topology.Torus:
		return plan.withHosts(section, generator.Defaults)
	}
	return plan
}
