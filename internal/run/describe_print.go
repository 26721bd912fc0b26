package run

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// A larger federation is listed only in JSON.
const maxListedFederates = 16

// Print writes the description for people to read.
func (d *Description) Print(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s is valid\n", text.Printable(d.Scenario))
	d.printOverview(&b)
	if d.Federates > 1 && d.Federates <= maxListedFederates {
		d.printFederates(&b)
	}
	var cuts []string
	for _, c := range d.ShortestCuts {
		cuts = append(cuts, fmt.Sprintf("%s-%s, %s, between ranks %d and %d", c.From, c.To, text.Seconds(c.Delay), c.FromRank, c.ToRank))
	}
	printSection(&b, "Shortest cut links", cuts)
	if d.Outside != nil {
		printSection(&b, "Federates", d.Outside.FederateLines())
		printSection(&b, "Who talks to whom", d.Outside.WireLines())
	}
	printSection(&b, "Gateways", d.gatewayLines())
	doubts, plain := note.Split(d.Notes)
	printSection(&b, "How the input was read", plain)
	printSection(&b, "With defaults filled in", strings.Split(strings.TrimSuffix(d.Resolved, "\n"), "\n"))
	printSection(&b, "Notes", doubts)
	printSection(&b, "Warnings", d.Warnings)
	_, err := io.WriteString(w, b.String())
	return err
}

func (d *Description) printOverview(b *strings.Builder) {
	row := func(label, format string, args ...any) {
		fmt.Fprintf(b, "  %-11s%s\n", label, text.Printable(fmt.Sprintf(format, args...)))
	}
	row("edition", "%d", d.Edition)
	if d.Model == scenario.ModelFederation {
		row("federation", "%s, and no network", text.Plural(len(d.Outside.Federates), "federate"))
		return
	}
	if d.Links > 0 {
		row("network", "%s, %s, %s", text.Plural(d.Nodes, "node"), text.Plural(d.Links, "link"), text.Plural(d.Flows, "flow"))
	} else {
		row("model", "%s entities", text.Count(d.Nodes))
	}
	for _, w := range d.Workloads {
		row("workload", "%s: %s on %s, in %s", w.Name, text.Plural(w.Flows, "flow"), text.Plural(w.Hosts, "host"), text.Plural(w.Groups, "group"))
	}
	for _, a := range d.Applications {
		row("runs", "%s, from %s to %s", strings.TrimPrefix(a.Name+": "+a.Application, ": "), text.Plural(a.Hosts, "host"), text.Plural(a.Peers, "peer"))
	}
	if d.Hosts != "" {
		row("hosts", "%s", d.Hosts)
	}
	row("partition", "%s on %s, with %s", text.Plural(d.Clusters, "cluster"), text.Plural(d.Federates, "federate"), text.Plural(d.Channels, "channel"))
	if d.TightestLink != "" {
		row("lookahead", "%s, set by %s, the shortest of %s", text.Seconds(d.Lookahead), d.TightestLink, text.Plural(d.CutLinks, "cut link"))
	} else if d.Channels > 0 {
		row("lookahead", "%s", text.Seconds(d.Lookahead))
	}
	if d.Channels > 0 {
		row("neighbours", "%.1f for the mean federate, and at most %d", float64(d.Channels)/float64(d.Federates), d.mostNeighbors)
	}
	if d.Federates > 1 {
		row("balance", "the busiest federate should get %.2f times the mean load", d.Imbalance)
		if len(d.Applications) > 0 {
			row("", "that and the expected events take every host of an application to send 100 kB")
		}
	}
}

func (d *Description) printFederates(b *strings.Builder) {
	table := tabwriter.NewWriter(b, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "\n  rank\tclusters\texpected events\tlookahead\tneighbours")
	for _, f := range d.PerFederate {
		lookahead, neighbours := "-", "-"
		if len(f.Neighbors) > 0 {
			lookahead, neighbours = text.Seconds(f.Lookahead), strings.Trim(fmt.Sprint(f.Neighbors), "[]")
		}
		_, _ = fmt.Fprintf(table, "  %d\t%s\t%s\t%s\t%s\n", f.Rank, text.Count(f.Clusters), text.Rounded(f.Events), lookahead, neighbours)
	}
	_ = table.Flush() // a strings.Builder never fails
}

func printSection(b *strings.Builder, title string, lines []string) {
	if len(lines) > 0 {
		fmt.Fprintf(b, "\n%s:\n", title)
	}
	for _, line := range lines {
		fmt.Fprintf(b, "  %s\n", text.Printable(line))
	}
}
