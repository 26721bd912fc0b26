package topology

// The files of three generators of synthetic internets.

import (
	"regexp"
	"strconv"
	"strings"
)

// readGTITM reads what GT-ITM's sgb2alt writes. The hosts are the stub nodes, if there are any.
func readGTITM(d *Draft, text string) error {
	r := &rows{Draft: d, rest: text}
	section, nodes, arcs, edges := "", 0, 0, 0
	for r.next() {
		switch heading, _, _ := strings.Cut(strings.ToUpper(r.words[0]), "("); {
		case heading == "GRAPH", heading == "VERTICES", heading == "EDGES":
			section = heading
		case section == "GRAPH" && r.has("NODES ARCS"):
			nodes, arcs = r.count(r.words[0]), r.count(r.words[1])
		case section == "VERTICES" && r.has("INDEX NAME"):
			node := r.declare(r.words[0])
			r.placeBy(node, 2, 3, upwards)
			if d.labels[node] = r.words[1]; strings.HasPrefix(r.words[1], "S:") {
				d.MarkHost(node)
			}
		case section == "EDGES" && r.has("FROM TO LENGTH"):
			edge := r.edge(r.words[0], r.words[1])
			r.setLength(&edge, r.words[2])
			d.Add(edge)
			edges++
		default:
			r.failf("%.60q is in no section: start the file with GRAPH", r.row)
		}
	}
	if len(d.ids.names) != nodes || 2*edges != arcs && edges != arcs {
		r.failf("the header counts %d nodes and %d arcs, two to an edge, but there are %d nodes and %d edges: check that the file is whole",
			nodes, arcs, len(d.ids.names), edges)
	}
	return r.err
}

var briteHeading = regexp.MustCompile(`^(?i)(Nodes|Edges) *: *\( *(\d+) *\)`)

// readBRITE reads the output of BRITE, in which links between systems have the delay -1.
func readBRITE(d *Draft, text string) error {
	r := &rows{Draft: d, rest: text}
	section := func(name string) int {
		for r.next() {
			if match := briteHeading.FindStringSubmatch(r.row); match != nil && strings.EqualFold(match[1], name) {
				return r.count(match[2])
			}
		}
		r.failf("there is no line \"%s: (COUNT)\": check that the file is whole", name)
		return 0
	}
	for i, nodes := 0, section("Nodes"); r.promised(i, nodes, "nodes", "ID X Y"); i++ {
		r.placeBy(r.declare(r.words[0]), 1, 2, upwards)
	}
	for i, edges := 0, section("Edges"); r.promised(i, edges, "edges", "ID FROM TO KM MS MBIT/S"); i++ {
		edge := r.edge(r.words[1], r.words[2])
		if delay := r.words[4]; strings.HasPrefix(delay, "-") {
			r.setLength(&edge, r.words[3])
		} else {
			r.set(&edge, settingDelay, delay, "ms")
		}
		r.set(&edge, settingBandwidth, r.words[5], "Mbps")
		d.Add(edge)
	}
	r.refuseMore()
	return r.err
}

var inetHeader = regexp.MustCompile(`^\d+[ \t]+\d+[ \t]*\n`)

// startsInet tells the counts from an edge by the rows below, which have three words. Under the
// counts of a list of weighted edges, there is only a row for each link.
func startsInet(head string) bool {
	r := &rows{rest: head}
	if !inetHeader.MatchString(head) || !r.next() {
		return false
	}
	links := r.words[1]
	if !r.next() || len(r.words) < 3 || !startsWithNumber(r.words[2]) || strings.ContainsAny(r.row, "{s") {
		return false
	}
	count, counting := 1, r.words[0] == "0"
	for ; r.next(); count++ {
		counting = counting && r.words[0] == strconv.Itoa(count)
	}
	return counting || links != strconv.Itoa(count)
}

// readInet reads the output of Inet, whose weights are lengths.
func readInet(d *Draft, text string) error {
	r := &rows{Draft: d, rest: text}
	if !r.next() || !r.has("NODES LINKS") {
		return r.err
	}
	nodes, links := r.count(r.words[0]), r.count(r.words[1])
	for i := 0; r.promised(i, nodes, "nodes", "ID X Y"); i++ {
		r.placeBy(r.declare(r.words[0]), 1, 2, upwards)
	}
	for i := 0; r.promised(i, links, "links", "FROM TO WEIGHT"); i++ {
		edge := r.edge(r.words[0], r.words[1])
		r.setLength(&edge, r.words[2])
		d.Add(edge)
	}
	r.refuseMore()
	return r.err
}

func (r *rows) refuseMore() {
	if r.next() {
		r.failf("%.60q follows all the links that the header counts: raise the count, or remove the row", r.row)
	}
}
