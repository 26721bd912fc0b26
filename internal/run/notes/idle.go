package notes

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/text"
)

func (r *Review) idleTCP() []string {
	tcp := r.network.TCP
	if r.census.tcp > 0 {
		if tcp.InitialWindow > tcp.ReceiveWindow && r.scenario.Chosen("tcp.initial_window") != nil {
			return []string{note.NoEffect.Sprintf("tcp.initial_window has no effect beyond tcp.receive_window, which is %d: raise that too", tcp.ReceiveWindow)}
		}
		return nil
	}
	keys := r.scenario.Chosen("tcp")
	if r.census.unsized > 0 {
		keys = slices.DeleteFunc(keys, func(k string) bool { return k == "tcp.mss" })
	}
	return r.idle("there is no TCP flow", "add one", keys...)
}

// idleRouting allows for gateways, whose packets may take any path.
func (r *Review) idleRouting() (notes []string) {
	n := r.network
	if r.census.flows == 0 && len(n.Gateways) == 0 {
		return r.idle("there is no flow", "add traffic", "routing", "jitter")
	}
	if !slices.ContainsFunc(n.Failures, r.comesInTime) {
		notes = r.idle("no link fails during the run", "add failures", "routing.reroute_delay")
	}
	if !slices.ContainsFunc(n.Failures, func(f netsim.Failure) bool { return f.Down == 0 }) {
		notes = append(notes, r.idle("no link is down at 0s", "add such a failure", "routing.start_converged")...)
	}
	differs := func(l netsim.Link) bool { return l.Delay != n.Links[0].Delay }
	switch {
	case !r.sample.loops:
		return append(notes, r.idle("no two nodes have more than one path between them", "add links", "routing.metric", "routing.multipath", "routing.hash_seed", r.balancerKey())...)
	case n.Weights == nil && !slices.ContainsFunc(n.Links, differs):
		notes = append(notes, r.idle("all links have the same delay", "give links their own delays", "routing.metric")...)
	}
	if n.Routing.ECMP && r.sample.withEqualPaths == 0 && len(n.Failures) == 0 && len(n.Gateways) == 0 {
		why, remedy := "no flow has two equally short paths", "add such paths"
		if !r.sample.whole {
			why = fmt.Sprintf("none of %s has two equally short paths", text.Plural(len(r.sample.flows), "sampled flow"))
		}
		if n.Routing.ByDelay || n.Weights != nil {
			remedy = "set routing.metric to hops"
		}
		notes = append(notes, r.idle(why, remedy, "routing.multipath", "routing.hash_seed", r.balancerKey())...)
	}
	return notes
}

// balancerKey is empty unless a user's code chooses next hops. The built-in choices have a note of their own.
func (r *Review) balancerKey() string {
	if r.network.Routing.Balancer == "" {
		return ""
	}
	return "routing.balance"
}

func (r *Review) comesInTime(f netsim.Failure) bool { return f.Down < r.scenario.Duration }

// idleTimes finds what is set for after the end of the run, and failures that no packet can meet.
func (r *Review) idleTimes() (notes []string) {
	n, end := r.network, r.scenario.Duration
	var late, stayDown some
	for i, f := range n.Failures {
		if !r.comesInTime(f) {
			late.add(i)
		} else if f.Up > end {
			stayDown.add(i)
		}
	}
	if late.count > 0 {
		notes = append(notes, note.NoEffect.Sprintf("the run ends at %s, before %s: lengthen duration, or make down earlier",
			seconds(end), r.failures(late, "failure", false)))
	}
	if stayDown.count > 0 {
		notes = append(notes, note.NoEffect.Sprintf("the run ends at %s, before %s: lengthen duration, or make up earlier",
			seconds(end), r.failures(stayDown, "repair", true)))
	}
	if late.count < len(n.Failures) && r.sample.whole && len(n.Gateways) == 0 && !r.sample.meetsFailure() {
		notes = append(notes, note.NoEffect.Sprintf("no flow's path crosses a link that fails, so the failures have no effect: "+
			"set outputs.links to true to see which links are used, and fail one of those"))
	}
	if len(n.Observe.Links)+len(n.Observe.Flows) > 0 && n.Observe.Interval > end {
		notes = append(notes, note.NoEffect.Sprintf("the run ends at %s, before the first sample of the series, at %s: shorten outputs.series.interval",
			seconds(end), seconds(n.Observe.Interval)))
	}
	return notes
}

func (r *Review) failures(s some, noun string, up bool) string {
	f := r.network.Failures[s.first]
	at := f.Down
	if up {
		at = f.Up
	}
	first := fmt.Sprintf("of the link %s at %s", r.linkName(f.Link), seconds(at))
	if s.count == 1 {
		return "the " + noun + " " + first
	}
	return text.Plural(s.count, noun) + ", such as that " + first
}
