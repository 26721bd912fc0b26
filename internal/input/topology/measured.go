package topology

// The files of two projects that mapped the real internet.

import (
	"path/filepath"
	"slices"
	"strings"
)

// readRocketfuelMap reads a .cch file: a router in each row, with its <neighbours>. Negative ids
// and {braces} are routers of other providers.
func readRocketfuelMap(d *Draft, text string) error {
	r := &rows{Draft: d, rest: text}
	external := 0
	for r.next() {
		if strings.HasPrefix(r.words[0], "-") {
			external++
		} else {
			r.declare(r.words[0])
		}
	}
	for r.rest, r.line = text, 0; r.next(); {
		if strings.HasPrefix(r.words[0], "-") {
			continue
		}
		arrow := slices.Index(r.words, "->")
		if arrow < 0 {
			r.failf("%.60q has no -> before its neighbours: check that the row is whole", r.row)
		}
		for _, word := range r.words[arrow+1:] {
			if strings.HasPrefix(word, "<") && !strings.HasPrefix(word, "<-") {
				d.addArc(r.edge(r.words[0], strings.Trim(word, "<>")))
			}
		}
	}
	if external > 0 {
		d.notef("external routers left out: %d", external)
	}
	return r.err
}

var startsRocketfuelLatencies = matches(`^\S*[^\s\d:]\d*[ \t]+\S+[ \t]+[\d.]+[ \t]*(\n|$)`)

// readRocketfuelLatencies reads a latencies.intra file, which lists each link from both ends.
func readRocketfuelLatencies(d *Draft, text string) error {
	r := &rows{Draft: d, rest: text}
	if d.options.Weight != "" || d.readsWeights() && !strings.Contains(strings.ToLower(filepath.Base(d.name)), "latenc") {
		return readEdgeList(d, text)
	}
	unit := "ms"
	if given := d.bareUnits[settingDelay]; given != "" && given != unit && !d.options.AsFirstRelease {
		unit, d.network.Corrected = given, true
	}
	for r.next() && r.has("FROM TO MS") {
		if len(r.words) > 3 {
			r.failf("%.60q has more than two names and a latency: write + for a space in a name", r.row)
		}
		r.refuseTotals()
		edge := d.Edge(d.Node(r.words[0]), d.Node(r.words[1]))
		r.set(&edge, settingDelay, r.words[2], unit)
		d.addArc(edge)
	}
	// Any weighted list of named edges has such rows. Rocketfuel's own have each link twice, and so do its weights.
	const remedy = "set topology.weight to delay, bandwidth, length or none"
	switch {
	case d.options.Override.Settings.Has(settingDelay):
	case d.bareUnits[settingDelay] != "":
		d.notef("the third column is taken as delays in %s: if it is something else, %s", unit, remedy)
	case d.options.Format == "" && (d.paired < len(d.network.Links) || strings.Contains(strings.ToLower(filepath.Base(d.name)), "weight")):
		d.doubtf("the third column is taken as delays in milliseconds, but the file looks like a list of edges with weights: %s", remedy)
	default:
		d.notef("the third column is taken as milliseconds: if it is something else, %s", remedy)
	}
	return r.err
}

// readCAIDA reads AS relationships. Provider and peer links are alike, since routes know no policy.
func readCAIDA(d *Draft, text string) error {
	r := &rows{Draft: d, rest: text}
	for r.next() {
		if strings.Trim(r.row, "|") == "" { // a spreadsheet's blank row
			continue
		}
		fields := strings.SplitN(strings.Join(r.words, ""), "|", 4)
		if len(fields) < 3 || !slices.Contains([]string{"-1", "0", "1", "2"}, fields[2]) {
			r.failf("%.60q is not a relationship: write A|B|-1 for a provider and its customer, or A|B|0 for peers", r.row)
			break
		}
		d.Add(d.Edge(d.Node(r.id(fields[0])), d.Node(r.id(fields[1]))))
	}
	return r.err
}
