package cmd

import (
	"fmt"
	"slices"
	"strings"
)

var (
	drawnCollectives = []string{
		"all-reduce", "all-reduce slices=3", "all-reduce algorithm=tree slices=2", "all-reduce algorithm=halving-doubling",
		"all-gather", "reduce-scatter", "all-to-all",
	}
	drawnCollectiveKeys = []string{"repeat 2", "compute 10us 3ms", "parallel 1 2"}
)

// addWorkloads adds a chain of collectives, a trace or both. Every topology has two hosts, and a generated one five.
func (d dice) addWorkloads(s *drawnScenario, large bool) {
	if large || !d.chance(0.45) {
		return
	}
	traffic, generated := s.keys["traffic"].([]section), len(s.links) == 0
	for i := range d.IntN(3) {
		item := d.some(drawnCollectiveKeys).with("generator=%s name=c%d size=%s", oneOf(d, drawnCollectives...), i, oneOf(d, "101", "9000", "30001"))
		if i == 0 {
			item.with("iterations=%d start=%dms", 1+d.IntN(2), oneOf(d, 0, 2))
		} else {
			item.with("after=c0")
		}
		if generated && i == 0 {
			item.with("hosts=5")
		} else if generated {
			item.with("hosts=4 %s", oneOf(d, "groups.size=2", "groups.stride=2"))
		}
		traffic = append(traffic, item)
	}
	if generated && d.chance(0.7) {
		s.trace, traffic = oneOf(d, d.goal, d.matrix)(), append(traffic, section{"file": "trace", "parallel": oneOf(d, "any", "1")})
	}
	s.keys["traffic"] = traffic
}

func (d dice) twoHosts() (from, to int) {
	order := d.Perm(5)
	return order[0], order[1]
}

// goal lets rows require only earlier ones, so that it has no deadlock. A rank with wildcards has no other receives.
func (d dice) goal() string {
	rows, counts := make([]string, 5), make([]int, 5)
	add := func(rank int, format string, args ...any) {
		n := counts[rank]
		rows[rank] += fmt.Sprintf("l%d: %s cpu %d\n", n, fmt.Sprintf(format, args...), d.IntN(2))
		if counts[rank]++; n > 0 && d.chance(0.7) && (rank != 0 || !strings.HasPrefix(format, "send")) {
			rows[rank] += fmt.Sprintf("l%d %s l%d\n", n, oneOf(d, "requires", "requires", "irequires"), d.IntN(n))
		}
	}
	for tag := range 1 + d.IntN(12) {
		from, to := d.twoHosts()
		add(from, "calc %d", oneOf(d, 0, 1000, 4_000_000))
		if add(from, "send %db to %d tag %d", oneOf(d, 0, 3000, 20000), to, tag); to == 0 {
			from, tag = -1, -1
		}
		add(to, "recv 1b from %d tag %d", from, tag)
	}
	text := "num_ranks 5\n"
	for rank, block := range rows {
		text += fmt.Sprintf("rank %d {\n%s}\n", rank, block)
	}
	return text
}

// matrix has stages of two flows, which fire the trigger that the next stage waits for.
func (d dice) matrix() string {
	text, wait := "Nodes 5\n", "start 1000000"
	for id := range 1 + d.IntN(4) {
		for range 2 {
			from, to := d.twoHosts()
			text += fmt.Sprintf("%d->%d size %d %s %s_done_trigger %d\n", from, to, oneOf(d, 1, 9000), wait, oneOf(d, "send", "recv"), id+1)
		}
		text, wait = text+fmt.Sprintf("trigger id %d %s\n", id+1, oneOf(d, "multishot", "barrier count 2")), fmt.Sprint("trigger ", id+1)
	}
	return text
}

func (s drawnScenario) checkWorkloads(m *machine, folder string, flows []tableRow, holds func(string, bool)) {
	summary := m.read(folder)
	holds("only a flow that never started has no start", !slices.ContainsFunc(flows, func(flow tableRow) bool {
		return flow["start_s"] == "" && flow["status"] != "not-started"
	}))
	if len(summary.Collectives)+len(summary.Traces) == 0 {
		return
	}
	allCompleted := summary.FlowsCompleted+summary.FlowsLossy == summary.Flows
	holds("workloads end if all flows do", !allCompleted || summary.WorkloadTime != nil || s.keys["duration"] != nil)
	if summary.WorkloadTime != nil {
		holds("workloads end within the run", *summary.WorkloadTime <= summary.Simulated+1e-9)
	}
	if len(summary.Collectives) == 0 {
		return
	}
	for _, run := range tableOf(m.t, m.dir, folder, "collectives.csv") {
		first, start, end := run.number(m.t, "first_start_s"), run.number(m.t, "start_s"), run.number(m.t, "end_s")
		holds("a collective's hosts begin before they end", run["status"] != "completed" || first <= start && start < end)
		holds("a total time covers every run", summary.WorkloadTime == nil || run["status"] == "completed")
	}
}
