package topology

import (
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// startsNodeLink goes by the first key that belongs to a graph or to a scenario.
func startsNodeLink(head string) bool {
	decoder := json.NewDecoder(strings.NewReader(head))
	if !strings.HasPrefix(head, "{") {
		return startsElements(head)
	}
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		key, _ := decoder.Token()
		switch key {
		case "directed", "multigraph", "graph", "nodes", "links", "edges", "elements", "adjacency":
			return true
		case "topology", "edition", "model", "traffic":
			return false
		}
		err = decoder.Decode(new(json.RawMessage))
	}
	return false
}

// nodeLinkReader reads the JSON of NetworkX and D3: a list of nodes, and one of links or edges.
// It also reads NetworkX's adjacency form, and Cytoscape's.
type nodeLinkReader struct {
	*Draft
	graph
	decoder       *json.Decoder
	text          string
	line, counted int // counted is the offset that line is for
	directed      bool
	neighbours    [][]element // of each node, in the adjacency form
}

// notFinite finds what Python writes beyond JSON. It also matches strings, so as to pass over them.
var notFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

func readNodeLink(d *Draft, text string) error {
	if strings.Contains(text, "NaN") || strings.Contains(text, "Infinity") {
		text = notFinite.ReplaceAllStringFunc(text, func(match string) string {
			if match[0] == '"' {
				return match
			}
			return "null"
		})
	}
	r := &nodeLinkReader{Draft: d, decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1}
	d.lenient, d.marksHosts = true, true
	if err := r.elements(r.topItem); err != nil {
		return err
	}
	if strings.TrimSpace(text[r.decoder.InputOffset():]) != "" {
		return r.errorf(r.here(), "more follows the graph: keep one graph in a file")
	}
	if err := r.joinNeighbours(); err != nil {
		return err
	}
	r.matchTuples()
	r.nameEnds()
	for i := range r.edges {
		r.edges[i].add(keyDirected, strconv.FormatBool(r.directed), r.line)
	}
	return r.fill(d)
}

func (r *nodeLinkReader) here() int {
	offset := int(r.decoder.InputOffset())
	r.line, r.counted = r.line+strings.Count(r.text[r.counted:offset], "\n"), offset
	return r.line
}

func (r *nodeLinkReader) invalid(err error) error {
	line := r.here()
	// A decoder's offsets leave out its tokens, so the place comes from a pass over the whole text.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(r.text), new(json.RawMessage))); ok {
		line, err = 1+strings.Count(r.text[:min(int(syntax.Offset), len(r.text))], "\n"), syntax
	}
	return r.errorf(line, "not valid JSON (%.120q): check that the file is whole", err.Error())
}

// each calls item until the object or list that starts here ends.
func (r *nodeLinkReader) each(opening json.Delim, item func() error) error {
	token, err := r.decoder.Token()
	if err != nil {
		return r.invalid(err)
	}
	if token != opening {
		return r.errorf(r.here(), `a %v should stand here: write {"nodes": [{"id": 0}, ...], "links": [{"source": 0, "target": 1}, ...]}`, opening)
	}
	for r.decoder.More() {
		if err := item(); err != nil {
			return err
		}
	}
	if _, err := r.decoder.Token(); err != nil {
		return r.invalid(err)
	}
	return nil
}

func (r *nodeLinkReader) object(item func(key string) error) error {
	return r.each('{', func() error {
		token, err := r.decoder.Token()
		if err != nil {
			return r.invalid(err)
		}
		key, _ := token.(string)
		return item(key)
	})
}

// value returns a string's content, nothing for null, and anything else as it is written, without spaces.
func (r *nodeLinkReader) value() (text string, err error) {
	var raw json.RawMessage
	if err := r.decoder.Decode(&raw); err != nil {
		return "", r.invalid(err)
	}
	if raw[0] == '"' || raw[0] == 'n' {
		return text, json.Unmarshal(raw, &text)
	}
	return strings.Join(strings.Fields(string(raw)), ""), nil
}

