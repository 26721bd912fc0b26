package scenario

import (
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/settings"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

func noteKinds() key.Type[string] {
	var names []string
	for _, kind := range note.Kinds {
		names = append(names, string(kind))
	}
	return key.Choice(names...)
}

// choices is what notes need to know of how a scenario was written.
type choices struct {
	silenced  []string
	keys      []string // without those inside lists, which may be very many
	fixedHash bool
	fabric    bool
	shadow    bool
	linkUses  topology.Uses
	// byWeight says that routes go by weights, and weightsInTopology that they have no file of their own.
	byWeight, weightsInTopology bool
}

// Silences reports whether the scenario asks for no notes of a kind.
func (s *Scenario) Silences(kind note.Kind) bool {
	return slices.Contains(s.choices.silenced, string(kind))
}

// Chosen lists the keys at or under a dotted name that an override set, or that differ from their
// defaults. It leaves out the items of lists.
func (s *Scenario) Chosen(name string) []string { return under(s.choices.keys, name) }

// HashIgnoresSeeds reports whether --set gave the seed, as it does when several are tried, while the
// hash of multipath stays at a default that ignores it.
func (s *Scenario) HashIgnoresSeeds() bool { return s.choices.fixedHash }

// IsFabric reports whether a generator made a network that is built for multipath.
func (s *Scenario) IsFabric() bool { return s.choices.fabric }

// IsShadowGraph reports whether the topology is a graph of Shadow's, whose nodes are places for hosts.
func (s *Scenario) IsShadowGraph() bool { return s.choices.shadow }

func under(keys []string, name string) (found []string) {
	for _, k := range keys {
		if rest, ok := strings.CutPrefix(k, name); ok && (rest == "" || rest[0] == '.') {
			found = append(found, k)
		}
	}
	return found
}

// noteChoices follows the reading of the last key.
func (s *Scenario) noteChoices(doc *settings.Document) {
	chosen := doc.Chosen()
	const hashSeed = "routing.hash_seed"
	s.choices.fixedHash = doc.Overridden(runSeed.Name) && doc.Value(hashSeed) != "seed" && !slices.Contains(chosen, hashSeed)
	s.Notes = append(s.Notes, idleKeyNotes(doc, chosen)...)
	s.Notes = append(s.Notes, s.idleLinkNotes(doc, chosen)...)
	s.Notes = append(s.Notes, s.idleSeedNotes(doc, chosen)...)
	inList := func(k string) bool { return strings.ContainsAny(k, "0123456789") }
	s.choices.keys = slices.Clone(slices.DeleteFunc(chosen, inList))
}
