// Package key declares the keys of a scenario, and reads them. A key is declared once, in a [Set],
// with its type, range, default and meaning:
//
//	var tcpMinRTO = key.New(tcpSection.Keys, "min_rto", key.Time(1, time.Minute), key.Default("200ms"),
//		"The shortest time that a sender waits before it sends a segment again.")
//
// and is read as tcpMinRTO.Read(section). The keys that a file may have, the advice on misspelt ones,
// the resolved scenario, the JSON Schema, shell completion and the manual all follow from that.
package key

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/input/scenario/settings"
)

// Declaration is what is known of a key apart from its Go type. A key that may be written in two
// ways, such as a time or {min, max}, has a declaration for each.
type Declaration struct {
	Name string
	// Meaning is one or more whole sentences, in Markdown. The first must stand alone.
	Meaning string
	Default Fallback
	// The key holds a single Value or further Keys, or with IsList a list of either.
	Value  *Form
	Keys   *Set
	IsList bool
	// IsPairs says that it holds names of the user's choice, each with a Value.
	IsPairs bool
}

// Any is a declared key of any type.
type Any interface{ declaration() *Declaration }

func (d *Declaration) declaration() *Declaration { return d }

// Fallback says what holds if a key is left out.
type Fallback struct {
	// Text is a value as a scenario would have it, and Words describes one that the reader works out.
	Text, Words string
	IsRequired  bool
	// Later are the defaults that take this one's place in later editions, oldest first.
	Later []Change
}

// Default is a value as a scenario would have it. For a [Group] it has some of the keys inside, as
// in {queue: 50}, and takes the place of their own defaults.
func Default(text string) Fallback { return Fallback{Text: text} }

// Computed describes a default that depends on other keys, and is passed to [Key.ReadOr].
func Computed(words string) Fallback { return Fallback{Words: words} }

// The fallbacks of keys with no default.
var (
	Required = Fallback{IsRequired: true}
	Optional = Fallback{}
)

// Key is a key that holds a single value.
type Key[T any] struct {
	*Declaration
	valueType Type[T]
	usual     map[string]T // by the text of each edition's default
}

// New declares a key in a set.
func New[T any](set *Set, name string, t Type[T], fallback Fallback, meaning string) Key[T] {
	k := Key[T]{set.add(&Declaration{Name: name, Meaning: meaning, Default: fallback, Value: t.Form}), t, map[string]T{"": t.standIn}}
	for edition := FirstEdition; edition <= NewestEdition; edition++ {
		if text := fallback.In(edition).Text; text != "" {
			k.usual[text] = k.parseDefault(text)
		}
	}
	return k
}

func (k Key[T]) parseDefault(text string) T {
	value, err := k.valueType.parse(text)
	if err != nil {
		panic(fmt.Sprintf("the default of the key %s: %v", k.Name, err))
	}
	return value
}

// UsualIn returns the default that is declared for a section's edition.
func (k Key[T]) UsualIn(s *Section) T { return k.usual[k.Default.In(s.edition).Text] }

// Inherit is [Key.Read] with a value from elsewhere in the scenario in place of the declared default.
func (k Key[T]) Inherit(s *Section, inherited T) T { return k.read(s, inherited) }

// Usual returns the default that is declared for the first edition.
func (k Key[T]) Usual() T { return k.usual[k.Default.Text] }

// As returns the key with a narrower type, for a range that depends on other keys.
func (k Key[T]) As(t Type[T]) Key[T] {
	k.valueType = t
	return k
}

// Read returns the key's value or its default, and adds that to the resolved scenario. A mistake
// is kept in the document, and the result is then some valid value.
func (k Key[T]) Read(s *Section) T { return k.read(s, k.UsualIn(s)) }

// ReadOr is [Key.Read] for a key with a [Computed] default, whose value the caller passes. It is not
// used in an edition that has a plain [Default]. If several editions have computed defaults of
// their own, pass a value for each, oldest first.
func (k Key[T]) ReadOr(s *Section, computed T, later ...T) T {
	if k.Default.Later != nil && k.Default.In(s.edition).Text != "" {
		return k.Read(s)
	}
	if n := k.Default.countComputed(s.edition); n > 1 {
		computed = later[n-2]
	}
	return k.read(s, computed)
}

func (k Key[T]) read(s *Section, fallback T) T {
	s.beginRead(k.Declaration)
	if text, ok := s.defaults[k.Name]; ok {
		fallback = k.parseDefault(text)
	}
	parse := k.valueType.parse
	if locate := k.valueType.locate; locate != nil {
		parse = func(text string) (T, error) {
			value, err := k.valueType.parse(text)
			return locate(s.given.Dir(k.Name), value), err
		}
	}
	return settings.Read(s.given, k.Name, fallback, parse, k.valueType.format)
}

// Values is a key that holds a list of single values, and is empty by default.
type Values[T any] struct {
	*Declaration
	valueType Type[T]
}

// NewValues declares such a key in a set.
func NewValues[T any](set *Set, name string, t Type[T], meaning string) Values[T] {
	return Values[T]{set.add(&Declaration{Name: name, Meaning: meaning, Value: t.Form, IsList: true}), t}
}

// Read returns the values in the list.
func (k Values[T]) Read(s *Section) (values []T) {
	s.beginRead(k.Declaration)
	for _, text := range s.given.Texts(k.Name) {
		value, err := k.valueType.parse(text)
		if err != nil {
			s.Failf(k, "%w", err)
		}
		values = append(values, value)
	}
	return values
}
