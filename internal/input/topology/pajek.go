package topology

import (
	"regexp"
	"strconv"
	"strings"
)

var (
	// startsPajek allows for a title, as Pajek does.
	startsPajek = matches(`^(?i)(%.*\s+)*(\*network\s|(.*\n){0,10}[ \t]*\*vertices[ \t]+\d)`)
	pajekWord   = regexp.MustCompile(`"[^"]*"|\S+`)
)

// pajekReader reads a .net file, whose nodes count from 1. Their coordinates are for drawing.
type pajekReader struct {
	rows
	graph
	section string
	entries int // of a matrix, so far
}

func readPajek(d *Draft, text string) error {
	r := &pajekReader{rows: rows{Draft: d, rest: text}}
	d.lenient = true
	for r.next() {
		if strings.Contains(r.row, `"`) {
			r.words = pajekWord.FindAllString(r.row, -1)
			for i := range r.words {
				r.words[i] = strings.Trim(r.words[i], `"`)
			}
		}
		switch r.row[0] {
		case '%':
		case '*':
			r.startSection()
		default:
			r.readRow()
		}
	}
	r.endSection()
	d.notePairs()
	return r.err
}

func (r *pajekReader) startSection() {
	r.endSection()
	switch r.section = strings.ToLower(r.words[0][1:]); r.section {
	case "network", "edges", "arcs", "edgeslist", "arcslist", "matrix":
	case "vertices":
		if len(r.ids.names) > 0 {
			r.failf("a second list of nodes starts here: keep one network in a file")
		} else if r.has("*Vertices COUNT") {
			first := 1
			if below := r.rows; below.next() && below.words[0] == "0" { // NetworkX keeps a graph's own ids
				first = 0
			}
			r.declareNumbered(r.count(r.words[1]), first)
		}
	case "partition", "vector", "permutation", "cluster", "hierarchy":
		if !strings.Contains(strings.ToLower(r.rest), "*network") { // these follow a project's network
			r.rest = ""
			return
		}
		r.failf("another network follows: keep one network in a file")
	default:
		r.failf("%.60q is no section of a network: use *Vertices, *Edges, *Arcs, *Edgeslist, *Arcslist or *Matrix", r.words[0])
	}
}

func (r *pajekReader) endSection() {
	if nodes := len(r.ids.names); r.section == "matrix" && r.entries != nodes*nodes {
		r.failf("the matrix has %d numbers, but there are %d nodes: give it a row and a column for each", r.entries, nodes)
	}
	r.entries = 0
}

func (r *pajekReader) readRow() {
	switch r.section {
	case "vertices":
		if node := r.declared(r.words[0]); len(r.words) > 1 {
			r.label(node, r.words[1])
			r.placeBy(node, 2, 3, downwards)
		}
	case "edges", "arcs":
		if r.has("FROM TO") {
			r.readEdge()
		}
	case "edgeslist", "arcslist":
		for _, word := range r.words[1:] {
			r.addElement(r.declared(r.words[0]), r.declared(word), &element{line: r.line}, r.section == "arcslist")
		}
	case "matrix":
		r.readEntries()
	}
}

// readEdge takes a weight, and then keys and their values.
func (r *pajekReader) readEdge() {
	e, values := element{line: r.line}, r.words[2:]
	if len(values) > 0 && startsWithNumber(values[0]) {
		r.addWeight(&e, values[0])
		values = values[1:]
	}
	for ; len(values) > 1; values = values[2:] {
		key := values[0]
		if key == "l" {
			key = "label"
		}
		e.put(r.meaning(key), values[1], r.line)
	}
	r.addElement(r.declared(r.words[0]), r.declared(r.words[1]), &e, r.section == "arcs")
}

// addWeight leaves out a 1, which stands for no weight, unless weights have a meaning.
func (r *rows) addWeight(e *element, word string) {
	weight, err := strconv.ParseFloat(plainNumber.Replace(word), 64)
	if err != nil {
		r.failf("%.60q is no number: correct it", word)
	}
	if weight != 1 || r.options.Weight != "" || r.readsWeights() {
		e.add(keyWeight, word, r.line)
	}
}

func (r *pajekReader) readEntries() {
	nodes := len(r.ids.names)
	for _, word := range r.words {
		if weight, err := strconv.ParseFloat(word, 64); (weight != 0 || err != nil) && r.entries < nodes*nodes {
			e := element{line: r.line}
			r.addWeight(&e, word)
			r.addElement(uint32(r.entries/nodes), uint32(r.entries%nodes), &e, true)
		}
		r.entries++
	}
}
