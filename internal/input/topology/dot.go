package topology

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"github.com/fedsim-rti/fedsim/internal/input/textfile"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// dotReader turns the statements of Graphviz's DOT into elements.
type dotReader struct {
	*Draft
	graph
	root *ast.Graph
	rest string // the text after the last name or value, since the parser keeps no lines
	line int

	places    map[string]int      // of nodes, by id
	mentioned []int               // nodes, in the text's order
	subgraphs map[string][][2]int // the parts of mentioned that are in each
	merged    map[[2]int]int      // in a strict graph, the edge between two nodes

	work          int   // edges, and members of the subgraphs at their ends
	bytes, tested int64 // what the elements take, and for how much there is room
}

// dotDefaults are what node [...] and edge [...] have set.
type dotDefaults struct{ node, edge element }

const (
	keyStyle = " style"
	keyArrow = " dir"
)

var delayInLabel = regexp.MustCompile(`(?:^|[\s(,/;:=]|\\[nlr])(\d+(?:\.\d+)? ?[mµun]s)\b`)

func readDOT(d *Draft, text string) error {
	root, text, err := d.parseDOT(text)
	if err != nil {
		return err
	}
	r := &dotReader{Draft: d, root: root, rest: text, line: 1, places: map[string]int{}, subgraphs: map[string][][2]int{}, merged: map[[2]int]int{}}
	d.lenient, d.marksHosts = true, true
	if err := r.statements(root.Stmts, dotDefaults{}); err != nil {
		return err
	}
	for i := range r.nodes {
		// A label is a drawing's text. It is a name only where the id is a mere number.
		if e := &r.nodes[i]; !isWhole(e.text(keyID)) || strings.ContainsAny(e.text("label"), `\|`) {
			e.remove("label")
		}
	}
	r.finishEdges()
	return r.fill(d)
}

func (r *dotReader) finishEdges() {
	all, labelled := len(r.edges), 0
	r.edges = slices.DeleteFunc(r.edges, func(e element) bool { return strings.Contains(e.text(keyStyle), "invis") })
	if hidden := all - len(r.edges); hidden > 0 {
		r.notef("invisible edges, which only shape the drawing, left out: %d", hidden)
	}
	for i := range r.edges {
		e := &r.edges[i]
		arrow := e.text(keyArrow)
		e.add(keyDirected, strconv.FormatBool(r.root.Directed && arrow != "both" && arrow != "none"), e.line)
		if found := delayInLabel.FindAllStringSubmatch(e.text("label"), 2); len(found) == 1 && e.text("delay", "delay"+withUnit) == "" {
			e.add("delay", found[0][1], e.line)
			labelled++
		}
	}
	if labelled > 0 {
		r.notef("edges whose delay is the time in their label: %d", labelled)
	}
}

// pass moves over the next name or value, and returns its text.
func (r *dotReader) pass(id string) string {
	before, after, found := strings.Cut(r.rest, id)
	if !found {
		before = ""
	}
	r.line += strings.Count(before, "\n") + strings.Count(id, "\n")
	r.rest = after
	return dotText(id)
}

func (r *dotReader) statements(statements []ast.Stmt, defaults dotDefaults) (err error) {
	for i := 0; i < len(statements) && err == nil; i++ {
		switch s := statements[i].(type) {
		case *ast.NodeStmt:
			node := r.node(s.Node, defaults)
			r.nodes[node].update(r.attributes(s.Attrs))
		case *ast.EdgeStmt:
			err = r.chain(s, defaults)
		case *ast.AttrStmt:
			if given := r.attributes(s.Attrs); s.Kind == ast.NodeKind {
				defaults.node.update(given)
			} else if s.Kind == ast.EdgeKind {
				defaults.edge.update(given)
			}
		case *ast.Attr:
			r.attributes([]*ast.Attr{s})
		case *ast.Subgraph:
			_, err = r.subgraph(s, defaults)
		}
		if err == nil {
			err = r.checkLimits()
		}
	}
	return err
}

func (r *dotReader) attributes(list []*ast.Attr) (e element) {
	for _, a := range list {
		key, value := r.pass(a.Key), r.pass(a.Val)
		m := r.meaning(key)
		switch key {
		case "style", "dir":
			m.name = " " + key
		case "lp", "penwidth", "fontsize", "width", "height", "minlen", "arrowsize": // of the drawing
			continue
		}
		e.remove(m.name)
		e.put(m, value, r.line)
	}
	return e
}

func (e *element) remove(key string) {
	e.attributes = slices.DeleteFunc(e.attributes, func(a attribute) bool { return a.key == key })
}

// update lets later values replace earlier ones, and leaves copies of the element as they are.
func (e *element) update(later element) {
	if later.attributes == nil {
		return
	}
	e.attributes = slices.Clone(e.attributes)
	for _, a := range later.attributes {
		e.remove(a.key)
		e.put(meaning{a.key, a.unit}, a.value, a.line)
	}
}

