package scenario

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// Limits on outputs.fairness. A flow takes up to about 20 kB, and a group takes columns of a sweep's table.
const (
	maxFairFlows  = 10_000
	maxFairGroups = 100
)

var (
	fairnessSection = key.NewGroup(outputsSection.Keys, "fairness", key.NewSet("", ""), key.Optional,
		"Compares the throughputs of some flows while all of them are under way. `{}` compares all flows.")
	fairFlows = key.NewValues(fairnessSection.Keys, "flows", key.Count(0, traffic.MaxFlows),
		"The numbers of the flows to compare. Without it or `groups`, all are.")
	fairGroupBy = key.New(fairnessSection.Keys, "group_by", key.Choice("none", "congestion", "protocol", "sender", "receiver"), key.Default("none"),
		"Groups the flows by what they have in common, and gives each group's share.")
	fairGroups = key.NewList(fairnessSection.Keys, "groups", key.NewSet("", ""), key.Optional,
		"Groups of flows, in place of `flows` and `group_by`.")
	fairGroupName = key.New(fairGroups.Keys, "name", key.Name(), key.Required,
		"What the results call it.")
	fairGroupFlows = key.NewValues(fairGroups.Keys, "flows", key.Count(0, traffic.MaxFlows),
		"The numbers of its flows.")
	fairFrom = key.New(fairnessSection.Keys, "from", startTimes, key.Default("0s"),
		"The earliest start of the period, to leave a warm-up out. It never starts before the last of the flows does.")
	fairUntil = key.New(fairnessSection.Keys, "until", key.Or(startTimes, "never", never), key.Default("never"),
		"The latest end of the period. It also ends with the run, or with the first of the flows to finish.")
)

// fairChoice is outputs.fairness as it was written.
type fairChoice struct {
	section *key.Section
	// groups has the group of each flow that was listed, or "". It is empty if all flows count.
	groups map[uint32]string
	listed key.Any
	by     string
}

func (s *Scenario) planFairness(outputs *key.Section) step {
	if !outputs.Has(fairnessSection) {
		return func(*topology.Network) error { return nil }
	}
	section, contest := fairnessSection.Open(outputs), &s.Network.Observe.Contest
	c := fairChoice{section: section, groups: map[uint32]string{}, listed: fairFlows, by: fairGroupBy.Read(section)}
	for _, id := range fairFlows.Read(section) {
		c.groups[uint32(id)] = ""
	}
	c.readGroups()
	from, until := fairFrom.Read(section), fairUntil.Read(section)
	if until != never && until <= from {
		section.Failf(section.Latest(fairUntil, fairFrom), "the period is from %v until %v: make until the later one", from, until)
	}
	contest.From, contest.Until = from, max(until, 0)
	return func(*topology.Network) error { return s.chooseFairFlows(c) }
}

func (c *fairChoice) readGroups() {
	var names []string
	for i, item := range fairGroups.Open(c.section) {
		if c.listed = fairGroups; i == 0 && (len(c.groups) > 0 || c.by != "none") {
			c.section.Failf(fairGroups, "the groups choose the flows themselves: leave out \"flows\" and \"group_by\"")
		}
		name, ids := fairGroupName.Read(item), fairGroupFlows.Read(item)
		if slices.Contains(names, name) {
			item.Failf(fairGroupName, "two groups are called %q: rename one", name)
		}
		if names = append(names, name); len(ids) == 0 {
			item.Failf(nil, "the group has no flows: list their numbers, as in flows: [0, 1]")
		}
		for _, id := range ids {
			if other, taken := c.groups[uint32(id)]; taken && other != name {
				item.Failf(fairGroupFlows, "flow %d is also in the group %q, so the shares would not add up: keep it in one", id, other)
			}
			c.groups[uint32(id)] = name
		}
	}
}

func (s *Scenario) chooseFairFlows(c fairChoice) error {
	contest, count, names := &s.Network.Observe.Contest, uint32(0), map[string]bool{}
	var lastStart time.Duration
	for flow := range s.Network.Flows {
		group, chosen := c.groups[count]
		if count++; !chosen && len(c.groups) > 0 {
			continue
		}
		if len(contest.Flows) == maxFairFlows {
			return c.section.Errorf(nil, "it compares more than %d flows, which is the limit: list some under \"flows\"", maxFairFlows)
		}
		if c.by != "none" {
			group = s.groupOf(flow, c.by)
		}
		contest.Flows, s.FairGroups = append(contest.Flows, count-1), append(s.FairGroups, group)
		lastStart, names[group] = max(lastStart, flow.Start), true
	}
	besides := ""
	if len(s.Network.Workloads) > 0 {
		besides = ", besides those of collectives and traces, which can't be compared"
	}
	switch {
	case len(contest.Flows) < len(c.groups):
		return c.section.Errorf(c.listed, "there is no flow %d: the scenario has %d, numbered from 0%s", slices.Max(slices.Collect(maps.Keys(c.groups))), count, besides)
	case len(contest.Flows) < 2:
		return c.section.Errorf(nil, "fairness is among two flows or more, and this chooses %d%s", len(contest.Flows), besides)
	case len(names) > maxFairGroups:
		return c.section.Errorf(nil, "it makes %d groups, and the limit is %d: fairness.csv has every flow's share", len(names), maxFairGroups)
	}
	contest.From = max(contest.From, lastStart)
	return nil
}

func (s *Scenario) groupOf(flow netsim.Flow, by string) string {
	switch {
	case by == "sender":
		return s.Network.NodeName(flow.From)
	case by == "receiver":
		return s.Network.NodeName(flow.To)
	case by == "protocol" || flow.Protocol == netsim.ProtocolUDP:
		return flow.Protocol.String()
	}
	return flow.Congestion.For(flow.Protocol, s.Network.TCP.Usual()).String()
}

// fairnessText is for the fingerprint.
func (s *Scenario) fairnessText() string {
	if s.Network == nil || s.FairGroups == nil && reflect.ValueOf(s.Network.Observe.Contest).IsZero() {
		return ""
	}
	return fmt.Sprint(s.Network.Observe.Contest, strings.Join(s.FairGroups, "\n"))
}
