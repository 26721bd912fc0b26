package fmu

import "slices"

// Description is what fedsim needs of a modelDescription.xml.
type Description struct {
	Version int // of FMI: 2 or 3
	Model   string
	// Token is FMI 2's guid, or FMI 3's instantiationToken.
	Token string
	// Identifier is the name of the library.
	Identifier string

	CanSave      bool // it can get, set and serialize its state
	VariableStep bool // its steps may differ in length

	// These are of the default experiment, and 0 if not given.
	StartTime, StepSize, Tolerance float64

	LogCategories []string

	Variables []*Variable
	byName    map[string]*Variable // aliases too
}

// Type is the type of a variable, by its name in FMI 3. FMI 2's Real is Float64, and its Integer is Int32.
type Type uint8

// The types.
const (
	Float64 Type = iota
	Float32
	Int8
	Int16
	Int32
	Int64
	UInt8
	UInt16
	UInt32
	UInt64
	Boolean
	Enumeration
	String
	Binary
	Clock
)

var typeNames = []string{
	"Float64", "Float32", "Int8", "Int16", "Int32", "Int64", "UInt8", "UInt16", "UInt32", "UInt64",
	"Boolean", "Enumeration", "String", "Binary", "Clock",
}

func (t Type) String() string { return typeNames[t] }

// IsFloat says whether a [Value] of this type has Floats.
func (t Type) IsFloat() bool { return t <= Float32 }

// IsText says whether a [Value] of this type has Texts.
func (t Type) IsText() bool { return t == String || t == Binary }

// typeNamed finds the type for the name of an XML element.
func typeNamed(version int, element string) (Type, bool) {
	if version == 2 {
		t, ok := map[string]Type{"Real": Float64, "Integer": Int32, "Boolean": Boolean, "String": String, "Enumeration": Enumeration}[element]
		return t, ok
	}
	i := slices.Index(typeNames, element)
	return Type(i), i >= 0
}

// The causalities that fedsim tells apart.
const (
	input               = "input"
	output              = "output"
	parameter           = "parameter"
	structuralParameter = "structuralParameter"
)

// Variable is one of a model's variables, with what it inherits from its declared type.
type Variable struct {
	Name      string
	Aliases   []string // further names, in FMI 3. In FMI 2 an alias is a variable with the same Reference.
	Reference uint32
	Type      Type
	Causality string
	Unit      string
	// Relative marks a difference, such as of two temperatures, and its Unit is then a [DifferenceUnit].
	Relative bool
	// Items are an enumeration's values.
	Items []Item

	variability, initial string
	start                []string // one for each element of a String or Binary, and else one for all
	least, most          string
	dimensions           []dimension
	clocked              bool
}

// Item is one value of an enumeration.
type Item struct {
	Name  string
	Value int64
}

// dimension has a fixed size, or that of a variable.
type dimension struct {
	size      uint64
	reference uint32
	variable  bool
}

// IsArray says whether it has dimensions, even if they leave it one element.
func (v *Variable) IsArray() bool { return len(v.dimensions) > 0 }

// IsInput says whether its causality is input.
func (v *Variable) IsInput() bool { return v.Causality == input }

// IsStructural says whether it is a parameter that may set the size of arrays.
func (v *Variable) IsStructural() bool { return v.Causality == structuralParameter }

// needsEvents says whether it can only be used in FMI 3's event mode.
func (v *Variable) needsEvents() bool { return v.Type == Clock || v.clocked }

// settable says whether the standard lets an importer give it a start value.
func (v *Variable) settable() bool {
	if v.variability == "constant" || v.needsEvents() {
		return false
	}
	return v.IsInput() || v.Causality == parameter || v.IsStructural() || v.initial == "exact" || v.initial == "approx"
}
