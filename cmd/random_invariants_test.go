package cmd

import (
	"math"
	"slices"
	"strconv"
	"testing"
)

// tableRow is a row of a table, by the names of its columns.
type tableRow map[string]string

// number is 0 for an empty cell.
func (r tableRow) number(t *testing.T, column string) float64 {
	t.Helper()
	cell, exists := r[column]
	value, err := strconv.ParseFloat(cell, 64)
	if !exists || cell != "" && err != nil {
		t.Fatalf("%v has no number in the column %s", r, column)
	}
	return value
}

func tableOf(t *testing.T, path ...string) (table []tableRow) {
	t.Helper()
	rows := rowsOf(t, path...)
	for _, row := range rows[1:] {
		r := tableRow{}
		for i, column := range rows[0] {
			r[column] = row[i]
		}
		table = append(table, r)
	}
	return table
}

// checkInvariants finds what is wrong with a result however it is split.
func (s drawnScenario) checkInvariants(m *machine, folder string) {
	t, summary := m.t, m.read(folder)
	total := func(table []tableRow, column string) (sum uint64) {
		for _, r := range table {
			sum += uint64(r.number(t, column))
		}
		return sum
	}
	holds := func(invariant string, holds bool) {
		if !holds {
			t.Errorf("it is not true that %s", invariant)
		}
	}
	stretches := tableOf(t, m.dir, folder, "stretches.csv")
	holds("the stretches add up to the events", total(stretches, "events") == summary.Events)
	if summary.Model != "network" {
		return
	}
	flows, links := tableOf(t, m.dir, folder, "flows.csv"), tableOf(t, m.dir, folder, "links.csv")
	accepted, drops := total(links, "packets"), total(links, "drops")
	holds("the stretches add up to the hops", total(stretches, "packet_hops") == summary.PacketHops)
	holds("the stretches add up to the drops", total(stretches, "packets_dropped") == summary.PacketsDropped)
	holds("the stretches add up to what the flows delivered", total(stretches, "delivered") == total(flows, "delivered") ||
		summary.Applications != nil && total(stretches, "delivered") > total(flows, "delivered"))
	holds("the links add up to the marks", total(links, "marks") == summary.PacketsMarked)
	holds("a link accepted the packet of each hop", accepted >= summary.PacketHops)
	if s.keys["failures"] == nil { // or a node may drop a packet for want of a route
		holds("the links add up to the drops", drops == summary.PacketsDropped)
	}
	if s.keys["duration"] == nil && summary.Deadlocks == nil {
		holds("the end cuts off no flow", summary.FlowsCutOff == 0 && (summary.FlowsNotStarted == 0 || summary.FlowsGaveUp > 0))
		holds("each accepted packet arrived or was dropped", accepted <= summary.PacketHops+drops)
		last := stretches[len(stretches)-1]
		holds("the stretches stop at the run's end", last.number(t, "start_s") <= summary.Simulated && summary.Simulated < last.number(t, "end_s"))
		holds("a run with no drop ends as a packet arrives", summary.PacketsDropped > 0 || s.trace != "" || summary.Applications != nil || last.number(t, "packet_hops") > 0)
	}
	holds("each lost datagram was dropped", summary.DatagramsLost <= summary.PacketsDropped)
	if summary.Applications == nil && !slices.ContainsFunc(flows, func(flow tableRow) bool { return flow["protocol"] != "udp" }) {
		holds("each drop is a lost datagram", summary.DatagramsLost == summary.PacketsDropped)
	}
	checkRDMA(flows, holds)
	s.checkStudies(m, folder, flows, links, holds)
	s.checkSlowdowns(t, summary.Slowdown, summary.SlowdownBySize, flows)
	checkSwitches(&summary.Summary, func(column string) uint64 { return total(links, column) }, holds)
	s.checkApplications(&summary.Summary, holds)
	s.checkWorkloads(m, folder, flows, holds)
	for _, flow := range flows {
		s.checkFlow(t, flow)
		holds("the flows that have an end are those that completed", (flow["end_s"] != "") == (flow["status"] == "completed"))
		holds("no flow ends after the run", flow.number(t, "end_s") <= summary.Simulated+1e-9)
		if flow["protocol"] == "udp" && s.keys["duration"] == nil {
			holds("a UDP flow either finished or lost a datagram", (flow["end_s"] == "") == (flow.number(t, "lost") > 0))
		}
	}
}

func (s drawnScenario) checkFlow(t *testing.T, flow tableRow) {
	size, delivered, finished := flow.number(t, "size"), flow.number(t, "delivered"), flow["end_s"] != ""
	if delivered > size || finished && delivered != size {
		t.Errorf("a flow delivered the wrong number of bytes: %v", flow)
	}
	if !finished || len(s.links) == 0 {
		return
	}
	least, bandwidth := s.bestPaths(flow["from"], flow["to"])
	if flow["protocol"] == "tcp" {
		least *= 2 // a round trip for the data
		if tcp, _ := s.keys["tcp"].(section); tcp["handshake"] != "false" {
			least *= 2
		}
	}
	if isRDMA(flow) {
		least *= 2
	} else if s.keys["failures"] == nil { // or the flow may have used two paths at once
		least += 8 * size / bandwidth
	}
	if flow.number(t, "end_s")-flow.number(t, "start_s") < least-1e-8 {
		t.Errorf("a flow took less than the %v s that its links allow: %v", least, flow)
	}
}

// bestPaths returns the least delay of any path, and the most bits a second of any, by Bellman-Ford.
func (s drawnScenario) bestPaths(from, to string) (seconds, bandwidth float64) {
	delay, width := map[string]float64{from: 0}, map[string]float64{from: math.Inf(1)}
	for range s.links {
		for _, link := range s.links {
			for _, arc := range [][2]string{{link.from, link.to}, {link.to, link.from}} {
				before, reached := delay[arc[0]]
				if !reached {
					continue
				}
				through := before + float64(link.microseconds)/1e6
				if known, ok := delay[arc[1]]; !ok || through < known {
					delay[arc[1]] = through
				}
				width[arc[1]] = max(width[arc[1]], min(width[arc[0]], float64(link.megabits)*1e6))
			}
		}
	}
	return delay[to], width[to]
}
