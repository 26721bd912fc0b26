package cmd

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// addStudies asks for paths, delays and fairness. It throws no dice, so that each seed's scenario stays as it is.
func addStudies(keys section) {
	keys.with("outputs.paths=true outputs.delays=true")
	traffic, _ := keys["traffic"].([]section)
	if len(traffic) > 1 && traffic[0]["from"] != nil && traffic[1]["from"] != nil && traffic[0]["generator"] == nil && traffic[1]["generator"] == nil {
		keys.set("outputs.fairness", section{"flows": []int{0, 1}, "group_by": "sender"})
	}
}

// checkStudies sets the paths against what the links counted, and the delays against the flows' own.
func (s drawnScenario) checkStudies(m *machine, folder string, flows, links []tableRow, holds func(string, bool)) {
	t, used := m.t, map[string]bool{}
	for _, link := range links {
		used[link["link"]+" "+link["from"]] = link.number(t, "packets") > 0
	}
	for _, path := range tableOf(t, m.dir, folder, "paths.csv") {
		flow, nodes := flows[int(path.number(t, "flow"))], strings.Fields(path["nodes"])
		if path["routing"] != "fixed" || strings.Contains(path["nodes"], `"`) {
			continue
		}
		holds("a path joins its flow's ends", nodes[0] == flow["from"] && nodes[len(nodes)-1] == flow["to"])
		for hop, link := range strings.Fields(path["links"]) {
			holds("a flow's data crossed each link of its path", used[link+" "+nodes[hop]] || flow.number(t, "delivered") == 0 || s.keys["failures"] != nil)
		}
	}
	for _, row := range tableOf(t, m.dir, folder, "delays.csv") {
		flow := flows[int(row.number(t, "flow"))]
		holds("a flow has one longest delay", row["max_delay_s"] == flow["max_delay_s"])
		holds("percentiles rise", rising(t, row, "min_delay_s", "p50_delay_s", "p95_delay_s", "p99_delay_s", "p999_delay_s", "max_delay_s"))
	}
	if f := m.read(folder).Fairness; f != nil && f.Jain != nil {
		var shares float64
		for _, row := range tableOf(t, m.dir, folder, "fairness.csv") {
			shares += row.number(t, "share")
			holds("a flow delivers no more in a period than in all", row.number(t, "bytes") <= flows[int(row.number(t, "flow"))].number(t, "delivered"))
		}
		holds("the shares add up", math.Abs(shares-1) < 1e-5)
	}
}

func rising(t *testing.T, row tableRow, columns ...string) bool {
	var values []float64
	for _, column := range columns {
		values = append(values, row.number(t, column))
	}
	return slices.IsSorted(values)
}
