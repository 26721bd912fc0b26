package scenario

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/spelling"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Gateway hands a node to an outside federate, which may have several.
type Gateway struct {
	Federate, Node string
	// Command is the program and arguments that start the federate, never through a shell. At most
	// one gateway of a federate has one.
	Command []string
	// Dir is the folder in which Command runs.
	Dir string
	// Placed says that the federate is there by its key at. It then knows nothing of packets: the
	// network carries what it publishes.
	Placed bool
}

// gatewayItem is where a gateway was asked for.
type gatewayItem struct {
	*key.Section
	node key.Any
}

var (
	gatewayNode = key.New(gatewayList.Keys, "node", key.Name(), key.Required,
		"The node that the federate takes over. It must have exactly one link. That link's delay must be above 0, and is the federate's lookahead.")
	gatewayFederate = key.New(gatewayList.Keys, "federate", key.Name(), key.Required,
		"The name under which the outside federate joins. It may not look like `rank-0`. One federate may have several gateways.")
	gatewayNetworks = key.NewValues(gatewayList.Keys, "networks", key.Custom(key.Form{Kind: key.KindText}, parseNetwork, netip.Prefix.String),
		"The IPv4 networks or addresses behind the node, such as `[192.168.1.0/24]`. They may not overlap each other, or the nodes' own addresses, which count up from 10.0.0.1.")
	gatewayCommand = key.NewValues(gatewayList.Keys, "command", key.Text(nil),
		"The program that starts the federate and its arguments, such as `[python3, plant.py]`. No shell reads them. Only one of a federate's gateways may have a command.")
	gatewayDirectory = key.New(gatewayList.Keys, "directory", key.Path(), key.Computed("the scenario's folder"),
		"The folder in which `command` runs.")
)

// GatewayPrefix and its node's name make the name under which the network sends and receives at a gateway.
const GatewayPrefix = "gateway:"

// maxGateways is how many aliases a rank can have.
const maxGateways = pb.MaxFederates - 1

var rankName = regexp.MustCompile(`(?i)^rank-[0-9]+$`)

func (s *Scenario) planGateways(root *key.Section) step {
	var items []gatewayItem
	s.onNetwork = map[string]bool{}
	add := func(item gatewayItem, gateway Gateway, networks []netip.Prefix) {
		if most := pb.MaxName - len(GatewayPrefix); len(gateway.Node) > most {
			item.Failf(item.node, "the name of a gateway's node has at most %d bytes, and %.60q has more: shorten it", most, gateway.Node)
		}
		items, s.Gateways, s.onNetwork[gateway.Federate] = append(items, item), append(s.Gateways, gateway), true
		s.Network.Gateways = append(s.Network.Gateways, netsim.Gateway{Networks: networks})
	}
	listed := gatewayList.Open(root)
	if len(listed) > maxGateways {
		listed[maxGateways].Failf(gatewayNode, "there are %d gateways, and a scenario may have %d: put several of a program's hosts behind one, with networks",
			len(listed), maxGateways)
		listed = nil
	}
	var taken []netip.Prefix
	for _, item := range listed {
		gateway := Gateway{Node: gatewayNode.Read(item), Federate: readFederateName(item, gatewayFederate)}
		networks := readNetworks(item, taken)
		gateway.Command = readCommand(item, gatewayCommand)
		if gateway.Command != nil {
			gateway.Dir = gatewayDirectory.ReadOr(item, s.Dir)
		} else if item.Has(gatewayDirectory) {
			item.Failf(gatewayDirectory, "there is no command to run in it: add one, or remove this key")
		}
		if gateway.Command != nil && slices.ContainsFunc(s.Gateways, func(g Gateway) bool { return g.Federate == gateway.Federate && g.Command != nil }) {
			item.Failf(gatewayCommand, "an earlier gateway already starts federate %q: keep one command", gateway.Federate)
		}
		switch f := s.Listed(gateway.Federate); {
		case f == nil && len(s.Federates) > 0 && gateway.Command == nil:
			item.Failf(gatewayFederate, "%q is not among the federates: %s", gateway.Federate, spelling.Advice(gateway.Federate, s.Outside()))
		case f == nil:
		case gateway.Command != nil:
			item.Failf(gatewayCommand, "%q is among the federates: give its command there", f.Name)
		case f.FMU != "" || f.Observer || f.At != "" || f.HLA:
			item.Failf(gatewayFederate, "%q is an FMU, an HLA federate, an observer or placed with at, and so sends no packets: remove this gateway", f.Name)
		}
		taken = append(taken, networks...)
		add(gatewayItem{item, gatewayNode}, gateway, networks)
	}
	for _, f := range s.Federates {
		if f.At != "" {
			add(gatewayItem{f.item, federateAt}, Gateway{Node: f.At, Federate: f.Name, Placed: true}, nil)
		}
	}
	return func(network *topology.Network) error {
		if len(items) == 0 {
			return nil
		}
		return s.placeGateways(items, network)
	}
}

