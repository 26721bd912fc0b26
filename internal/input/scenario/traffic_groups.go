package scenario

import (
	"slices"

	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
)

// hostsKey chooses a collective's hosts: so many of the first, or a list.
type hostsKey struct {
	count key.Key[int]
	names key.Values[string]
}

// hostChoice lists hosts for each connected part of the network, or as one list if they were chosen.
type hostChoice func(*traffic.Site) ([][]uint32, error)

func newHostsKey(set *key.Set) hostsKey {
	return hostsKey{
		key.New(set, "hosts", key.Or(nodeCounts, "all", 0), key.Default("all"), "How many of the topology's hosts take part, from the first on."),
		key.NewValues(set, "hosts", key.Name(), "The nodes that take part, in the order of their ranks."),
	}
}

func (k hostsKey) read(section *key.Section) hostChoice {
	if section.HasList(k.names) {
		return listedHosts(section, k.names)
	}
	count := 0
	if section.Has(k.count) {
		count = k.count.Read(section)
	}
	return func(site *traffic.Site) ([][]uint32, error) {
		switch all := slices.Concat(site.Hosts()...); {
		case len(all) == 0:
			return nil, section.Errorf(nil, "no two hosts have a path between them: add links or hosts")
		case count == 0:
			return site.Hosts(), nil
		case count > len(all):
			return nil, section.Errorf(k.count, "the topology has only %d hosts: ask for fewer", len(all))
		default:
			return [][]uint32{all[:count]}, nil
		}
	}
}

func listedHosts(section *key.Section, k key.Values[string]) hostChoice {
	names := k.Read(section)
	return func(site *traffic.Site) (_ [][]uint32, err error) {
		hosts := make([]uint32, len(names))
		for i, name := range names {
			if hosts[i], err = findNode(section, k, name, site.Network); err != nil {
				return nil, err
			}
		}
		if len(hosts) == 0 {
			return nil, section.Errorf(k, "it lists no hosts: name two or more")
		}
		return [][]uint32{hosts}, nil
	}
}

// groupChoiceKey divides the hosts by a rule, or lists each group.
type groupChoiceKey struct {
	rule         key.Group
	size, stride key.Key[int]
	listed       key.List
	members      key.Values[string]
}

func newGroupsKey(set *key.Set) groupChoiceKey {
	rule, listed := key.NewSet("", ""), key.NewSet("", "")
	return groupChoiceKey{
		key.NewGroup(set, "groups", rule, key.Optional, "Divides the hosts into groups, each of which runs the collective by itself."),
		key.New(rule, "size", key.Or(nodeCounts, "all", 0), key.Default("all"), "How many hosts a group has. With 8 GPUs to a server, 8 makes a group of each server."),
		key.New(rule, "stride", nodeCounts, key.Default("1"), "How far apart a group's hosts are. With 8 GPUs to a server, 8 makes a group of each rail."),
		key.NewList(set, "groups", listed, key.Optional, "Lists the groups, in place of `hosts`."),
		key.NewValues(listed, "hosts", key.Name(), "The group's nodes, in the order of their ranks."),
	}
}

func (k groupChoiceKey) read(parent *key.Section) func(*traffic.Site, hostChoice) ([][]uint32, error) {
	if parent.HasList(k.listed) {
		return k.readListed(parent)
	}
	size, stride := 0, 1
	if parent.Has(k.rule) {
		section := k.rule.Open(parent)
		size, stride = k.size.Read(section), k.stride.Read(section)
	}
	return func(site *traffic.Site, choice hostChoice) (groups [][]uint32, err error) {
		parts, err := choice(site)
		for _, hosts := range parts {
			more, err := traffic.Strided(hosts, size, stride)
			if err != nil {
				return nil, parent.Errorf(k.rule, "%w", err)
			}
			groups = append(groups, more...)
		}
		return groups, err
	}
}

func (k groupChoiceKey) readListed(parent *key.Section) func(*traffic.Site, hostChoice) ([][]uint32, error) {
	if parent.Has(collectiveHosts.count) {
		parent.Failf(collectiveHosts.count, "the groups list their own hosts: remove this key")
	}
	var choices []hostChoice
	for _, section := range k.listed.Open(parent) {
		choices = append(choices, listedHosts(section, k.members))
	}
	if len(choices) == 0 {
		parent.Failf(k.listed, "it lists no groups: write some such as [{hosts: [h0, h1]}, {hosts: [h2, h3]}]")
	}
	return func(site *traffic.Site, _ hostChoice) (groups [][]uint32, err error) {
		for _, choice := range choices {
			group, err := choice(site)
			if err != nil {
				return nil, err
			}
			groups = append(groups, group...)
		}
		return groups, nil
	}
}
