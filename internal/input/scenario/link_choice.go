package scenario

import (
	"fmt"
	"math"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

var (
	linkChoiceKeys = key.NewSet("", "")
	linkChoiceFrom = key.New(linkChoiceKeys, "from", key.Name(), key.Required,
		"The node at one end of the link.")
	linkChoiceTo = key.New(linkChoiceKeys, "to", key.Name(), key.Required,
		"The node at its other end. The order of the two does not matter.")
	linkChoiceParallel = key.New(linkChoiceKeys, "parallel", key.Or(key.Count(1, math.MaxInt32), "all", 0), key.Default("all"),
		"Which link is meant, if several join these two nodes. They count from 1, in the topology's order.")
)

// linkChoice names links by their ends, in either order.
type linkChoice struct {
	section  *key.Section
	from, to string
	parallel int // which of the links between them, from 1; or 0 for all
}

func readLinkChoice(item *key.Section) linkChoice {
	return linkChoice{item, linkChoiceFrom.Read(item), linkChoiceTo.Read(item), linkChoiceParallel.Read(item)}
}

// findLinks returns the positions of each choice's links, in one pass over the network.
func findLinks(choices []linkChoice, network *topology.Network) ([][]int, error) {
	if len(choices) == 0 {
		return nil, nil
	}
	type ends struct{ low, high uint32 }
	wanted, between := make([]ends, len(choices)), map[ends][]int{}
	for i, c := range choices {
		from, err := findNode(c.section, linkChoiceFrom, c.from, network)
		if err != nil {
			return nil, err
		}
		to, err := findNode(c.section, linkChoiceTo, c.to, network)
		if err != nil {
			return nil, err
		}
		wanted[i] = ends{min(from, to), max(from, to)}
		between[wanted[i]] = nil
	}
	for i, link := range network.Links {
		pair := ends{min(link.From, link.To), max(link.From, link.To)}
		if links, ok := between[pair]; ok {
			between[pair] = append(links, i)
		}
	}
	chosen := make([][]int, len(choices))
	for i, c := range choices {
		switch chosen[i] = between[wanted[i]]; {
		case len(chosen[i]) == 0:
			return nil, c.section.Errorf(nil, "no link joins %q and %q: %s, so name the two ends of one link", c.from, c.to, c.neighbours(network))
		case c.parallel > len(chosen[i]):
			return nil, c.section.Errorf(linkChoiceParallel, "the links between %q and %q number %d: write 1 to %[3]d, or all", c.from, c.to, len(chosen[i]))
		case c.parallel > 0:
			chosen[i] = chosen[i][c.parallel-1 : c.parallel]
		}
	}
	return chosen, nil
}

// neighbours says where the links of the choice's first node lead.
func (c linkChoice) neighbours(network *topology.Network) string {
	const most = 6
	node, _ := findNode(c.section, linkChoiceFrom, c.from, network) // findLinks found it
	var names []string
	for _, l := range network.Links {
		if l.From == node || l.To == node {
			names = append(names, fmt.Sprintf("%.40q", network.Names.Name(l.From^l.To^node)))
		}
	}
	if names == nil {
		return fmt.Sprintf("%q has no links", c.from)
	}
	return fmt.Sprintf("%q has links to %s", c.from, note.List(slices.Compact(names), most))
}
