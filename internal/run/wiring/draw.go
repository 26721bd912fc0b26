package wiring

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/fedsim-rti/fedsim/internal/text"
)

// mostDrawn is the most lines of either list. The JSON has them all.
const mostDrawn = 60

// FederateLines has a table of the federates.
func (w *Wiring) FederateLines() []string {
	rows := [][]string{{"name", "step", "lookahead", "at", "runs"}}
	for _, f := range w.Federates {
		lookahead := text.Seconds(f.Lookahead.Seconds())
		if f.listed.Observer {
			lookahead = "observer"
		} else if f.HLA {
			lookahead = "by HLA"
		} else if f.Lookahead == 0 {
			lookahead = "0"
		}
		rows = append(rows, []string{f.Name, orNone(f.Step), lookahead, cmp.Or(f.At, "-"), f.Runs})
	}
	return align(rows)
}

func orNone(d time.Duration) string {
	if d == 0 {
		return "-"
	}
	return text.Seconds(d.Seconds())
}

// WireLines draws an arrow for each wire.
func (w *Wiring) WireLines() []string {
	var rows [][]string
	longest := 0
	for _, wire := range w.Wires[:min(len(w.Wires), mostDrawn)] {
		longest = max(longest, len([]rune(wire.Topic)))
	}
	for _, wire := range w.Wires {
		arrow := "--- " + wire.Topic + " " + strings.Repeat("-", 2+max(longest-len([]rune(wire.Topic)), 0)) + ">"
		rows = append(rows, []string{cmp.Or(wire.From, "?"), arrow, wire.To, wire.remarks()})
	}
	if rows == nil && slices.ContainsFunc(w.Federates, func(f *Federate) bool { return f.HLA }) {
		return []string{"the scenario does not say: HLA federates publish and subscribe as they run"}
	} else if rows == nil {
		return []string{"the scenario does not say: list each program's topics under publishes and subscribes"}
	}
	return align(rows)
}

func (wire Wire) remarks() string {
	var remarks []string
	if wire.Input != "" {
		remarks = append(remarks, "input "+wire.Input)
	}
	if wire.FromUnit != "" && wire.ToUnit != "" && wire.FromUnit != wire.ToUnit {
		remarks = append(remarks, "from "+wire.FromUnit+" to "+wire.ToUnit)
	} else if unit := cmp.Or(wire.FromUnit, wire.ToUnit); unit != "" {
		remarks = append(remarks, "in "+unit)
	}
	if wire.Network {
		remarks = append(remarks, "across the network")
	}
	if wire.Assumed {
		remarks = append(remarks, "going by its name")
	}
	return strings.Join(remarks, ", ")
}

func align(rows [][]string) (lines []string) {
	var b strings.Builder
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range rows[:min(len(rows), mostDrawn)] {
		for i, cell := range row {
			row[i] = text.Printable(strings.ReplaceAll(cell, "\t", " "))
		}
		_, _ = fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	_ = table.Flush() // a strings.Builder never fails
	for line := range strings.Lines(b.String()) {
		lines = append(lines, strings.TrimRight(line, " \n"))
	}
	if more := len(rows) - mostDrawn; more > 0 {
		lines = append(lines, fmt.Sprintf("and %s more, which --json lists", text.Count(more)))
	}
	return lines
}
