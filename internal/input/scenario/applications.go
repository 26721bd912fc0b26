package scenario

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// maxPlacements is the network model's limit.
const maxPlacements = 64

var (
	placementKeys        = key.NewSet("Every placement", "")
	placementApplication = key.NewSelector(applicationList.Keys, placementKeys, "application", "Which application runs: `request-response`, or one that your build has registered.")
	placementName        = key.New(placementKeys, "name", key.Text(checkWorkloadName), key.Optional,
		"What comes before the names of its figures, as in `web_latency_s`. Placements with the same name, or with none, add to the same figures.")
	placementHosts = hostsKey{
		key.New(placementKeys, "hosts", key.Or(nodeCounts, "all", 0), key.Default("all"), "On how many of the topology's hosts it starts, from the first on."),
		key.NewValues(placementKeys, "hosts", key.Name(), "The nodes on which it starts. A name that ends in `*` stands for all hosts that start with the rest."),
	}
	placementPeers = hostsKey{
		key.New(placementKeys, "peers", key.Or(nodeCounts, "all", 0), key.Computed("the same as `hosts`"),
			"How many of the topology's hosts it picks from to send to, from the first on. It runs there too, and waits for its first message."),
		key.NewValues(placementKeys, "peers", key.Name(), "The nodes that it picks from, in the order of their addresses. A name may end in `*`."),
	}
	placementStart    = key.New(placementKeys, "start", startTimes, key.Default("0s"), "When it starts.")
	placementProtocol = key.New(placementKeys, "protocol", protocols, key.Default("tcp"),
		"The protocol that carries its messages. With `udp` each is one datagram.")
	placementCongestion = key.New(placementKeys, "congestion", controls, usualControl, "The congestion control of its messages, as for a flow.")
	placementPriority   = key.New(placementKeys, "priority", priorities, usualPriority, "The [class](switches.md#classes) of all its packets.")

	placementParameters = map[string]key.Group{} // by application
)

// declareApplication lets a placement name some code, and give it parameters.
func declareApplication(e *extension.Entry) {
	placementApplication.Value.Advice = adviceOnCode
	variant := placementApplication.Add(e.Name, "")
	placementParameters[e.Name] = key.NewGroup(variant, "parameters", parameterKeys(e), key.Optional,
		"The application's parameters here. One that is left out is as the top-level `parameters` has it.")
}

// planApplications follows the step that makes the traffic's site.
func (s *Scenario) planApplications(root *key.Section) step {
	sections := applicationList.Open(root)
	if len(sections) > maxPlacements {
		root.Failf(applicationList, "it has %d placements, and the limit is %d: give fewer, each with more hosts", len(sections), maxPlacements)
	}
	var plans []func(*traffic.Site) (netsim.Placement, error)
	for _, section := range sections {
		plans = append(plans, s.planPlacement(root, section))
	}
	return func(network *topology.Network) error {
		if plans == nil {
			return nil
		}
		site := s.newSite(network)
		for _, plan := range plans {
			placement, err := plan(site)
			if err != nil {
				return err
			}
			s.Network.Applications = append(s.Network.Applications, placement)
		}
		if hosts := site.HostNote(); hosts != "" && s.GuessedHosts == "" {
			s.Notes = append(s.Notes, hosts)
		}
		if s.GuessedHosts == "" {
			s.GuessedHosts = site.GuessedHosts()
		}
		return nil
	}
}

func (s *Scenario) planPlacement(root, section *key.Section) func(*traffic.Site) (netsim.Placement, error) {
	p := netsim.Placement{Application: placementApplication.Select(section).Word}
	entry := extension.Find(extension.Application, p.Application)
	if section.Has(placementName) {
		p.Name = placementName.Read(section)
	}
	hosts, peers := placementHosts.readPlaces(section), placeChoice(nil)
	if section.Has(placementPeers.count) {
		peers = placementPeers.readPlaces(section)
	}
	p.Like = netsim.Flow{Start: placementStart.Read(section), Protocol: placementProtocol.Read(section)}
	trafficItem{Section: section, scenario: s}.readService(&p.Like, placementCongestion, placementPriority)
	if group := placementParameters[entry.Name]; len(entry.Keys) > 0 || section.Has(group) {
		p.Parameters = readParameters(group.Open(section), entry, s.ParametersOf(entry))
	} else {
		p.Parameters = entry.Defaults()
	}
	s.checkEnd(root, section, entry, p.Parameters)
	return func(site *traffic.Site) (_ netsim.Placement, err error) {
		if p.Hosts, err = hosts(site); err == nil && peers != nil {
			p.Peers, err = peers(site)
		}
		if err == nil {
			if err = checkPlacement(&p, site); err != nil {
				err = section.Errorf(nil, "%w", err)
			}
		}
		return p, err
	}
}

