package settings

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/spelling"
)

// Section is a set of keys in a document. Each key should be read once.
type Section struct {
	doc             *Document
	path            string // dotted, and empty at the root
	given, resolved *node
}

// Has reports whether the key is given.
func (s *Section) Has(key string) bool { return s.given.child(key) != nil }

// HasSection reports whether the key is given and holds keys of its own.
func (s *Section) HasSection(key string) bool {
	return s.Has(key) && s.given.child(key).shape == mapping
}

// HasList reports whether the key is given and holds a list.
func (s *Section) HasList(key string) bool { return s.Has(key) && s.given.child(key).shape == list }

// Mentions reports whether a key is given at any depth inside another.
func (s *Section) Mentions(inside, key string) bool {
	return s.Has(inside) && s.given.child(inside).mentions(key)
}

func (n *node) mentions(key string) bool {
	return slices.ContainsFunc(n.children, func(c *node) bool { return c.key == key || c.mentions(key) })
}

// Latest picks the key to blame when two disagree: a, unless b alone is overridden or given.
func (s *Section) Latest(a, b string) string {
	first, second := s.given.child(a), s.given.child(b)
	if first == nil || second != nil && second.line == 0 && first.line != 0 {
		return b
	}
	return a
}

// Errorf returns an error that points at a key, or at the section if the key is not given.
func (s *Section) Errorf(key, format string, args ...any) error {
	at := s.given
	if s.Has(key) {
		at = s.given.child(key)
	}
	return blame(at, s.name(key), fmt.Errorf(format, args...))
}

// Failf records such an error as a mistake in the document.
func (s *Section) Failf(key, format string, args ...any) { s.Fail(s.Errorf(key, format, args...)) }

// Fail records an error that already says where it is.
func (s *Section) Fail(err error) {
	if s.doc.err == nil {
		s.doc.err = err
	}
}

func blame(at *node, name string, cause error) error {
	if name == "" {
		return at.errorf("%w", cause)
	}
	return at.errorf("%s: %w", name, cause)
}

func (s *Section) name(key string) string { return strings.Trim(s.path+"."+key, ".") }

// Allow makes every key but these a mistake.
func (s *Section) Allow(keys ...string) { s.AllowWith(spelling.Advice, keys) }

// AllowWith is [Section.Allow] with other advice for such a mistake.
func (s *Section) AllowWith(advise func(word string, keys []string) string, keys []string) {
	for _, child := range s.given.children {
		if slices.Contains(keys, child.key) {
			continue
		}
		advice := advise(child.key, keys)
		if before, _, found := strings.Cut(child.key, ":"); found && slices.Contains(keys, before) {
			advice = "put a space after the colon"
		}
		s.Fail(blame(child, s.path, fmt.Errorf("unknown key %q: %s", child.key, advice)))
	}
}

// value returns a key's value if it is given and has the wanted shape.
func (s *Section) value(key string, want shape) *node {
	n := s.given.child(key)
	switch {
	case n == nil || n.shape == want:
		return n
	case n.shape == null && want == mapping: // a heading whose keys are all commented out
	case n.shape == null:
		s.Failf(key, "it is empty: give it %v, or remove the key", want)
	default:
		s.Failf(key, "it is %v: give it %v", n.shape, want)
	}
	return nil
}

// Section returns the keys under a key, which are none if it is not given.
func (s *Section) Section(key string) *Section {
	given := s.value(key, mapping)
	if given == nil {
		given = &node{origin: s.given.origin}
	}
	resolved := s.resolved.child(key) // if it is opened again, to add defaults
	if resolved == nil {
		resolved = s.resolved.add(&node{key: key, shape: mapping})
	}
	return &Section{s.doc, s.name(key), given, resolved}
}

// List returns the sections listed under a key. If the key is not given, the list has one
// section with no keys, which stands for the default.
func (s *Section) List(key string) []*Section {
	items := []*node{{origin: s.given.origin, shape: mapping}}
	if given := s.value(key, list); given != nil {
		items = given.children
	}
	resolved := s.resolved.add(&node{key: key, shape: list})
	var sections []*Section
	for i, item := range items {
		name := s.name(key) + "." + strconv.Itoa(i)
		if item.shape != mapping {
			s.Fail(blame(item, name, fmt.Errorf("it is %v: give it %v", item.shape, mapping)))
			continue
		}
		sections = append(sections, &Section{s.doc, name, item, resolved.add(&node{shape: mapping})})
	}
	return sections
}

// Read returns a key's value, or fallback if it is not given. Format must write plain YAML.
func Read[T any](s *Section, key string, fallback T, parse func(string) (T, error), format func(T) string) T {
	// A key is read again if its default turns out to depend on an input file.
	value, earlier := fallback, s.resolved.child(key)
	if earlier != nil {
		s.doc.chosen = slices.DeleteFunc(s.doc.chosen, func(k string) bool { return k == s.name(key) })
	}
	if n := s.value(key, scalar); n != nil {
		if parsed, err := parse(n.text); err != nil {
			s.Failf(key, "%w", err)
		} else {
			value = parsed
		}
		if n.line == 0 || format(value) != format(fallback) {
			s.doc.chosen = append(s.doc.chosen, s.name(key))
		}
	}
	if earlier != nil {
		earlier.text = format(value)
	} else {
		s.resolved.add(&node{key: key, shape: scalar, text: format(value)})
	}
	return value
}

// Dir returns the folder that a path under a given key is relative to.
func (s *Section) Dir(key string) string { return s.given.child(key).dir }

// Texts reads a list of single values, which is empty by default.
func (s *Section) Texts(key string) []string {
	given := s.value(key, list)
	if given == nil {
		return nil
	}
	var texts, quoted []string
	for i, item := range given.children {
		if item.shape != scalar {
			advice := ""
			if item.shape == mapping { // within braces, the parser takes any colon for a key's
				advice = ", in quotes if it has a colon"
			}
			s.Fail(blame(item, s.name(key)+"."+strconv.Itoa(i), fmt.Errorf("it is %v: give it %v%s", item.shape, scalar, advice)))
		}
		texts, quoted = append(texts, item.text), append(quoted, strconv.Quote(item.text))
	}
	s.resolved.add(&node{key: key, shape: scalar, text: "[" + strings.Join(quoted, ", ") + "]"})
	return texts
}
