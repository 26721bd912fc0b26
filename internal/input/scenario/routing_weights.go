package scenario

import (
	"math"
	"path/filepath"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const metricWeight = "weight"

var (
	linkWeights    = key.CustomNumber(topology.MinLinkWeight, topology.MaxLinkWeight, topology.ParseWeight)
	weightsSection = key.NewGroup(routingSection.Keys, "weights", key.NewSet("", ""), key.Optional,
		"Takes the weights for `metric: weight` from a file of their own, in place of the topology's.")
	weightsFile = key.New(weightsSection.Keys, "file", key.Path(), key.Required,
		"A table with the columns `from`, `to` and `weight`, or any topology file that has weights, such as Rocketfuel's `weights.intra`.")
)

// planWeightsFile comes before the changes to single links, which win.
func (s *Scenario) planWeightsFile(routing *key.Section) step {
	s.choices.weightsInTopology = s.choices.byWeight && !routing.Has(weightsSection)
	if !routing.Has(weightsSection) {
		return func(*topology.Network) error { return nil }
	}
	section := weightsSection.Open(routing)
	path := weightsFile.Read(section)
	return func(network *topology.Network) error {
		content, err := s.readTable(section, weightsFile, path, table.MaxBytes)
		if err != nil {
			return err
		}
		listed, err := topology.Parse(path, content, topology.Options{Defaults: usualLink(section), UnitDelay: 1, RoutesByWeight: true})
		if err != nil {
			return err
		}
		if listed.Weights == nil {
			return section.Errorf(weightsFile, "%s has no weights: give it the columns from, to and weight", path)
		}
		return s.copyWeights(section, path, listed, network)
	}
}

// copyWeights matches links by the names of their ends. Parallel links match in order, and those left over take the last row.
func (s *Scenario) copyWeights(section *key.Section, path string, listed, network *topology.Network) error {
	nodes := make([]uint32, listed.Nodes)
	for node := range nodes {
		var err error
		if nodes[node], err = traffic.FindNode(network, listed.Names.Name(uint32(node))); err != nil {
			return section.Errorf(weightsFile, "%s: %w", path, err)
		}
	}
	pair := func(a, b uint32) [2]uint32 { return [2]uint32{min(a, b), max(a, b)} }
	weights, taken := map[[2]uint32][]float64{}, map[[2]uint32]int{}
	for i, l := range listed.Links {
		ends := pair(nodes[l.From], nodes[l.To])
		weights[ends] = append(weights[ends], listed.Weight(i))
	}
	network.Weights = nil
	for i, l := range network.Links {
		if ends := pair(l.From, l.To); weights[ends] != nil {
			taken[ends] = min(taken[ends]+1, len(weights[ends]))
			network.SetWeight(i, weights[ends][taken[ends]-1])
		}
	}
	uneven := listed.UnevenWeights
	for i, l := range listed.Links {
		switch ends := pair(nodes[l.From], nodes[l.To]); {
		case taken[ends] == 0:
			return section.Errorf(weightsFile, "%s has a weight for %q to %q, and no link joins them: correct or remove that row",
				path, listed.Names.Name(l.From), listed.Names.Name(l.To))
		case taken[ends] == 1 && listed.Weight(i) != weights[ends][0]:
			uneven++
		}
	}
	if uneven > 0 {
		s.Notes = append(s.Notes, note.UnreadValues.Sprintf("%s gives %s a second weight, but both directions take the first, so routes may differ from the file's: give both the same",
			filepath.Base(path), text.Plural(uneven, "link")))
	}
	return nil
}

// useWeights counts weights in millionths, so that sums are exact.
func (s *Scenario) useWeights(network *topology.Network) error {
	if !s.choices.byWeight {
		if network.Weights != nil {
			s.Notes = append(s.Notes, note.Idle([]string{"the links' weight"}, "routing.metric is not weight", "set that"))
		}
		return nil
	}
	const unit = 1e6
	s.Network.Weights = make([]int64, len(network.Links))
	lacking := 0
	for i := range s.Network.Weights {
		weight := network.Weight(i)
		if weight == 0 {
			weight, lacking = 1, lacking+1
		}
		s.Network.Weights[i] = int64(math.Round(weight * unit))
	}
	if lacking == len(network.Links) {
		s.Notes = append(s.Notes, note.NoEffect.Sprintf("routing.metric is weight, but no link has one, so routes take the fewest hops: "+
			"give links a weight, or set routing.weights.file"))
	} else if lacking > 0 {
		s.Notes = append(s.Notes, "links that have no weight, and take 1: "+text.Count(lacking)+" of "+text.Count(len(network.Links)))
	}
	return nil
}
