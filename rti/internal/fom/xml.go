package fom

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxDepth    = 64      // of elements, and so of classes
	maxElements = 1 << 19 // in a module; RPR 2.0 has about 20,000
	maxText     = 4 << 10 // bytes that are kept of an element's text
)

// prose names the elements that are for people. They make up most of a module.
var prose = map[string]bool{"semantics": true, "modelIdentification": true, "notes": true, "serviceUtilization": true, "updateCondition": true}

type element struct {
	place
	name       xml.Name
	attributes []xml.Attr
	text       string
	children   []*element
}

// all follows a path of names down from e.
func (e *element) all(path ...string) iter.Seq[*element] {
	return func(yield func(*element) bool) { e.walk(path, yield) }
}

func (e *element) walk(path []string, yield func(*element) bool) bool {
	if len(path) == 0 {
		return yield(e)
	}
	for _, child := range e.children {
		if child.name.Local == path[0] && !child.walk(path[1:], yield) {
			return false
		}
	}
	return true
}

// get is the text of a child, or else of an attribute, which is where the format of 2000 had it and some files still do.
func (e *element) get(name string) string {
	for child := range e.all(name) {
		return child.text
	}
	for _, a := range e.attributes {
		if a.Name.Local == name {
			return strings.Clone(strings.TrimSpace(a.Value[:min(len(a.Value), maxText)]))
		}
	}
	return ""
}

func newDecoder(content []byte) *xml.Decoder {
	marked := bytes.HasPrefix(content, []byte("\xef\xbb\xbf")) || bytes.HasPrefix(content, []byte("\xff\xfe")) || bytes.HasPrefix(content, []byte("\xfe\xff"))
	var in io.Reader = bytes.NewReader(content)
	if marked {
		in = transform.NewReader(in, unicode.BOMOverride(transform.Nop))
	}
	decoder := xml.NewDecoder(in)
	decoded := marked
	decoder.CharsetReader = func(name string, in io.Reader) (io.Reader, error) {
		switch name = strings.ToLower(name); {
		case decoded || name == "us-ascii" || name == "utf8" || name == "utf-16": // that has a mark, so an editor has changed the file since
			return in, nil
		case name == "iso-8859-1" || name == "latin1" || name == "windows-1252" || name == "cp1252":
			decoded = true
			return charmap.Windows1252.NewDecoder().Reader(in), nil
		}
		return nil, errors.New("save the file as UTF-8")
	}
	return decoder
}

// tree builds elements from tokens.
type tree struct {
	open     []*element // the first stands for the document
	skipping int        // the depth within prose
	elements int
}

func parseXML(module string, content []byte) (*element, error) {
	decoder, document := newDecoder(content), &element{}
	t := tree{open: []*element{document}}
	for {
		at := place{module: module}
		at.line, _ = decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, place{module, syntax.Line}.errorf(Unreadable, "it is not well-formed XML: %.200s", syntax.Msg)
		} else if err == nil {
			err = t.add(token, at)
		}
		if err != nil {
			return nil, at.errorf(Unreadable, "%.300s", err)
		}
	}
	if len(document.children) != 1 || document.children[0].name.Local != "objectModel" {
		return nil, place{module: module}.errorf(Unreadable, "it is no object model, which is XML with one <objectModel>")
	}
	return document.children[0], nil
}

func (t *tree) add(token xml.Token, at place) error {
	top := t.open[len(t.open)-1]
	switch token := token.(type) {
	case xml.StartElement:
		if t.elements += 1 + len(token.Attr); t.elements > maxElements {
			return fmt.Errorf("it has over %d elements and attributes, which is the limit", maxElements)
		} else if len(t.open)+t.skipping > maxDepth {
			return fmt.Errorf("its elements are nested over %d deep, which is the limit", maxDepth)
		}
		if t.skipping > 0 || prose[token.Name.Local] {
			t.skipping++
			break
		}
		e := &element{place: at, name: token.Name, attributes: token.Attr}
		top.children, t.open = append(top.children, e), append(t.open, e)
	case xml.EndElement:
		if t.skipping > 0 {
			t.skipping--
			break
		}
		top.text, t.open = strings.TrimSpace(top.text), t.open[:len(t.open)-1]
	case xml.CharData:
		if top.text == "" {
			token = bytes.TrimLeft(token, " \t\r\n")
		}
		if room := maxText - len(top.text); t.skipping == 0 && room > 0 {
			top.text += string(token[:min(len(token), room)])
		}
	case xml.Directive:
		if bytes.Contains(token, []byte("ENTITY")) {
			return errors.New("it declares an entity, and the daemon expands none: write the text in its place")
		}
	}
	return nil
}
