package extension

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// Parameter is one field of a struct of parameters, as in
//
//	MaxQueue int `default:"20kB" unit:"bytes" min:"1" doc:"The queue to aim for."`
//
// Its type is a bool, a string, a float64, a time.Duration or another integer. The unit of an
// integer is "bytes", "bps" or none, and it is never negative. A string may have choices:"a,b".
// The struct may have a method Validate() error, for what ranges can't say.
type Parameter struct {
	// Key is the field's name as a scenario has it: max_queue.
	Key, Doc string
	// Default is as a scenario would have it.
	Default string
	Type    reflect.Type
	// Range is for an integer, Least and Most for a float, and Choices for a string.
	Range       units.Range
	Least, Most float64
	Choices     []string
}

// anyNumber bounds a float that has no range of its own.
const anyNumber = 1e18

var (
	wordStarts = regexp.MustCompile(`([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z]{2})`)
	tagNames   = regexp.MustCompile(`(\w+):"(?:[^"\\]|\\.)*"`)
	knownTags  = []string{"default", "min", "max", "unit", "choices", "doc", "json", "yaml"}
	unitKinds  = map[string]units.Kind{"": units.Count, "bytes": units.Size, "bps": units.Rate}
)

func parametersOf(t reflect.Type) (keys []Parameter, defaults any, err error) {
	if t.Kind() != reflect.Struct {
		return nil, nil, fmt.Errorf("its parameters are a %v: make them a struct, or struct{} if it has none", t)
	}
	values := reflect.New(t).Elem()
	for f, value := range values.Fields() {
		p, err := newParameter(f, value)
		if err == nil && slices.ContainsFunc(keys, func(other Parameter) bool { return other.Key == p.Key }) {
			err = fmt.Errorf("another has the key %s too", p.Key)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("the parameter %s: %w", f.Name, err)
		}
		keys = append(keys, p)
	}
	if err := Validate(values.Interface()); err != nil {
		return nil, nil, fmt.Errorf("the defaults of its parameters: %w", err)
	}
	return keys, values.Interface(), nil
}

// newParameter also sets the value to the default.
func newParameter(f reflect.StructField, value reflect.Value) (p Parameter, err error) {
	if !f.IsExported() {
		return p, errors.New("start its name with a capital, so that it can be set")
	}
	if rest := strings.TrimSpace(tagNames.ReplaceAllString(string(f.Tag), "")); rest != "" {
		return p, fmt.Errorf("its tag has %q: write pairs such as default:\"5ms\"", rest)
	}
	for _, tag := range tagNames.FindAllStringSubmatch(string(f.Tag), -1) {
		if !slices.Contains(knownTags, tag[1]) {
			return p, fmt.Errorf("the tag %q is unknown: use default, min, max, unit, choices or doc", tag[1])
		}
	}
	p = Parameter{Key: strings.ToLower(wordStarts.ReplaceAllString(f.Name, "$1${3}_$2$4")), Doc: f.Tag.Get("doc"), Default: f.Tag.Get("default"), Type: f.Type}
	switch {
	case value.CanInt() || value.CanUint():
		err = p.asInteger(f.Tag, value)
	case f.Type.Kind() == reflect.Float64:
		err = p.asFloat(f.Tag, value)
	case f.Type.Kind() == reflect.Bool:
		if p.Default = cmp.Or(p.Default, "false"); p.Default != "true" && p.Default != "false" {
			err = fmt.Errorf("its default is %q: write true or false", p.Default)
		}
		value.SetBool(p.Default == "true")
	case f.Type.Kind() == reflect.String:
		err = p.asText(f.Tag, value)
	default:
		err = fmt.Errorf("it is a %v: use a bool, an integer, a float64, a time.Duration or a string", f.Type)
	}
	return p, err
}

