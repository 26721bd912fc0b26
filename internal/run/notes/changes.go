package notes

import (
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
)

// idleChanges finds the changes that come after the end of the run, and those that no packet can meet.
func (r *Review) idleChanges() (notes []string) {
	changes, end := r.network.Changes, r.scenario.Duration
	if i := slices.IndexFunc(changes, func(c netsim.Change) bool { return c.At >= end }); i >= 0 {
		notes = append(notes, note.NoEffect.Sprintf("the run ends at %s, before the link %s changes at %s: lengthen duration, or make at earlier",
			seconds(end), r.linkName(changes[i].Link), seconds(changes[i].At)))
	}
	if len(changes) == 0 || !r.sample.whole || len(r.network.Gateways) > 0 || len(r.network.Failures) > 0 {
		return notes
	}
	if !slices.ContainsFunc(r.sample.flows, func(f sampledFlow) bool { return f.changing }) {
		notes = append(notes, note.NoEffect.Sprintf("no flow's packets cross a link in a direction that changes, so those changes have no effect: "+
			"set outputs.links to true to see which links are used, and check from and to"))
	}
	return notes
}

// changingArcs says of each arc that changes whether its loss does.
func changingArcs(network *netsim.Config) map[uint32]bool {
	arcs := map[uint32]bool{}
	for _, c := range network.Changes {
		arcs[arcOf(c)] = arcs[arcOf(c)] || len(c.Trace.Loss) > 0
	}
	return arcs
}

func arcOf(c netsim.Change) uint32 {
	if c.Reverse {
		return 2*uint32(c.Link) + 1
	}
	return 2 * uint32(c.Link)
}

// variableLinks has those whose own bandwidth does not always hold.
func variableLinks(network *netsim.Config) map[int]bool {
	links := map[int]bool{}
	for _, c := range network.Changes {
		links[c.Link] = links[c.Link] || len(c.Trace.Bandwidth)+len(c.Trace.Deliveries) > 0
	}
	return links
}

func (f *sampledFlow) meetChanges(arcs map[uint32]bool) {
	f.changing = f.Protocol.RDMA() && f.equalPaths && len(arcs) > 0
	for _, arc := range f.arcs {
		loses, out := arcs[arc]
		_, back := arcs[arc^1]
		f.changing, f.lossy = f.changing || out || back && f.Protocol != netsim.ProtocolUDP, f.lossy || loses
	}
}
