package key

import (
	"fmt"
	"slices"
)

// Set is the keys that may stand side by side in a scenario.
type Set struct {
	// A set with a Title has its own table in the manual, below the Markdown in About.
	Title, About string
	// Own are the keys that were declared in this set. It also takes those of the sets in Included.
	Own      []*Declaration
	Included []*Set
	// Variants are the forms that the set may take, each with its own keys. One of them must apply.
	Variants []*Set
	// A variant applies if the key Selector is given and, unless Word is empty, has that value.
	Selector, Word string
	// Columns lets an item of a list be written as a row of values, which stand for these keys.
	Columns []string
	// Advice is for a key that is unknown.
	Advice Advice

	refused, refusal string // an included key that this set does not take, and why
}

// NewSet returns a set that other sets can share. With no title, the manual repeats its keys in each.
func NewSet(title, about string) *Set { return &Set{Title: title, About: about} }

func (s *Set) add(d *Declaration) *Declaration {
	s.Own = append(s.Own, d)
	return d
}

// Include makes the set take the keys of others too, and returns it.
func (s *Set) Include(others ...*Set) *Set {
	s.Included = append(s.Included, others...)
	return s
}

// InRows sets [Set.Columns], and returns the set.
func (s *Set) InRows(columns ...string) *Set {
	s.Columns = columns
	return s
}

// Without returns a set that has every key but one. Whoever gives that key is told why not.
func (s *Set) Without(name, why string) *Set {
	return &Set{Included: []*Set{s}, refused: name, refusal: why}
}

// Variant adds a form of the set, which applies if the key selector is given.
func (s *Set) Variant(selector, title, about string) *Set {
	variant := &Set{Title: title, About: about, Selector: selector}
	s.Variants = append(s.Variants, variant)
	return variant
}

// All returns each key that the set takes, in any of its variants.
func (s *Set) All() []*Declaration {
	all := slices.Clone(s.Own)
	for _, other := range slices.Concat(s.Included, s.Variants) {
		for _, d := range other.All() {
			if d.Name != s.refused && !slices.Contains(all, d) {
				all = append(all, d)
			}
		}
	}
	return all
}

// Names returns the names of some keys, each once.
func Names(keys []*Declaration) (names []string) {
	for _, d := range keys {
		if !slices.Contains(names, d.Name) {
			names = append(names, d.Name)
		}
	}
	return names
}

// Selector is a key, such as generator, whose value picks one variant of a set.
type Selector struct {
	Key[string]
	parent, shared *Set
}

// NewSelector declares a selector for the variants of parent. They all take the keys of shared.
func NewSelector(parent, shared *Set, name, meaning string) Selector {
	return Selector{New(shared, name, Choice(), Required, meaning), parent, shared}
}

// Add makes word a value of the selector, and returns the set for the keys that go with it.
func (k Selector) Add(word, about string) *Set {
	k.Value.Words = append(k.Value.Words, word)
	variant := k.parent.Variant(k.Name, fmt.Sprintf("`%s: %s`", k.Name, word), about).Include(k.shared)
	variant.Word = word
	return variant
}

// Variants returns the sets that the selector picks from.
func (k Selector) Variants() []*Set {
	return slices.DeleteFunc(slices.Clone(k.parent.Variants), func(v *Set) bool { return v.Selector != k.Name })
}

// Select reads the selector, and narrows the section to the variant that it picks.
func (k Selector) Select(s *Section) *Set {
	variant := k.Variants()[slices.Index(k.Value.Words, k.ReadOr(s, k.Value.Words[0]))]
	s.Allow(variant)
	return variant
}
