package run

import (
	"cmp"
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
)

const maxListedCuts = 8

func (m networkModel) describe(d *Description) {
	d.Gateways, d.Workloads = m.plannedGateways(), plannedWorkloads(m.Scenario.Network)
	d.Applications = plannedApplications(m.Scenario.Network)
	if m.Plan.CutLinks > 0 {
		d.ShortestCuts = shortestCuts(m.Scenario.Network, m.Plan)
		d.TightestLink = d.ShortestCuts[0].From + "-" + d.ShortestCuts[0].To
	}
}

func (m networkModel) tightestLink(plan *partition.Plan) string {
	if plan.Tightest < 0 {
		return ""
	}
	network := m.Scenario.Network
	link := network.Links[plan.Tightest]
	return network.NodeName(link.From) + "-" + network.NodeName(link.To)
}

func shortestCuts(network *netsim.Config, plan *partition.Plan) []CutLink {
	owner := func(node uint32) int { return plan.Layout.Owner[plan.ClusterOf[node]] }
	var links []*netsim.Link
	least := network.LinksAtLeastDelay()
	for i, l := range least {
		if owner(l.From) != owner(l.To) {
			links = append(links, &least[i])
		}
	}
	slices.SortStableFunc(links, func(a, b *netsim.Link) int { return cmp.Compare(a.Delay, b.Delay) })
	var cuts []CutLink
	for _, l := range links[:min(len(links), maxListedCuts)] {
		cuts = append(cuts, CutLink{network.NodeName(l.From), network.NodeName(l.To), owner(l.From), owner(l.To), l.Delay.Seconds()})
	}
	return cuts
}