func readFederateName(item *key.Section, k key.Key[string]) string {
	name := k.Read(item)
	switch {
	case rankName.MatchString(name):
		item.Failf(k, "names like %q belong to the simulator's own federates: choose another", name)
	case len(name) > pb.MaxName || strings.ContainsFunc(name, unicode.IsControl):
		item.Failf(k, "%.60q is not a name: write at most %d bytes, with no control characters", name, pb.MaxName)
	}
	return name
}

func readCommand(item *key.Section, k key.Values[string]) []string {
	if item.Has(k) && !item.HasList(k) {
		item.Failf(k, "no shell splits it into words: write a list, such as [python3, plant.py]")
	}
	command := k.Read(item)
	if item.Has(k) && (len(command) == 0 || command[0] == "") {
		item.Failf(k, "it names no program: write a list such as [python3, plant.py], or remove the key")
	}
	return command
}

func readNetworks(item *key.Section, taken []netip.Prefix) (networks []netip.Prefix) {
	for _, network := range gatewayNetworks.Read(item) {
		others := slices.Concat(taken, networks)
		if i := slices.IndexFunc(others, network.Overlaps); i >= 0 {
			item.Failf(gatewayNetworks, "%v overlaps %v, which is listed before it: give each address one owner", network, others[i])
		}
		networks = append(networks, network)
	}
	return networks
}

func parseNetwork(text string) (netip.Prefix, error) {
	full := text
	if !strings.Contains(text, "/") {
		full += "/32"
	}
	network, err := netip.ParsePrefix(full)
	switch {
	case err != nil || !network.Addr().Is4():
		return netip.Prefix{}, fmt.Errorf("%q is not an IPv4 network: write one such as 192.168.1.0/24", text)
	case network != network.Masked():
		return netip.Prefix{}, fmt.Errorf("%q has bits beyond its length: write %v, or %v for the one address", text, network.Masked(), network.Addr())
	}
	return network, nil
}

// placeGateways finds the gateways' nodes, and moves the delay of each one's link into it.
func (s *Scenario) placeGateways(items []gatewayItem, network *topology.Network) error {
	linksAt, federates := map[uint32][]int{}, map[string]bool{}
	for _, gateway := range s.Gateways {
		federates[gateway.Federate] = true
	}
	for i, item := range items {
		node, err := findNode(item.Section, item.node, s.Gateways[i].Node, network)
		if err != nil {
			return err
		}
		if peer := GatewayPrefix + s.Gateways[i].Node; federates[peer] {
			return item.Errorf(item.node, "the network answers to %q here, and so no federate can have that name: choose another for it", peer)
		}
		if _, twice := linksAt[node]; twice {
			return item.Errorf(item.node, "%q is a gateway already: list each node once", s.Gateways[i].Node)
		}
		s.Network.Gateways[i].Node, linksAt[node] = node, nil
	}
	for i, link := range network.Links {
		for _, node := range [...]uint32{link.From, link.To} {
			if links, ok := linksAt[node]; ok {
				linksAt[node] = append(links, i)
			}
		}
	}
	for i, item := range items {
		gateway, name := &s.Network.Gateways[i], s.Gateways[i].Node
		links := linksAt[gateway.Node]
		if len(links) != 1 {
			return item.Errorf(item.node, "%q has %d links, and a gateway has exactly one: add a node for it, with one link to %[1]q", name, len(links))
		}
		link := &s.Network.Links[links[0]]
		if linksAt[link.From] != nil && linksAt[link.To] != nil {
			return item.Errorf(item.node, "the link of %q leads straight to another gateway: put a node between them", name)
		}
		if link.Delay == 0 {
			return item.Errorf(item.node, "the link of %q has no delay, and that is its federate's lookahead: give it a positive one", name)
		}
		gateway.Delay, link.Delay = link.Delay, 0
		if err := checkAddresses(gateway.Networks, network.Nodes); err != nil {
			return item.Errorf(gatewayNetworks, "%w", err)
		}
	}
	return nil
}

func checkAddresses(networks []netip.Prefix, nodes int) error {
	first, last := netsim.Address(0), netsim.Address(uint32(nodes-1))
	for _, network := range networks {
		if network.Contains(first) || first.Less(network.Addr()) && !last.Less(network.Addr()) {
			return fmt.Errorf("%v overlaps the nodes' own addresses, %v to %v: choose another, such as 192.168.1.0/24", network, first, last)
		}
	}
	return nil
}
