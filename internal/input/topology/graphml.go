package topology

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// graphMLReader streams through GraphML. Graphs nested in nodes, which editors write for groups,
// join the one around them.
type graphMLReader struct {
	xmlReader
	graph
	declared map[string]meaning  // the meaning of each <key>, by its id
	defaults map[string]*element // for "node" and for "edge"
	graphs   int
}

func readGraphML(d *Draft, text string) error {
	r := &graphMLReader{
		xmlReader: newXMLReader(d, text),
		declared:  map[string]meaning{}, defaults: map[string]*element{"node": {}, "edge": {}},
	}
	_, err := r.children(0, func(root xml.StartElement) error {
		if root.Name.Local != "graphml" {
			return r.errorf(r.line(), "the file is XML of the kind <%.60s>: export it as GraphML, or download the raw file", root.Name.Local)
		}
		_, err := r.children(1, r.topItem)
		return err
	})
	if err != nil {
		return err
	}
	return r.fill(d)
}

type xmlReader struct {
	*Draft
	decoder *xml.Decoder
}

func newXMLReader(d *Draft, text string) xmlReader {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	return xmlReader{d, decoder}
}

func (r *xmlReader) line() int {
	line, _ := r.decoder.InputPos()
	return line
}

// children calls read for each element in the open one, and returns the text between them.
func (r *xmlReader) children(depth int, read func(xml.StartElement) error) (string, error) {
	if depth > maxDepth {
		return "", r.errorf(r.line(), "elements are nested more than %d deep: check the closing tags", maxDepth)
	}
	var text []byte
	for {
		token, err := r.decoder.Token()
		if errors.Is(err, io.EOF) {
			return "", nil
		}
		if err != nil {
			cause := err.Error()
			if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
				cause = syntax.Msg
			}
			return "", r.errorf(r.line(), "not valid XML (%.120q): check that the file is whole, and that & is written &amp;", cause)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if err := read(token); err != nil {
				return "", err
			}
		case xml.CharData:
			text = append(text, token...)
		case xml.EndElement:
			return string(text), nil
		}
	}
}

// content returns the open element's own text, and that of a label which yEd drew inside it.
// It notes in e where yEd drew it.
func (r *graphMLReader) content(e *element, depth int) (text, drawn string, err error) {
	text, err = r.children(depth, func(child xml.StartElement) error {
		if child.Name.Local == "Geometry" {
			e.add(onScreen+"x", xmlAttribute(child, "x"), e.line)
			e.add(onScreen+"y", xmlAttribute(child, "y"), e.line)
		}
		inner, deeper, err := r.content(e, depth+1)
		if child.Name.Local == "NodeLabel" || child.Name.Local == "EdgeLabel" {
			deeper = strings.TrimSpace(inner)
		}
		drawn = cmp.Or(drawn, deeper)
		return err
	})
	return text, drawn, err
}

func (r *graphMLReader) skip(depth int) error {
	_, _, err := r.content(&element{}, depth)
	return err
}

func xmlAttribute(start xml.StartElement, name string) string {
	if i := slices.IndexFunc(start.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return start.Attr[i].Value
	}
	return ""
}

func (r *graphMLReader) topItem(start xml.StartElement) error {
	switch start.Name.Local {
	case "key":
		return r.key(start)
	case "graph":
		if r.graphs++; r.graphs > 1 {
			return r.errorf(r.line(), "a second graph starts here: keep one graph in a file")
		}
		return r.subgraph(start, 2)
	}
	return r.skip(2)
}

func (r *graphMLReader) key(start xml.StartElement) error {
	id, scope := xmlAttribute(start, "id"), cmp.Or(xmlAttribute(start, "for"), "all")
	meaning := r.meaning(cmp.Or(xmlAttribute(start, "attr.name"), id))
	r.declared[id] = meaning
	_, err := r.children(2, func(child xml.StartElement) error {
		text, _, err := r.content(&element{}, 3)
		for kind, defaults := range r.defaults {
			if _, has := defaults.get(meaning.name); !has && child.Name.Local == "default" && (scope == kind || scope == "all") {
				defaults.put(meaning, text, r.line())
			}
		}
		return err
	})
	return err
}

func (r *graphMLReader) subgraph(start xml.StartElement, depth int) error {
	directed := strconv.FormatBool(xmlAttribute(start, "edgedefault") == "directed")
	_, err := r.children(depth, func(child xml.StartElement) error {
		e := element{line: r.line()}
		switch child.Name.Local {
		case "node":
			e.add(keyID, xmlAttribute(child, "id"), e.line)
			place := len(r.nodes) // before any nodes inside it
			r.nodes = memory.Append(r.nodes, e)
			err := r.data(&e, "node", depth+1)
			r.nodes[place] = e
			return err
		case "edge":
			e.add(keySource, xmlAttribute(child, "source"), e.line)
			e.add(keyTarget, xmlAttribute(child, "target"), e.line)
			own := cmp.Or(xmlAttribute(child, "directed"), directed)
			e.add(keyDirected, strconv.FormatBool(r.isDirected(own, strings.TrimSpace(own) == "true")), e.line)
			err := r.data(&e, "edge", depth+1)
			r.edges = memory.Append(r.edges, e)
			return err
		case "hyperedge":
			return r.errorf(e.line, "a link has two ends, so a hyperedge cannot be one: replace it with a node and edges")
		}
		return r.skip(depth + 1)
	})
	return err
}

// data reads what is inside a node or an edge.
func (r *graphMLReader) data(e *element, kind string, depth int) error {
	_, err := r.children(depth, func(child xml.StartElement) error {
		if child.Name.Local == "graph" {
			return r.subgraph(child, depth+1)
		}
		line, key := r.line(), xmlAttribute(child, "key")
		text, drawn, err := r.content(e, depth+1)
		meaning, ok := r.declared[key]
		if !ok {
			meaning = r.meaning(key)
		}
		e.put(meaning, text, line)
		e.add("label", drawn, line)
		return err
	})
	e.attributes = append(e.attributes, r.defaults[kind].attributes...)
	return err
}
