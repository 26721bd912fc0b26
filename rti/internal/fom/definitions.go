package fom

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// The tables of data types, by the names of their rows' elements.
const (
	basicData      = "basicData"
	simpleData     = "simpleData"
	referenceData  = "referenceDataType"
	enumeratedData = "enumeratedData"
	arrayData      = "arrayData"
	recordData     = "fixedRecordData"
	variantData    = "variantRecordData"
)

// typeDeclaration is a row of any of those tables.
type typeDeclaration struct {
	place
	name string
	shape
	// parts are the enumerators with their values, or the fields or alternatives with their types.
	parts []part
	// number is what a basic type holds, if that can be told.
	number basic
	// closed is the parts as a module of 2010 gave them, which another such module must repeat.
	closed []part
	// These two index the parts, while they are merged.
	values map[string]string
	has    map[part]bool
}

// shape is what two declarations of a type must agree on, beside their parts.
type shape struct {
	table, base, unit, count, encoding string
}

type part struct{ name, value string }

func (r *reader) readTypes(root *element) {
	for tables := range root.all("dataTypes") {
		for _, table := range tables.children {
			for _, e := range table.children {
				if d := r.readType(e); d != nil {
					r.types = append(r.types, d)
				}
			}
		}
	}
}

func (r *reader) readType(e *element) *typeDeclaration {
	d := &typeDeclaration{place: e.place, shape: shape{table: e.name.Local}}
	switch d.table {
	case basicData:
		d.count, d.encoding = r.optional(e, "size"), r.optional(e, "endian")
		d.number = guessBasic(e.get("name")+" "+e.get("encoding"), d.count, d.encoding)
	case simpleData, referenceData:
		d.base, d.unit = r.optional(e, "representation"), symbolOf(r.optional(e, "units"))
	case enumeratedData:
		d.base, d.parts = r.optional(e, "representation"), r.parts(e, "enumerator", "value")
	case arrayData:
		d.base, d.count, d.encoding = r.optional(e, "dataType"), r.optional(e, "cardinality"), encodingOf(e)
	case recordData:
		d.encoding, d.parts = encodingOf(e), r.parts(e, "field", "dataType")
	case variantData:
		d.base, d.encoding, d.parts = r.optional(e, "dataType"), encodingOf(e), r.parts(e, "alternative", "dataType")
	default:
		return nil
	}
	d.name = r.name(e, "name")
	return d
}

// encodingOf may be a paragraph that describes a custom one.
func encodingOf(e *element) string {
	words := strings.Join(strings.Fields(e.get("encoding")), " ")
	return strings.Clone(words[:min(len(words), maxName)])
}

func (r *reader) parts(e *element, name, value string) (parts []part) {
	for p := range e.all(name) {
		r.declared++
		parts = append(parts, part{cmp.Or(r.optional(p, "name"), r.optional(p, "enumerator")), r.optional(p, value)})
	}
	return parts
}

// guessBasic reads a module's own basic type, which is described in words. It is sure only of plain integers.
func guessBasic(description, size, endian string) basic {
	description = strings.ToLower(description)
	bits, _ := strconv.Atoi(size)
	says := func(word string) bool { return strings.Contains(description, word) }
	unsigned, signed := says("unsigned"), says("two's complement")
	if !says("integer") || unsigned == signed || !slices.Contains([]int{8, 16, 32, 64}, bits) || endian != "Big" && endian != "Little" {
		return basic{}
	}
	return basic{size: bits / 8, signed: signed, little: endian == "Little"}
}

// symbolOf takes the symbol from units such as "meter per second (m/s)". Other texts stay as they are.
func symbolOf(units string) string {
	words, symbol, ok := strings.Cut(units, " (")
	if !ok || !strings.HasSuffix(symbol, ")") || strings.ContainsAny(words, "0123456789") || strings.Contains(symbol, " ") {
		return units
	}
	switch symbol = strings.TrimSuffix(symbol, ")"); {
	case symbol == "C" && strings.Contains(words, "Celsius"), symbol == "F" && strings.Contains(words, "Fahrenheit"):
		return "deg" + symbol // not coulombs and farads
	}
	return symbol
}

func mergeTypes(definitions map[string]*typeDeclaration, module *Module) error {
	for _, d := range module.types {
		first := definitions[d.name]
		if first == nil {
			first = &typeDeclaration{place: d.place, name: d.name, shape: d.shape, number: d.number}
			definitions[d.name] = first
		} else if first.place == standard {
			continue
		}
		if difference := first.absorb(d, module.extends); difference != "" {
			return d.errorf(Inconsistent, "the type %q differs from that at %v: %s", d.name, first.place, difference)
		}
	}
	return nil
}

// absorb adds what another declaration may add, and otherwise says how it differs.
func (t *typeDeclaration) absorb(d *typeDeclaration, extends bool) (difference string) {
	for _, column := range []struct {
		name        string
		first, this *string
	}{
		{"table", &t.table, &d.table}, {"representation or element type", &t.base, &d.base}, {"unit", &t.unit, &d.unit},
		{"size or cardinality", &t.count, &d.count}, {"encoding", &t.encoding, &d.encoding},
	} {
		if conflict(*column.first, *column.this) {
			return fmt.Sprintf("its %s is %q, and not %q", column.name, *column.this, *column.first)
		}
		*column.first = cmp.Or(*column.first, *column.this)
	}
	if len(d.parts) > 0 && (!extends || t.table == recordData) {
		if t.closed == nil {
			t.closed = d.parts
		} else if !sameParts(t.closed, d.parts, t.table == recordData) {
			return "it has other enumerators, fields or alternatives"
		}
	}
	return t.addParts(d.parts)
}

// addParts lets one declaration use a name twice, as published enumerations do.
func (t *typeDeclaration) addParts(parts []part) (difference string) {
	for _, p := range parts {
		if value, ok := t.values[p.name]; ok && !t.has[p] {
			return fmt.Sprintf("its %q is %q, and not %q", p.name, p.value, value)
		}
	}
	if t.values == nil && len(parts) > 0 {
		t.values, t.has = map[string]string{}, map[part]bool{}
	}
	known := len(t.parts)
	for _, p := range parts {
		if !t.has[p] {
			t.parts = append(t.parts, p)
		}
	}
	for _, p := range t.parts[known:] {
		t.values[p.name], t.has[p] = p.value, true
	}
	return ""
}

// sameParts minds their order only for a record, whose layout depends on it.
func sameParts(a, b []part, ordered bool) bool {
	if ordered {
		return slices.Equal(a, b)
	}
	order := func(a, b part) int { return cmp.Or(cmp.Compare(a.name, b.name), cmp.Compare(a.value, b.value)) }
	return slices.Equal(slices.SortedFunc(slices.Values(a), order), slices.SortedFunc(slices.Values(b), order))
}