// checkEnd keeps a run from going on for ever, unless its scenario says so in so many words.
func (s *Scenario) checkEnd(root, section *key.Section, entry *extension.Entry, parameters any) {
	limited, known := parameters.(interface{ Ends() bool })
	switch {
	case s.Duration != sim.Forever:
	case known && entry.BuiltIn && !limited.Ends():
		section.Failf(nil, "it would never stop: give the scenario a duration, or set parameters.requests")
	case !entry.BuiltIn && !root.Has(runDuration):
		section.Failf(nil, "%s may never stop: give the scenario a duration, or write duration: none if it stops by itself", entry)
	}
}

func checkPlacement(p *netsim.Placement, site *traffic.Site) error {
	all := slices.Concat(p.Hosts, p.Peers)
	if !slices.ContainsFunc(all, func(node uint32) bool { return node != all[0] }) {
		return fmt.Errorf("%q has no other host to talk to: add hosts, or peers", site.Network.Names.Name(all[0]))
	}
	for _, node := range all {
		if err := site.CheckPeers(all[0], node); err != nil {
			return err
		}
	}
	checked, ok := p.Parameters.(interface {
		CheckPlacement(others int, protocol netsim.Protocol) error
	})
	if !ok || !extension.Find(extension.Application, p.Application).BuiltIn {
		return nil
	}
	others := len(p.Peers)
	if slices.Sort(all); p.Peers == nil {
		others = len(p.Hosts) - 1
	} else if len(slices.Compact(all)) < len(p.Hosts)+len(p.Peers) { // some host is a peer
		others--
	}
	return checked.CheckPlacement(others, p.Like.Protocol)
}

// placeChoice lists nodes, each once.
type placeChoice func(*traffic.Site) ([]uint32, error)

// readPlaces is read for an application, whose lists may have patterns, and whose hosts are all one group.
func (k hostsKey) readPlaces(section *key.Section) placeChoice {
	if !section.HasList(k.names) {
		k.count.ReadOr(section, 0)
		choice := k.read(section)
		return func(site *traffic.Site) ([]uint32, error) {
			parts, err := choice(site)
			return slices.Concat(parts...), err
		}
	}
	names := k.names.Read(section)
	if len(names) == 0 {
		section.Failf(k.names, "it lists no hosts: name one or more")
	}
	return func(site *traffic.Site) (nodes []uint32, err error) {
		seen := map[uint32]bool{}
		for _, name := range names {
			matched, err := matchHosts(section, k.names, name, site)
			if err != nil {
				return nil, err
			}
			for _, node := range matched {
				if !seen[node] {
					nodes, seen[node] = append(nodes, node), true
				}
			}
		}
		return nodes, nil
	}
}

// matchHosts finds the node with a name, or the hosts that a pattern stands for.
func matchHosts(section *key.Section, k key.Any, name string, site *traffic.Site) (hosts []uint32, err error) {
	names := site.Network.Names
	prefix, starred := strings.CutSuffix(name, "*")
	if _, exact := names.Node(name); exact || !starred {
		node, err := findNode(section, k, name, site.Network)
		return []uint32{node}, err
	}
	for _, part := range site.Hosts() {
		for _, node := range part {
			if strings.HasPrefix(names.Name(node), prefix) {
				hosts = append(hosts, node)
			}
		}
	}
	if hosts == nil {
		return nil, section.Errorf(k, "no host's name starts with %.60q: correct it, or name other nodes in full", prefix)
	}
	return hosts, nil
}

// applicationsText is for the fingerprint.
func applicationsText(n *netsim.Config) string {
	var b strings.Builder
	for _, p := range n.Applications {
		fmt.Fprintf(&b, "%q %q %d %d %d %q %d %d ", p.Application, p.Name, p.Hosts, p.Peers, p.Like.Protocol, p.Like.Congestion, p.Like.Priority, p.Like.Start)
		if e := extension.Find(extension.Application, p.Application); e != nil && p.Parameters != nil {
			b.WriteString(parametersLine(e, p.Parameters))
		}
	}
	return b.String()
}
