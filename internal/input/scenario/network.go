package scenario

import (
	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/input/textfile"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// The generators' random streams lie above those of the entities.
const (
	topologyStream     = sim.MaxEntities
	firstTrafficStream = sim.MaxEntities + 1 // and one more for each further item of traffic
)

// step is a part of a scenario whose keys are read, and which waits for the topology.
type step func(network *topology.Network) error

var networkKeys = []key.Any{topologySection, trafficList, applicationList, tcpSection, roceSection, uetSection, switchSection, routingSection, jitterKey, failureList, changeList, gatewayList}

// planNetwork only reads keys, so that all are checked before anything is built. That may take seconds.
func (s *Scenario) planNetwork(root *key.Section) (build func() error) {
	if !root.Has(topologySection) {
		root.Failf(nil, "the key \"topology\" is missing: add one such as topology: {file: links.csv}")
	}
	partition := s.planPartition(root)
	layout := s.planTopology(topologySection.Open(root))
	s.Network = &netsim.Config{TCP: readTCP(tcpSection.Open(root))}
	s.Network.Parameters = s.parameters
	readRDMA(root, s.Network)
	routing := routingSection.Open(root)
	s.Network.Routing, s.choices.fabric = s.readRouting(routing, layout), layout.clos
	s.Network.Jitter = jitterKey.Read(root)
	s.readFederates(root)
	edits, changes := s.planChanges(root)
	layout = layout.then(s.planWeightsFile(routing)).then(edits)
	// Traffic avoids the gateways, and outputs name the flows, so the order matters.
	steps := []step{
		partition, s.planMetric(routing), s.useWeights, s.planForwarding(routing), s.planFailures(root), s.planGateways(root), changes,
		s.planTraffic(root, layout), s.planApplications(root), s.planSwitches(root, routing), s.planPathCheck(root), s.planOutputs(root),
	}
	return func() error { return s.buildNetwork(layout, steps) }
}

func (s *Scenario) buildNetwork(layout topologyPlan, steps []step) error {
	network, err := layout.build()
	if err != nil {
		return err
	}
	s.Notes, s.choices.linkUses = append(s.Notes, network.Notes...), network.Uses
	s.topologyCorrected, s.choices.shadow = network.Corrected, network.Shadow
	s.Network.Nodes, s.Network.NodeName = network.Nodes, network.Names.Name
	s.places = network.Places
	s.Network.Links, s.Network.Policies = network.Links, network.Policies
	for _, step := range steps {
		if err := step(network); err != nil {
			return err
		}
	}
	return nil
}

// Places is for pictures of the network. It is nil unless some nodes have coordinates.
func (s *Scenario) Places() *topology.Places { return s.places }

// findNode looks up the name that a section gave under a key.
func findNode(section *key.Section, k key.Any, name string, network *topology.Network) (uint32, error) {
	node, err := traffic.FindNode(network, name)
	if err != nil {
		return 0, section.Errorf(k, "%w", err)
	}
	return node, nil
}

// readTable reads the file that a key names. If it cannot, the key gets the blame.
func (s *Scenario) readTable(section *key.Section, k key.Any, path string, limit int64) (string, error) {
	file, err := textfile.Load(path, limit, "")
	if err != nil {
		return "", section.Errorf(k, "%w", err)
	}
	s.Notes = append(s.Notes, file.Notes...)
	return file.Text, nil
}
