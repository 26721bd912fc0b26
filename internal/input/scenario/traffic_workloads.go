package scenario

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/text"
)

var workloadName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]{0,39}$`)

func checkWorkloadName(name string) error {
	if !workloadName.MatchString(name) {
		return fmt.Errorf("%.60q is not a name: write a letter, and up to 39 more letters, digits, - or _", name)
	}
	return nil
}

func (s *Scenario) findWorkload(name string) int {
	return slices.IndexFunc(s.Network.Workloads, func(w netsim.Workload) bool { return w.Name == name })
}

func (s *Scenario) freeWorkloadName(usual string) string {
	name := usual
	for i := 2; s.findWorkload(name) >= 0; i++ {
		name = usual + "-" + strconv.Itoa(i)
	}
	return name
}

// usualSendQueue is about what a card's send queue holds. With no limit, a trace whose sends require nothing would have them all in progress at once.
const usualSendQueue = 256

var traceParallel = key.New(flowFileKeys, "parallel", key.Or(key.Count(1, 1<<20), "any", 0), key.Computed("256 for GOAL, `any` for a matrix"),
	"The most flows that a host has unacknowledged, in a [GOAL trace or a matrix with triggers](workloads.md). Further sends wait for their turn.")

func (item trafficItem) readTrace(path, content string, site *traffic.Site, usual traffic.Usual) (traffic.Source, error) {
	parallel := 0
	if traffic.IsGOAL(content) {
		parallel = usualSendQueue
	}
	trace, notes, err := traffic.ParseTrace(path, content, site, usual)
	if err != nil {
		return traffic.Source{}, err
	}
	trace.Parallel, item.scenario.Notes = traceParallel.ReadOr(item.Section, parallel), append(item.scenario.Notes, notes...)
	return traffic.Source{Workload: &netsim.Workload{Name: item.scenario.freeWorkloadName("trace"), Like: usual.Flow(), Trace: trace}}, nil
}

// flowTotals counts the flows of the items so far, for each limit.
type flowTotals struct{ listed, all, waiting float64 }

// addSource takes in an item's flows, and its workload if it has one.
func (s *Scenario) addSource(item *key.Section, source traffic.Source, totals *flowTotals) error {
	flows, w := source.Count, source.Workload
	if w != nil {
		flows, s.Network.Workloads = w.Count(), append(s.Network.Workloads, *w)
	}
	if totals.all += flows; w == nil || !w.Unlisted {
		totals.listed += flows
	}
	if w != nil && w.Like.Protocol == netsim.ProtocolTCP {
		totals.waiting += flows
	}
	switch {
	case totals.waiting > netsim.MaxWaitingConnections:
		return item.Errorf(nil, "it brings the TCP flows that wait for others to %.3g, and the limit is %s since each has its connection throughout: "+
			"make the protocol roce or uet, or ask for fewer", totals.waiting, text.Count(netsim.MaxWaitingConnections))
	case totals.listed > traffic.MaxFlows:
		return item.Errorf(nil, "it brings the flows to about %.3g, and the limit is %d: ask for fewer", totals.listed, traffic.MaxFlows)
	case totals.all > netsim.MaxWorkloadFlows:
		return item.Errorf(nil, "it brings the flows to %.3g, and the limit is %d even for those that are not listed: ask for fewer iterations, slices or hosts",
			totals.all, netsim.MaxWorkloadFlows)
	}
	return nil
}

// workloadsText is for the fingerprint, in which names don't count.
func workloadsText(n *netsim.Config) string {
	var b strings.Builder
	for _, w := range n.Workloads {
		fmt.Fprintf(&b, "%d %d %d %d %t", w.Like.Protocol, w.Like.Congestion, w.Like.Priority, w.Like.Start, w.Unlisted)
		if c := w.Collective; c != nil {
			fmt.Fprintf(&b, " %d %d %d %d %d %d %d %d %d %d\n", c.Operation, c.Algorithm, c.Size, c.Groups, c.Slices, c.Parallel, c.Iterations, c.Repeat, c.Compute, c.After)
		} else {
			fmt.Fprintf(&b, " %s %d\n", w.Trace.Hash, w.Trace.Parallel)
		}
	}
	return b.String()
}
