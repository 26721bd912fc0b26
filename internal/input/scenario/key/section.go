package key

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/input/scenario/settings"
)

// Group is a key that holds further keys.
type Group struct {
	*Declaration
	defaults map[int]map[string]string // by edition
}

// NewGroup declares, in a set, a key that holds the given keys.
func NewGroup(set *Set, name string, keys *Set, fallback Fallback, meaning string) Group {
	g := Group{set.add(&Declaration{Name: name, Meaning: meaning, Default: fallback, Keys: keys}), map[int]map[string]string{}}
	for edition := FirstEdition; edition <= NewestEdition; edition++ {
		g.defaults[edition] = map[string]string{}
		fallback.In(edition).Each(func(name, text string) { g.defaults[edition][name] = text })
	}
	return g
}

// Each visits the keys and values in the default of a [Group] or a [List].
func (f Fallback) Each(visit func(name, text string)) {
	if f.Text == "" {
		return
	}
	doc, err := settings.Parse("a default", "", f.Text)
	if err != nil {
		panic(err)
	}
	doc.Leaves(visit)
}

// Open returns the keys inside, which are none if the group is not given.
func (g Group) Open(s *Section) *Section {
	s.beginRead(g.Declaration)
	return g.enter(s.given.Section(g.Name), s.edition)
}

func (g Group) enter(given *settings.Section, edition int) *Section {
	s := &Section{given: given, defaults: g.defaults[edition], edition: edition}
	if g.Keys.Variants == nil {
		s.Allow(g.Keys)
	} else {
		s.keys = g.Keys.All() // the caller finds the variant, and allows that
	}
	return s
}

// List is a key that holds a list, whose items hold further keys.
type List struct {
	*Declaration
	item Group
}

// NewList declares such a key in a set. A [Default] is the only item of a list that is not given.
func NewList(set *Set, name string, keys *Set, fallback Fallback, meaning string) List {
	item := NewGroup(set, name, keys, fallback, meaning)
	item.IsList = true
	return List{item.Declaration, item}
}

// Open returns the items.
func (l List) Open(s *Section) (items []*Section) {
	s.beginRead(l.Declaration)
	if !s.Has(l) && l.Default.In(s.edition).Text == "" {
		return nil
	}
	for _, given := range s.given.Rows(l.Name, l.Keys.Columns...) {
		items = append(items, l.item.enter(given, s.edition))
	}
	return items
}

// Section is the part of a scenario that gives values to one [Set]. Only declared keys can be read from it.
type Section struct {
	given *settings.Section
	keys  []*Declaration
	// defaults take the place of the keys' own, be those declared or computed.
	defaults map[string]string
	edition  int
}

// Root returns the top level of a document. Call [Section.Allow] before reading from it.
func Root(doc *settings.Document) *Section {
	return &Section{given: doc.Root(), edition: FirstEdition}
}

// Allow makes every key but those of a set a mistake.
func (s *Section) Allow(set *Set) {
	if set.refused != "" && s.given.Has(set.refused) {
		s.given.Failf(set.refused, "%s", set.refusal)
	}
	s.keys = set.All()
	s.given.AllowWith(set.Advice.of, Names(s.keys))
}

func (s *Section) beginRead(d *Declaration) {
	if !slices.Contains(s.keys, d) {
		panic(fmt.Sprintf("the key %s is read from a section that does not declare it, but %q", d.Name, Names(s.keys)))
	}
	if _, hasDefault := s.defaults[d.Name]; d.Default.IsRequired && !hasDefault {
		s.Require(d)
	}
}

// nameOf is empty for nil, which stands for the section itself.
func nameOf(k Any) string {
	if k == nil {
		return ""
	}
	return k.declaration().Name
}

// Has reports whether the key is given.
func (s *Section) Has(k Any) bool { return s.given.Has(nameOf(k)) }

// HasSection reports whether the key is given and holds keys of its own.
func (s *Section) HasSection(k Any) bool { return s.given.HasSection(nameOf(k)) }

// HasList reports whether the key is given and holds a list.
func (s *Section) HasList(k Any) bool { return s.given.HasList(nameOf(k)) }

// Mentions reports whether a key of some name is given at any depth inside another.
func (s *Section) Mentions(inside, k Any) bool { return s.given.Mentions(nameOf(inside), nameOf(k)) }

// Keep checks the single values that are given and copies them to the resolved scenario, for a section that nothing reads.
func (s *Section) Keep() {
	for _, d := range s.keys {
		if s.Has(d) {
			same := func(text string) string { return text }
			settings.Read(s.given, d.Name, "", func(text string) (string, error) { return text, d.Value.Check(text) }, same)
		}
	}
}

// Require makes it a mistake to leave out any of these keys.
func (s *Section) Require(keys ...Any) {
	for _, k := range keys {
		if !s.Has(k) {
			s.Failf(nil, "the key %q is missing: add it", nameOf(k))
		}
	}
}

// Latest picks the key to blame when two disagree: a, unless b alone is overridden or given.
func (s *Section) Latest(a, b Any) Any {
	if s.given.Latest(nameOf(a), nameOf(b)) == nameOf(a) {
		return a
	}
	return b
}

// Errorf returns an error that points at a key, or at the section if the key is nil or not given.
func (s *Section) Errorf(k Any, format string, args ...any) error {
	return s.given.Errorf(nameOf(k), format, args...)
}

// Failf records such an error as a mistake in the document.
func (s *Section) Failf(k Any, format string, args ...any) { s.given.Failf(nameOf(k), format, args...) }

// Fail records an error that already says where it is.
func (s *Section) Fail(err error) { s.given.Fail(err) }
