package fom

import (
	"fmt"
	"math"
	"strings"
	"sync"
)

// standard is the place of what every model starts with. A module may repeat that, and can't change it.
var standard = place{module: "the standard's MIM"}

var standardModule = sync.OnceValue(func() *Module {
	reliably := delivery{timestamp, reliable}
	objects := &classDeclaration{place: standard, name: ObjectRoot, members: []*memberDeclaration{{standard, "HLAprivilegeToDeleteObject", "HLAtoken", reliably}}}
	interactions := &classDeclaration{place: standard, name: InteractionRoot, delivery: reliably}
	return &Module{
		Name:            standard.module,
		objects:         grow(objects, managedObjects),
		interactions:    grow(interactions, managedInteractions),
		types:           append(standardBasics(), standardTypes()...),
		transportations: []named[bool]{{standard, reliable, true}, {standard, bestEffort, false}},
		dimensions:      []named[uint32]{{standard, "HLAfederate", math.MaxUint32}, {standard, "HLAserviceGroup", 7}},
	}
})

func grow(root *classDeclaration, classes []managed) []*classDeclaration {
	line, plain := []*classDeclaration{root}, delivery{receive, reliable}
	for _, row := range classes {
		c := &classDeclaration{place: standard, name: "HLA" + row.name, delivery: plain}
		for member := range strings.FieldsSeq(row.members) {
			name, dataType, typed := strings.Cut(member, ":")
			if typed {
				dataType = "HLA" + dataType
			}
			c.members = append(c.members, &memberDeclaration{standard, "HLA" + name, dataType, plain})
		}
		parent := line[row.depth-1]
		parent.children, line = append(parent.children, c), append(line[:row.depth], c)
	}
	return []*classDeclaration{root}
}

func standardBasics() (types []*typeDeclaration) {
	add := func(name string, b basic) {
		types = append(types, &typeDeclaration{place: standard, name: name, shape: shape{table: basicData}, number: b})
	}
	add("HLAoctet", basic{size: 1})
	for _, order := range []string{"BE", "LE"} {
		little := order == "LE"
		add("HLAoctetPair"+order, basic{size: 2, little: little})
		for _, size := range []int{2, 4, 8} {
			suffix := fmt.Sprint(8*size, order)
			add("HLAinteger"+suffix, basic{size: size, signed: true, little: little})
			add("HLAunsignedInteger"+suffix, basic{size: size, little: little})
			if size > 2 {
				add("HLAfloat"+suffix, basic{size: size, float: true, little: little})
			}
		}
	}
	return types
}

// standardTypes leaves out the lists and records of the management classes, which are opaque in any case.
func standardTypes() (types []*typeDeclaration) {
	const integer = "HLAinteger32BE"
	add := func(s shape, names string, parts ...part) {
		for name := range strings.FieldsSeq(names) {
			types = append(types, &typeDeclaration{place: standard, name: name, shape: s, parts: parts})
		}
	}
	simple := func(base, unit string) shape { return shape{table: simpleData, base: base, unit: unit} }
	array := func(base string) shape {
		return shape{table: arrayData, base: base, count: "Dynamic", encoding: "HLAvariableArray"}
	}
	add(simple("HLAoctet", ""), "HLAbyte "+asciiChar)
	add(simple("HLAoctetPairBE", ""), unicodeChar)
	add(simple(integer, ""), "HLAcount HLAindex")
	add(simple(integer, "s"), "HLAseconds")
	add(simple(integer, "ms"), "HLAmsec")
	add(simple("HLAinteger64BE", ""), "HLAinteger64Time")
	add(simple("HLAfloat64BE", ""), "HLAfloat64Time")
	add(array(asciiChar), "HLAASCIIstring")
	add(array(unicodeChar), "HLAunicodeString HLAtransportationName HLAupdateRateName")
	add(array("HLAbyte"), "HLAopaqueData HLAhandle HLAlogicalTime HLAtimeInterval")
	add(shape{table: arrayData, base: "HLAbyte", count: "0", encoding: "HLAfixedArray"}, "HLAtoken")
	enumerated := shape{table: enumeratedData, base: integer}
	add(enumerated, "HLAboolean", part{"HLAfalse", "0"}, part{"HLAtrue", "1"})
	add(enumerated, "HLAswitch", part{"Disabled", "0"}, part{"Enabled", "1"})
	add(enumerated, "HLAtimeState", part{"TimeGranted", "0"}, part{"TimeAdvancing", "1"})
	add(enumerated, "HLAfederateState", part{"ActiveFederate", "1"}, part{"FederateSaveInProgress", "3"}, part{"FederateRestoreInProgress", "5"})
	return types
}