// node ignores a port, as in leaf1:eth0.
func (r *dotReader) node(n *ast.Node, defaults dotDefaults) int {
	id := r.pass(n.ID)
	if n.Port != nil {
		r.pass(n.Port.ID)
	}
	node, known := r.places[id]
	if !known {
		node, r.places[id] = len(r.nodes), len(r.nodes)
		r.nodes = memory.Append(r.nodes, r.newElement(defaults.node, attribute{key: keyID, value: id, line: r.line}))
	}
	r.mentioned = memory.Append(r.mentioned, node)
	return node
}

func (r *dotReader) newElement(like element, structure ...attribute) element {
	r.bytes += elementBytes + attributeBytes*int64(len(like.attributes))
	return element{r.line, slices.Concat(structure, like.attributes)}
}

// subgraph returns the parts of mentioned that are in it. One that has a name may be opened again.
func (r *dotReader) subgraph(s *ast.Subgraph, defaults dotDefaults) ([][2]int, error) {
	name, start := r.pass(s.ID), len(r.mentioned)
	err := r.statements(s.Stmts, defaults)
	parts := append(r.subgraphs[name], [2]int{start, len(r.mentioned)})
	if name != "" {
		r.subgraphs[name] = parts
	}
	return parts, err
}

// ends returns the nodes at one end of an edge: one, or all those of a subgraph.
func (r *dotReader) ends(v ast.Vertex, defaults dotDefaults) (nodes []int, err error) {
	switch v := v.(type) {
	case *ast.Node:
		nodes = []int{r.node(v, defaults)}
	case *ast.Subgraph:
		var parts [][2]int
		parts, err = r.subgraph(v, defaults)
		for _, part := range parts {
			nodes = append(nodes, r.mentioned[part[0]:part[1]]...)
		}
		r.work += len(parts) + len(nodes)
		slices.Sort(nodes)
	}
	if err == nil {
		err = r.checkLimits()
	}
	return slices.Compact(nodes), err
}

// steps returns the nodes between a statement's edge operators.
func (r *dotReader) steps(s *ast.EdgeStmt, defaults dotDefaults) (steps [][]int, err error) {
	listed := false
	for next := (&ast.Edge{Vertex: s.From, To: s.To}); next != nil && err == nil; next = next.To {
		if n, ok := next.Vertex.(*ast.Node); ok && n.ID == dotComma && steps != nil {
			listed = true
			continue
		}
		if !listed {
			steps = append(steps, nil)
		}
		var nodes []int
		nodes, err = r.ends(next.Vertex, defaults)
		steps[len(steps)-1], listed = append(steps[len(steps)-1], nodes...), false
	}
	return steps, err
}

// chain reads a statement such as a -- {b c} -- d [delay="1ms"], or a, b [type=host].
func (r *dotReader) chain(s *ast.EdgeStmt, defaults dotDefaults) error {
	steps, err := r.steps(s, defaults)
	if err != nil {
		return err
	}
	given := r.attributes(s.Attrs)
	for i := 0; len(steps) == 1 && i < len(steps[0]); i++ {
		r.nodes[steps[0][i]].update(given)
		r.bytes += attributeBytes * int64(len(given.attributes))
		if err := r.checkLimits(); err != nil {
			return err
		}
	}
	defaults.edge.update(given)
	for i, heads := range steps[1:] {
		count := len(steps[i]) * len(heads)
		if r.work += count; r.work > maxDOTEdges {
			return r.tooManyDOTEdges(r.line)
		}
		for _, from := range steps[i] {
			for _, to := range heads {
				r.edge(from, to, defaults.edge, given)
			}
			if err := r.checkLimits(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *dotReader) edge(from, to int, all, given element) {
	if r.root.Strict {
		pair := [2]int{from, to}
		if !r.root.Directed {
			pair = [2]int{min(from, to), max(from, to)}
		}
		if i, ok := r.merged[pair]; ok {
			r.edges[i].update(given)
			return
		}
		r.merged[pair] = len(r.edges)
	}
	r.edges = memory.Append(r.edges, r.newElement(all,
		attribute{key: keySource, value: r.nodes[from].text(keyID), line: r.line}, attribute{key: keyTarget, value: r.nodes[to].text(keyID), line: r.line}))
}

// checkLimits is needed since subgraphs and defaults let a short text stand for a large graph.
func (r *dotReader) checkLimits() error {
	if r.work > maxDOTEdges {
		return r.tooManyDOTEdges(r.line)
	}
	if r.bytes > r.tested {
		r.tested = 2 * r.bytes
		if err := textfile.Fits(r.tested); err != nil {
			return r.errorf(r.line, "reading so large a network %w", err)
		}
	}
	return nil
}
