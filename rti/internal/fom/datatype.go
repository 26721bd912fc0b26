package fom

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// Kind is what a data type comes down to, and so which typed value stands for it.
type Kind int

const (
	// Opaque is any type that is none of the others, or is not defined. Its value is its bytes, as they are encoded.
	Opaque Kind = iota
	// Integer is one of 8 to 64 bits, or an enumeration.
	Integer
	// Number is floating point.
	Number
	// Boolean is an enumeration of false as 0 and true as 1.
	Boolean
	// Text is a character or a string, in ASCII or Unicode.
	Text
	// Bytes is a variable array of octets, such as HLAopaqueData. Its value leaves out the count.
	Bytes
	// Vector is an array of one kind of Number, or a record of nothing else.
	Vector
)

func (k Kind) String() string {
	return [...]string{"bytes as they are encoded", "an integer", "a number", "a boolean", "a text", "bytes", "a vector"}[k]
}

// Type is a data type, resolved down to a basic one.
type Type struct {
	Name string
	Kind Kind
	// Unit is the symbol, where the module gives one in brackets, and otherwise the module's words. It may be empty.
	Unit string
	// Enumerators are those of an enumeration that are single numbers.
	Enumerators []Enumerator

	basic  basic // of the value, or of each element
	layout layout
	count  int // of a fixed layout
}

// Enumerator is one value of an enumeration.
type Enumerator struct {
	Name  string
	Value int64
}

// basic is the form of one number or character. Its size is in bytes, and is 0 if the form is unknown.
type basic struct {
	size                  int
	signed, float, little bool
}

// layout is how many elements there are, and how that is shown.
type layout int

const (
	single     layout = iota
	fixed             // as many as the type says
	counted           // HLAvariableArray: a count of 32 bits, then padding, then the elements
	terminated        // RPRnullTerminatedArray
)

const (
	asciiChar, unicodeChar = "HLAASCIIchar", "HLAunicodeChar"
	// A type that is defined through more than this many others, as one in a cycle is, counts as opaque.
	maxTypeDepth = 16
)

func resolveTypes(definitions map[string]*typeDeclaration) map[string]*Type {
	// Each pass resolves those whose bases are known, so the order of the map does not matter.
	types := make(map[string]*Type, len(definitions))
	for range maxTypeDepth {
		var found []*Type
		for name, d := range definitions {
			if types[name] == nil {
				if t := d.resolve(types); t != nil {
					found = append(found, t)
				}
			}
		}
		for _, t := range found {
			types[t.Name] = t
		}
		if len(found) == 0 {
			break
		}
	}
	for name := range definitions {
		types[name] = cmp.Or(types[name], &Type{Name: name})
	}
	return types
}

// resolve returns nil if the type that it rests on is not known yet.
func (d *typeDeclaration) resolve(known map[string]*Type) *Type {
	opaque, base := &Type{Name: d.name}, known[d.base]
	switch {
	case d.table == basicData && d.number.float:
		return &Type{Name: d.name, Kind: Number, basic: d.number}
	case d.table == basicData && d.number.size > 0:
		return &Type{Name: d.name, Kind: Integer, basic: d.number}
	case d.table == basicData || d.table == variantData || d.table == recordData && len(d.parts) == 0:
		return opaque
	case d.table == recordData:
		return d.resolveRecord(known)
	case base == nil:
		return nil
	case d.table == arrayData:
		return d.resolveArray(base)
	}
	t := *base
	t.Name, t.Unit = d.name, cmp.Or(d.unit, base.Unit)
	if d.name == asciiChar || d.name == unicodeChar {
		t.Kind = Text
	} else if d.table == enumeratedData && t.Kind == Integer {
		t.enumerate(d.parts)
	}
	return &t
}

func (t *Type) enumerate(parts []part) {
	t.Enumerators = nil
	for _, p := range parts {
		if value, err := strconv.ParseInt(p.value, 10, 64); err == nil {
			t.Enumerators = append(t.Enumerators, Enumerator{p.name, value})
		}
	}
	has := func(word string, value int64) bool {
		return slices.ContainsFunc(t.Enumerators, func(e Enumerator) bool {
			return e.Value == value && strings.EqualFold(strings.TrimPrefix(e.Name, "HLA"), word)
		})
	}
	if len(parts) == 2 && has("false", 0) && has("true", 1) {
		t.Kind = Boolean
	}
}

func (d *typeDeclaration) resolveArray(element *Type) *Type {
	t := &Type{Name: d.name, basic: element.basic}
	count, err := strconv.ParseUint(d.count, 10, 31)
	switch {
	case element.layout != single || strings.Contains(d.count, ","): // several dimensions
	case d.encoding == "HLAfixedArray" && err == nil && element.Kind == Number:
		t.Kind, t.Unit, t.layout, t.count = Vector, element.Unit, fixed, int(count)
	case d.encoding == "RPRnullTerminatedArray" && element.Kind == Text && element.basic.size == 1:
		t.Kind, t.layout = Text, terminated
	case d.encoding != "HLAvariableArray":
	case element.Kind == Number:
		t.Kind, t.Unit, t.layout = Vector, element.Unit, counted
	case element.Kind == Text:
		t.Kind, t.layout = Text, counted
	case element.Kind == Integer && element.basic.size == 1 && element.Enumerators == nil:
		t.Kind, t.layout = Bytes, counted
	}
	return t
}

// resolveRecord finds records such as a position's x, y and z, which have no padding.
func (d *typeDeclaration) resolveRecord(known map[string]*Type) *Type {
	first := d.parts[0].value
	if d.encoding != "HLAfixedRecord" || slices.ContainsFunc(d.parts, func(p part) bool { return p.value != first }) {
		return &Type{Name: d.name}
	}
	switch field := known[first]; {
	case field == nil:
		return nil
	case field.Kind == Number:
		return &Type{Name: d.name, Kind: Vector, Unit: field.Unit, basic: field.basic, layout: fixed, count: len(d.parts)}
	}
	return &Type{Name: d.name}
}
