package topology

import (
	"html"
	"regexp"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// gmlReader reads the Graph Modelling Language: keys, each with a word, a string or a [list].
type gmlReader struct {
	*Draft
	graph
	rest     string
	line     int
	directed bool
}

func readGML(d *Draft, text string) error {
	r := &gmlReader{Draft: d, rest: text, line: 1}
	graphs := 0
	err := r.list(0, func(key, _ string, isList bool) error {
		if !isList || !strings.EqualFold(key, "graph") {
			return r.skip(isList, 1)
		}
		if graphs++; graphs > 1 {
			return r.errorf(r.line, "a second graph starts here: keep one graph in a file")
		}
		return r.list(1, r.graphItem)
	})
	if err != nil {
		return err
	}
	if r.directed {
		for i := range r.edges {
			r.edges[i].add(keyDirected, "true", r.line)
		}
	}
	return r.fill(d)
}

func (r *gmlReader) graphItem(key, value string, isList bool) error {
	switch key = strings.ToLower(key); {
	case isList && key == "node":
		return r.element(&r.nodes)
	case isList && key == "edge":
		return r.element(&r.edges)
	case key == "directed":
		r.directed = r.isDirected(value, value == "1")
	}
	return r.skip(isList, 2)
}

func (r *gmlReader) element(into *[]element) error {
	e := element{line: r.line}
	err := r.list(2, func(key, value string, isList bool) error {
		if lower := strings.ToLower(key); lower == "id" || lower == "source" || lower == "target" {
			e.add(" "+lower, value, r.line)
		} else {
			e.put(r.meaning(key), value, r.line)
		}
		if isList && key == "graphics" {
			return r.list(3, func(key, value string, isList bool) error {
				if key == "x" || key == "y" {
					e.add(onScreen+key, value, r.line)
				}
				return r.skip(isList, 4)
			})
		}
		return r.skip(isList, 3)
	})
	*into = memory.Append(*into, e)
	return err
}

// skip passes over a value. Only a list has anything left to read.
func (r *gmlReader) skip(isList bool, depth int) error {
	if !isList {
		return nil
	}
	return r.list(depth, func(_, _ string, isList bool) error { return r.skip(isList, depth+1) })
}

// list calls item for each key, up to the list's end. Item must read a list that it is told of.
func (r *gmlReader) list(depth int, item func(key, value string, isList bool) error) error {
	opened := r.line
	if depth > maxDepth {
		return r.errorf(opened, "lists are nested more than %d deep: check the brackets", maxDepth)
	}
	for {
		key, err := r.token()
		switch {
		case err != nil:
			return err
		case key == "" && depth == 0, key == "]" && depth > 0:
			return nil
		case key == "":
			return r.errorf(opened, "this list is never closed: check that the file is whole")
		case strings.ContainsRune(`[]"0123456789+-.`, rune(key[0])):
			return r.errorf(r.line, "%.60q stands where a key should: check the brackets and quotation marks up to here", key)
		}
		value, err := r.token()
		if err != nil {
			return err
		}
		if value == "" || value == "]" {
			return r.errorf(r.line, "the key %.60q has no value: give it one, and quote any text that has spaces", key)
		}
		if err := item(key, unquote(value), value == "["); err != nil {
			return err
		}
	}
}

// token returns a bracket, a word, or a string with its quotation marks. It is empty at the end.
func (r *gmlReader) token() (string, error) {
	for {
		r.take(len(r.rest) - len(strings.TrimLeft(r.rest, " \t\n\u00a0")))
		if r.rest == "" {
			return "", nil
		}
		switch r.rest[0] {
		case '#':
			comment, _, _ := strings.Cut(r.rest, "\n")
			r.take(len(comment))
		case '[', ']':
			return r.take(1), nil
		case '"':
			length := strings.IndexByte(r.rest[1:], '"')
			if length < 0 {
				return "", r.errorf(r.line, "a quotation mark is never closed: write &quot; for one inside a string")
			}
			return r.take(length + 2), nil
		default:
			if length := strings.IndexAny(r.rest, " \t\n\u00a0[]\""); length >= 0 {
				return r.take(length), nil
			}
			return r.take(len(r.rest)), nil
		}
	}
}

func (r *gmlReader) take(length int) string {
	taken := r.rest[:length]
	r.rest, r.line = r.rest[length:], r.line+strings.Count(taken, "\n")
	return taken
}

// entity needs its semicolon, where HTML would also find one in "R&regional".
var entity = regexp.MustCompile(`&#?\w+;`)

func unquote(token string) string {
	if token == "[" {
		return ""
	}
	if token = strings.Trim(token, `"`); !strings.Contains(token, "&") {
		return token
	}
	return entity.ReplaceAllStringFunc(token, html.UnescapeString)
}
