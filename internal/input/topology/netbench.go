package topology

import (
	"regexp"
	"slices"
	"strings"
)

var netbenchNodes = regexp.MustCompile(`^(set|incl_range)\(([\d,]*)\)$`)

// readNetbench reads a topology of Netbench: lines such as |V|=4, and then each link from both ends. Its servers are the hosts.
// Two of its fat trees have sections instead, in which a 1 marks a top-of-rack switch.
func readNetbench(d *Draft, text string) error {
	l := &edgeList{rows: rows{Draft: d, rest: text}}
	d.lenient = true
	arcs, promised, section := 0, -1, ""
	var servers rows // the place of their line, which may come before the count of nodes
	for l.nextEdge() {
		switch key, value, isDetail := strings.Cut(strings.Join(l.words, ""), "="); {
		case key == "|V|" || key == "N":
			l.declareNumbered(l.count(value), 0)
		case key == "|E|":
			promised = l.count(value)
		case key == "Servers":
			servers, servers.row = l.rows, value
		case isDetail:
		case !l.has("FROM TO"):
		case l.words[0] == "START":
			section = l.words[1]
		case l.words[0] == "END":
			section = ""
		case section == "NODES":
			if node := l.declared(l.words[0]); l.words[1] == "1" {
				d.MarkHost(node)
			}
		default:
			arcs++
			l.addRow(l.declared(l.words[0]), l.declared(l.words[1]), true)
		}
	}
	if promised >= 0 && arcs != promised {
		l.failf("|E| is %d, but %d rows of links follow: correct it, or check that the file is whole", promised, arcs)
	} else if section != "" {
		l.failf("the section %.60q is never closed: check that the file is whole", section)
	}
	if l.err == nil && servers.Draft != nil {
		servers.markServers()
		l.err = servers.err
	}
	slices.Sort(d.network.Hosts)
	d.network.Hosts = slices.Compact(d.network.Hosts)
	d.notePairs()
	return l.err
}

func (r *rows) markServers() {
	match := netbenchNodes.FindStringSubmatch(r.row)
	if match == nil || match[1] == "incl_range" && strings.Count(match[2], ",") != 1 {
		r.failf("%.60q is no list of nodes: write set(0,1,2) or incl_range(0,2)", r.row)
		return
	}
	if low, high, _ := strings.Cut(match[2], ","); match[1] == "incl_range" {
		for node, last := r.declared(low), r.declared(high); node <= last && r.err == nil; node++ {
			r.MarkHost(node)
		}
		return
	}
	for id := range strings.FieldsFuncSeq(match[2], func(r rune) bool { return r == ',' }) {
		r.MarkHost(r.declared(id))
	}
}
