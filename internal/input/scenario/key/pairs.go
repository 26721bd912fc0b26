package key

import "github.com/fedsim-rti/fedsim/internal/input/scenario/settings"

// Pairs is a key that holds names of the user's choice, each with a text.
type Pairs struct{ *Declaration }

// NewPairs declares such a key in a set.
func NewPairs(set *Set, name, meaning string) Pairs {
	return Pairs{set.add(&Declaration{Name: name, Meaning: meaning, Value: Text(nil).Form, IsPairs: true})}
}

// Read returns the pairs in the order of their names.
func (k Pairs) Read(s *Section) []settings.Pair {
	s.beginRead(k.Declaration)
	return s.given.Pairs(k.Name)
}