func (p *Parameter) asInteger(tag reflect.StructTag, value reflect.Value) (err error) {
	kind, known := unitKinds[tag.Get("unit")]
	if p.Type == reflect.TypeFor[time.Duration]() {
		kind = units.Time
	} else if !known {
		return fmt.Errorf("its unit is %q: use bytes or bps, or a time.Duration", tag.Get("unit"))
	}
	bits := p.Type.Bits()
	if value.CanInt() || bits == 64 {
		bits--
	}
	most := int64(1)<<bits - 1
	if kind.Name == units.Time.Name {
		most = int64(1e6 * time.Hour) // so that a time plus a delay can't overflow
	}
	read := func(name string, r units.Range, absent int64) (number int64) {
		text := tag.Get(name)
		switch text {
		case "":
			text = kind.Format(absent)
		case "0":
			text = kind.Format(0)
		}
		number, bad := r.Parse(text)
		if bad != nil && err == nil {
			err = fmt.Errorf("its %s: %w", name, bad)
		}
		return number
	}
	p.Range = units.Range{Kind: kind, Max: most}
	p.Range.Min = read("min", p.Range, 0)
	p.Range.Max = read("max", p.Range, most)
	number := read("default", p.Range, 0)
	p.Default = kind.Format(number)
	value.Set(reflect.ValueOf(number).Convert(p.Type))
	return err
}

func (p *Parameter) asFloat(tag reflect.StructTag, value reflect.Value) (err error) {
	read := func(name string, absent float64) float64 {
		number, bad := p.ParseFloat(cmp.Or(tag.Get(name), fmt.Sprint(absent)))
		if bad != nil && err == nil {
			err = fmt.Errorf("its %s: %w", name, bad)
		}
		return number
	}
	p.Least, p.Most = -anyNumber, anyNumber
	p.Least = read("min", p.Least)
	p.Most = read("max", p.Most)
	value.SetFloat(read("default", 0))
	p.Default = fmt.Sprint(value.Float())
	return err
}

// ParseFloat reads a number or a percentage in the parameter's range.
func (p *Parameter) ParseFloat(text string) (float64, error) {
	digits, percent := strings.CutSuffix(text, "%")
	if percent {
		digits = strings.TrimSpace(digits) + "e-2"
	}
	number, err := strconv.ParseFloat(digits, 64)
	if err != nil || math.IsNaN(number) || number < p.Least || number > p.Most {
		return 0, fmt.Errorf("%q is not a number from %g to %g: write one", text, p.Least, p.Most)
	}
	if number == 0 {
		return 0, nil // -0 would change the fingerprint
	}
	return number, nil
}

func (p *Parameter) asText(tag reflect.StructTag, value reflect.Value) error {
	if list := tag.Get("choices"); list != "" {
		p.Choices = strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' })
		if len(p.Choices) == 0 || slices.ContainsFunc(p.Choices, func(word string) bool { return !names.MatchString(word) }) {
			return fmt.Errorf("its choices are %q: write lower-case words, with commas between them", list)
		}
		if p.Default = cmp.Or(p.Default, p.Choices[0]); !slices.Contains(p.Choices, p.Default) {
			return fmt.Errorf("its default, %q, is none of its choices", p.Default)
		}
	}
	value.SetString(p.Default)
	return nil
}

// Validate calls the method of that name, if a struct of parameters has it.
func Validate(parameters any) error {
	pointer := reflect.New(reflect.TypeOf(parameters))
	pointer.Elem().Set(reflect.ValueOf(parameters))
	if v, ok := pointer.Interface().(interface{ Validate() error }); ok {
		return v.Validate()
	}
	return nil
}

// Defaults returns the struct of parameters as its tags fill it in.
func (e *Entry) Defaults() any { return e.defaults }

// ParametersIn returns the struct that stands under the code's name, or else the defaults.
// [CheckParameters] makes sure of its type.
func (e *Entry) ParametersIn(byName map[string]any) any {
	if given, ok := byName[e.Name]; ok {
		return given
	}
	return e.defaults
}

// CheckParameters checks what a Go program gave in place of a scenario's parameters.
func CheckParameters(byName map[string]any) error {
	found := 0
	for _, e := range All() {
		given, ok := byName[e.Name]
		if !ok {
			continue
		}
		if found++; reflect.TypeOf(given) != e.Parameters {
			return fmt.Errorf("the parameters of %s are a %T: give a %v", e, given, e.Parameters)
		}
		if err := Validate(given); err != nil {
			return fmt.Errorf("the parameters of %s: %w", e, err)
		}
	}
	if found < len(byName) {
		return errors.New("some parameters are for a name that is not registered")
	}
	return nil
}