func (r *nodeLinkReader) topItem(key string) error {
	switch key {
	case "adjacency":
		return r.each('[', r.neighbourList)
	case "elements":
		return r.elements(r.list)
	case "directed":
		value, err := r.value()
		r.directed = isTrue(value)
		return err
	}
	return r.list(key)
}

// list reads the nodes or the links, and passes over anything else.
func (r *nodeLinkReader) list(key string) error {
	switch key {
	case "nodes":
		return r.each('[', func() error { return r.element(&r.nodes, keyID) })
	case "links", "edges":
		if r.edges != nil {
			return r.errorf(r.here(), "a second list of links starts here: keep one")
		}
		return r.each('[', func() error { return r.element(&r.edges, keySource, keyTarget) })
	}
	_, err := r.value()
	return err
}

// ahead returns the text from the next value on.
func (r *nodeLinkReader) ahead() string {
	return strings.TrimLeft(r.text[r.decoder.InputOffset():], ",: \t\r\n")
}

// element reads a node or a link, which has some keys of structure. In short, a node is just its id, and a link a list of its ends and its weight.
func (r *nodeLinkReader) element(into *[]element, structure ...string) error {
	var e, data element
	next := r.ahead()
	e.line = r.here() + strings.Count(r.text[r.counted:len(r.text)-len(next)], "\n")
	var err error
	switch {
	case strings.HasPrefix(next, "{"):
		err = r.object(func(key string) error {
			if key == "data" && strings.HasPrefix(r.ahead(), "{") { // where Cytoscape has everything
				return r.object(func(key string) error { return r.attribute(&data, r.meaningIn(structure, key)) })
			}
			return r.attribute(&e, r.meaningIn(structure, key))
		})
		e.attributes = append(e.attributes, data.attributes...)
	case structure[0] == keySource:
		names, i := slices.Concat(structure, []string{keyWeight, ""}), -1
		err = r.each('[', func() error { i++; return r.attribute(&e, meaning{name: names[min(i, len(names)-1)]}) })
	default:
		err = r.attribute(&e, meaning{name: keyID})
	}
	*into = memory.Append(*into, e)
	return err
}

func (r *nodeLinkReader) meaningIn(structure []string, key string) meaning {
	switch isLink := len(structure) > 1; {
	case structure[0] == keyID && key == "id":
		return meaning{name: keyID}
	case isLink && FromColumn.Means(key):
		return meaning{name: keySource}
	case isLink && ToColumn.Means(key):
		return meaning{name: keyTarget}
	}
	return r.meaning(key)
}

func (r *nodeLinkReader) attribute(e *element, m meaning) error {
	value, err := r.value()
	e.put(m, value, r.here())
	return err
}

// nameEnds allows for files without a list of nodes, and for those of D3 and NetworkX 1, whose
// links give places in that list.
func (r *nodeLinkReader) nameEnds() {
	ends := func(yield func(*attribute) bool) {
		for _, e := range r.edges {
			for i, a := range e.attributes {
				if (a.key == keySource || a.key == keyTarget) && !yield(&e.attributes[i]) {
					return
				}
			}
		}
	}
	ids, listed := map[string]bool{}, r.nodes != nil
	for i := range r.nodes {
		node := &r.nodes[i]
		if node.text(keyID, "name", "label") == "" {
			node.add(keyID, strconv.Itoa(i), node.line)
		}
		node.add(keyID, node.text(keyID, "name", "label"), node.line)
		ids[node.text(keyID)] = true
	}
	for end := range ends {
		if !listed && !ids[end.value] {
			ids[end.value] = true
			r.nodes = memory.Append(r.nodes, element{end.line, []attribute{{key: keyID, value: end.value, line: end.line}}})
		}
		if _, ok := index(end.value, len(r.nodes)); listed && (!ok || ids[end.value]) {
			return
		}
	}
	if listed && r.edges != nil {
		r.notef("the ends of links are taken as places in the list of nodes, from 0")
		for end := range ends {
			place, _ := index(end.value, len(r.nodes))
			end.value = r.nodes[place].text(keyID)
		}
	}
}
