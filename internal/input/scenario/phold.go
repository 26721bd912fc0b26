package scenario

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/phold"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
)

var (
	pholdEntities = key.New(pholdSection.Keys, "entities", key.Count(1, sim.MaxEntities), key.Default("1024"),
		"How many entities there are. They stand on a ring.")
	pholdPopulation = key.New(pholdSection.Keys, "population", key.Count(1, math.MaxInt32), key.Default("128"),
		"How many events each entity starts with. All entities together may have at most 2^30.")
	pholdMean = key.New(pholdSection.Keys, "mean", key.Time(0, 24*time.Hour), key.Default("900ms"),
		"The mean of the random part of an event's delay, which is exponential.")
	pholdLookahead = key.New(pholdSection.Keys, "lookahead", key.Time(1, 24*time.Hour), key.Default("1ms"),
		"The fixed part of an event's delay.")
	pholdRemote = key.New(pholdSection.Keys, "remote", key.CustomNumber(0, 1, parseShare), key.Default("0.1"),
		"The share of events that go to another entity, and not back to their sender.")
	pholdNeighbors = key.New(pholdSection.Keys, "neighbors", key.Or(key.Count(1, sim.MaxEntities), "all", 0), key.Default("all"),
		"How many of its nearest entities on the ring an entity may send to.")
	pholdMessages = key.New(pholdSection.Keys, "messages", key.Or(key.Count(1, math.MaxInt32), "none", 0), key.Default("none"),
		"The most events that one entity sends, counting those that it starts with. `none` sets no limit.")
)

// refuseNetwork reads the partition of a synthetic model, and refuses the keys of a network.
func (s *Scenario) refuseNetwork(root *key.Section) {
	for _, k := range slices.Concat(networkKeys, []key.Any{federateList, outputsSection}) {
		if root.Has(k) {
			root.Failf(k, "the model is %s, which has no network: remove this key, or use model: network", s.Model)
		}
	}
	if root.HasSection(partitionSection) {
		root.Failf(partitionSection, "a file of owners names nodes, and the model is %s: use auto or blocks", s.Model)
	}
	s.Partition = partitionMethod.Read(root)
}

func (s *Scenario) readPhold(root *key.Section) {
	s.refuseNetwork(root)
	section := pholdSection.Open(root)
	s.Phold = &phold.Config{
		Entities:   pholdEntities.Read(section),
		Population: pholdPopulation.Read(section),
		Mean:       pholdMean.Read(section),
		Lookahead:  pholdLookahead.Read(section),
		Remote:     pholdRemote.Read(section),
		Neighbors:  pholdNeighbors.Read(section),
		Messages:   pholdMessages.Read(section),
	}
	// Each key is in range by now, which leaves the model's limit on entities times population.
	if err := s.Phold.Validate(); err != nil {
		section.Failf(section.Latest(pholdPopulation, pholdEntities), "%s", strings.TrimPrefix(err.Error(), "phold: "))
	}
	if s.Duration == sim.Forever && s.Phold.Messages == 0 {
		root.Failf(runDuration, "this PHOLD run would never end: give it a duration, or phold.messages")
	}
}

func parseShare(text string) (float64, error) {
	share, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(share) || share < 0 || share > 1 {
		return 0, fmt.Errorf("%q is not a share: write a number from 0 to 1, such as 0.1", text)
	}
	return math.Abs(share), nil // -0 would change the fingerprint
}
