package topology

// The two other forms of JSON: NetworkX's adjacency_data, and Cytoscape's elements.

import (
	"strings"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

var startsElements = matches(`^\[\s*\{\s*"(data|group)"\s*:`)

// elements reads an object key by key, or else Cytoscape's one list of nodes and links.
func (r *nodeLinkReader) elements(item func(key string) error) error {
	if !strings.HasPrefix(r.ahead(), "[") {
		return r.object(item)
	}
	var all []element
	err := r.each('[', func() error { return r.element(&all, keyID, keySource, keyTarget) })
	for _, e := range all {
		if e.text(keySource, keyTarget) != "" {
			r.edges = memory.Append(r.edges, e)
		} else {
			r.nodes = memory.Append(r.nodes, e)
		}
	}
	return err
}

// matchTuples allows for NetworkX's cytoscape_data, in which the node "(0, 1)" is [0, 1] at the end of a link.
func (r *nodeLinkReader) matchTuples() {
	asList, ids := strings.NewReplacer("(", "[", ")", "]", " ", "", "'", `"`), map[string]string{}
	for _, node := range r.nodes {
		if id := node.text(keyID); strings.HasPrefix(id, "(") {
			ids[asList.Replace(id)] = id
		}
	}
	for i := 0; len(ids) > 0 && i < len(r.edges); i++ {
		for j, a := range r.edges[i].attributes {
			if id, ok := ids[a.value]; ok && (a.key == keySource || a.key == keyTarget) {
				r.edges[i].attributes[j].value = id
			}
		}
	}
}

func (r *nodeLinkReader) neighbourList() error {
	var list []element
	err := r.each('[', func() error { return r.element(&list, keyID) })
	r.neighbours = memory.Append(r.neighbours, list)
	return err
}

// joinNeighbours makes an arc of each neighbour, since even an undirected link is listed at both ends.
func (r *nodeLinkReader) joinNeighbours() error {
	if r.neighbours == nil {
		return nil
	}
	if r.edges != nil {
		return r.errorf(r.edges[0].line, `there are both links and "adjacency": keep one`)
	}
	if len(r.neighbours) != len(r.nodes) {
		return r.errorf(r.line, `there are %d nodes, but %d lists under "adjacency": give each node one`, len(r.nodes), len(r.neighbours))
	}
	for node, list := range r.neighbours {
		for _, e := range list {
			e.add(keySource, r.nodes[node].text(keyID, "name", "label"), e.line)
			e.add(keyTarget, e.text(keyID), e.line)
			r.edges = memory.Append(r.edges, e)
		}
	}
	r.directed = true
	return nil
}
