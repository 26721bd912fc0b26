package scenario

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// never is the time at which a link recovers if it does not.
const never = -1

var (
	outageKeys  = key.NewSet("", "")
	failureDown = key.New(outageKeys, "down", startTimes, key.Required,
		"When it fails.")
	failureUp = key.New(outageKeys, "up", key.Or(startTimes, "never", never), key.Default("never"),
		"When it works again, which must be after `down`.")

	_ = failureList.Keys.Variant("from", "A link that fails",
		"For example, `{from: paris, to: london, down: 2s, up: 5s}`.").Include(linkChoiceKeys, outageKeys)
	nodeFailureKeys = failureList.Keys.Variant("node", "A node that fails",
		"For example, `{node: spine0, down: 2s}`.").Include(outageKeys)
	failureNode = key.New(nodeFailureKeys, "node", key.Name(), key.Required,
		"The switch, router or host that fails, with all of its links.")
)

// NodeFailure is the failure of a whole node. Network.Failures has one for each of its links.
type NodeFailure struct {
	Node     uint32
	Down, Up time.Duration // as in [netsim.Failure]
}

// NodeFailures lists them in the scenario's order.
func (s *Scenario) NodeFailures() []NodeFailure { return s.nodeFailures }

func (s *Scenario) planFailures(root *key.Section) step {
	var choices []linkChoice
	var times []netsim.Failure
	var nodes []step
	for _, item := range failureList.Open(root) {
		if item.Has(failureNode) {
			nodes = append(nodes, s.planNodeFailure(item))
			continue
		}
		item.Allow(failureList.Keys) // so that a misspelling of node gets its advice
		choices, times = append(choices, readLinkChoice(item)), append(times, readOutage(item, "link"))
	}
	return func(network *topology.Network) error {
		chosen, err := findLinks(choices, network)
		if err != nil {
			return err
		}
		for i, links := range chosen {
			for _, link := range links {
				s.Network.Failures = append(s.Network.Failures, netsim.Failure{Link: link, Down: times[i].Down, Up: times[i].Up})
			}
		}
		for _, find := range nodes {
			if err := find(network); err != nil {
				return err
			}
		}
		s.failLinksOfNodes()
		return nil
	}
}

func readOutage(item *key.Section, of string) netsim.Failure {
	down, up := failureDown.Read(item), failureUp.Read(item)
	if up != never && up <= down {
		item.Failf(item.Latest(failureUp, failureDown), "the %s comes up at %v, and goes down at %v: make up the later one", of, up, down)
	}
	return netsim.Failure{Down: down, Up: max(up, 0)}
}

func (s *Scenario) planNodeFailure(item *key.Section) step {
	if slices.ContainsFunc(linkChoiceKeys.Own, func(k *key.Declaration) bool { return item.Has(k) }) {
		item.Failf(failureNode, "the item names both a node and a link: give each an item of its own")
	}
	item.Allow(nodeFailureKeys)
	name, outage := failureNode.Read(item), readOutage(item, "node")
	return func(network *topology.Network) error {
		node, err := findNode(item, failureNode, name, network)
		s.nodeFailures = append(s.nodeFailures, NodeFailure{node, outage.Down, outage.Up})
		return err
	}
}

// failLinksOfNodes takes one pass over the links, however many nodes fail.
func (s *Scenario) failLinksOfNodes() {
	if len(s.nodeFailures) == 0 {
		return
	}
	failures := map[uint32][]NodeFailure{}
	for _, f := range s.nodeFailures {
		failures[f.Node] = append(failures[f.Node], f)
	}
	for i, link := range s.Network.Links {
		for _, f := range slices.Concat(failures[link.From], failures[link.To]) {
			s.Network.Failures = append(s.Network.Failures, netsim.Failure{Link: i, Down: f.Down, Up: f.Up})
		}
	}
}
