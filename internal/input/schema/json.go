// Package schema describes a scenario's keys to editors, shells and readers of the manual. It makes the
// JSON Schema, the completions of --set and the page of keys from the declarations in package scenario.
//
// After a change to a declaration, write the two files in docs/ again:
//
//	go test ./internal/input/schema -update
package schema

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
)

type object = map[string]any

// JSON returns the scenario's JSON Schema. It is of draft 7, which most editors know.
func JSON() []byte {
	w := schemaWriter{definitions: object{}}
	document := object{
		"$schema":     "http://json-schema.org/draft-07/schema#",
		"title":       "fedsim scenario",
		"description": "A simulation for fedsim to run.",
		"type":        "object",
		"anyOf":       []object{{"required": []string{"topology"}}, {"required": []string{"model"}}, {"required": []string{"federates"}}},
		"definitions": w.definitions,
	}
	w.addKeys(document, []*key.Set{scenario.Keys()})
	data, err := json.MarshalIndent(document, "", "  ")
	if err != nil {
		panic(err) // it holds only strings, finite numbers, lists and maps
	}
	return append(data, '\n')
}

// schemaWriter collects the definitions, which many keys share.
type schemaWriter struct{ definitions object }

// describe returns a schema that takes whatever any of some declarations takes. All forms of a value go in
// one object, as each keyword binds only its own type. With anyOf, an editor could not tell which form a
// misspelt key was meant for.
func (w schemaWriter) describe(keys []*key.Declaration) object {
	if keys[0].IsPairs {
		return object{"type": []string{"object", "null"}, "description": description(keys)}
	}
	var single, listed []*key.Declaration
	for _, k := range keys {
		if k.IsList {
			listed = append(listed, k)
		} else {
			single = append(single, k)
		}
	}
	s, types := w.describeItem(single)
	if slices.Contains(types, "object") {
		types = append(types, "null") // a heading whose keys are all commented out
	}
	if listed != nil {
		item, itemTypes := w.describeItem(listed)
		item["type"] = itemTypes
		s["items"], types = item, append(types, "array")
	}
	if words, ok := s["enum"]; ok && len(types) > 1 { // an enum would bind lists and objects too
		delete(s, "enum")
		s["if"], s["then"] = object{"type": "string"}, object{"enum": words}
	}
	s["type"], s["description"] = types, description(keys)
	return s
}

// describeItem is describe for what is not a list. It returns the JSON types apart.
func (w schemaWriter) describeItem(keys []*key.Declaration) (s object, types []string) {
	var forms []*key.Form
	var sets []*key.Set
	for _, k := range keys {
		if k.Value != nil {
			forms = append(forms, k.Value)
		} else if !slices.Contains(sets, k.Keys) {
			sets = append(sets, k.Keys)
		}
	}
	s = object{}
	types = w.addValues(s, forms)
	if sets != nil {
		types = append(types, "object")
		w.addKeys(s, sets)
	}
	for _, set := range sets {
		if set.Columns != nil {
			types = union(types, "array")
		}
		if len(set.Columns) == 1 { // such a row needs no brackets
			types = union(types, jsonTypes[key.KindText]...)
		}
	}
	return s, types
}

func (w schemaWriter) addKeys(s object, sets []*key.Set) {
	var all []*key.Declaration
	for _, set := range sets {
		all = union(all, set.All()...)
	}
	properties := object{}
	for _, name := range key.Names(all) {
		properties[name] = w.describe(named(all, name))
	}
	s["properties"], s["additionalProperties"] = properties, false
	switch set := sets[0]; {
	case len(sets) > 1:
	case set.Variants == nil:
		addRequired(s, set)
	default:
		w.addVariants(s, set, properties)
	}
}

// addVariants narrows the properties of a set down to those of the variant that applies.
func (w schemaWriter) addVariants(s object, set *key.Set, properties object) {
	var narrowed, selectors []object
	var seen []string
	for _, variant := range set.Variants {
		applies := object{"required": []string{variant.Selector}}
		if !slices.Contains(seen, variant.Selector) {
			seen, selectors = append(seen, variant.Selector), append(selectors, object{"required": applies["required"]})
		}
		if variant.Word != "" {
			applies["properties"] = object{variant.Selector: object{"const": variant.Word}}
		}
		all, own := variant.All(), object{}
		then := object{"propertyNames": object{"enum": key.Names(all)}}
		for _, name := range key.Names(all) {
			if property := w.describe(named(all, name)); !reflect.DeepEqual(property, properties[name]) {
				own[name], then["properties"] = property, own
			}
		}
		addRequired(then, variant)
		narrowed = append(narrowed, object{"if": applies, "then": then})
	}
	s["allOf"], s["anyOf"] = narrowed, selectors
}

func addRequired(s object, set *key.Set) {
	required := slices.DeleteFunc(set.All(), func(k *key.Declaration) bool { return !k.Default.IsRequired })
	if len(required) > 0 {
		s["required"] = key.Names(required)
	}
}

// description is the meaning of a key, with its range if it has just one, and its defaults if editions differ in them.
func description(keys []*key.Declaration) string {
	var meanings, ranges []string
	for _, k := range keys {
		meanings = union(meanings, plain(k.Meaning))
		if k.Value != nil && k.Value.Range != "" {
			ranges = union(ranges, k.Value.Range)
		}
	}
	text := strings.Join(meanings, " Or: ")
	if len(meanings) > 2 {
		text = "Its meaning depends on the keys beside it. For example: " + meanings[0]
	}
	if len(ranges) == 1 {
		text += " Range: " + ranges[0] + "."
	}
	if len(keys) == 1 && keys[0].Default.Later != nil {
		text += " Default by edition. " + plain(defaultsByEdition(keys[0], key.Optional))
	}
	return text
}

func plain(markdown string) string { return strings.ReplaceAll(markdown, "`", "") }

// named returns the declarations that have a name.
func named(keys []*key.Declaration, name string) []*key.Declaration {
	return slices.DeleteFunc(slices.Clone(keys), func(k *key.Declaration) bool { return k.Name != name })
}

// union appends the items that a list lacks.
func union[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}
