package fmu

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fedsim-rti/fedsim/internal/input/textfile"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Limits on a description.
const (
	maxDescription = 256 << 20
	maxDepth       = 100
	maxCategories  = 1000
	maxVariables   = 1_000_000 // with their aliases and the declared types
)

// parser reads a description as a stream, since that of a large model is mostly of no use here.
type parser struct {
	Description
	path       []string // of the open elements
	attributes []xml.Attr
	err        error // the first fault in an attribute

	interfaces []string             // other than co-simulation
	declared   map[string]*Variable // the declared types
	current    *Variable            // the variable or declared type that is open
	typed      bool                 // whether it has its type yet
}

func readDescription(file io.Reader) (Description, error) {
	limited := &io.LimitedReader{R: file, N: maxDescription}
	decoder := xml.NewDecoder(transform.NewReader(limited, unicode.BOMOverride(transform.Nop)))
	decoder.CharsetReader = decodeCharset
	p := &parser{declared: map[string]*Variable{}}
	p.byName = map[string]*Variable{}
	for {
		token, err := decoder.Token()
		var syntax *xml.SyntaxError
		switch {
		case err != nil && limited.N == 0:
			return Description{}, fmt.Errorf("%s is over %s", descriptionFile, text.Bytes(maxDescription))
		case errors.Is(err, io.EOF):
			return p.Description, p.finish()
		case errors.As(err, &syntax):
			return Description{}, fmt.Errorf("%s:%d: %s", descriptionFile, syntax.Line, text.Printable(syntax.Msg))
		case err != nil:
			return Description{}, err
		}
		if p.take(token); p.err != nil {
			line, _ := decoder.InputPos()
			return Description{}, fmt.Errorf("%s:%d: %w", descriptionFile, line, p.err)
		}
	}
}

func decodeCharset(label string, r io.Reader) (io.Reader, error) {
	if strings.HasPrefix(strings.ToLower(label), "utf") {
		return r, nil // its byte-order mark has seen to that
	}
	encoding, err := textfile.Encoding(label)
	if err != nil {
		return nil, err
	}
	return encoding.NewDecoder().Reader(r), nil
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
}

func (p *parser) take(token xml.Token) {
	switch element := token.(type) {
	case xml.StartElement:
		p.path, p.attributes = append(p.path, element.Name.Local), element.Attr
		switch depth := len(p.path); {
		case depth > maxDepth:
			p.fail("elements are nested over %d deep", maxDepth)
		case depth == 1:
			p.root()
		case depth == 2:
			p.section()
		case p.path[1] == "LogCategories" && depth == 3 && len(p.LogCategories) < maxCategories:
			p.LogCategories = append(p.LogCategories, p.text("name"))
		case p.path[1] == "TypeDefinitions" || p.path[1] == "ModelVariables":
			p.definition(p.path[1] == "ModelVariables", p.path[2:])
		}
	case xml.EndElement:
		if len(p.path) == 3 && p.current != nil {
			if !p.typed {
				p.fail("%q has no type that FMI %d knows", p.current.Name, p.Version)
			}
			p.current = nil
		}
		p.path = p.path[:len(p.path)-1]
	}
}

func (p *parser) root() {
	version := p.text("fmiVersion")
	switch major, _, _ := strings.Cut(version, "."); {
	case p.path[0] != "fmiModelDescription" || p.Version != 0:
		p.fail("expected one fmiModelDescription, but found %q", p.path[0])
	case major == "1":
		p.fail("it is an FMU of FMI 1, and fedsim runs FMI 2 and 3: export it again as one of those")
	case major == "2":
		p.Version, p.Token = 2, p.required("guid")
	case major == "3":
		p.Version, p.Token = 3, p.required("instantiationToken")
	default:
		p.fail("fmiVersion is %q, and fedsim runs FMI 2 and 3", version)
	}
	p.Model = p.text("modelName")
}

func (p *parser) section() {
	switch p.path[1] {
	case "ModelExchange":
		p.interfaces = append(p.interfaces, "model exchange")
	case "ScheduledExecution":
		p.interfaces = append(p.interfaces, "scheduled execution")
	case "CoSimulation":
		p.Identifier = p.required("modelIdentifier")
		if strings.ContainsAny(p.Identifier, `/\`) {
			p.fail("modelIdentifier is %q, which is not the name of a library", p.Identifier)
		}
		state := "FMUState"
		if p.Version == 2 {
			state = "FMUstate"
		}
		p.CanSave = p.flag("canGetAndSet"+state) && p.flag("canSerialize"+state)
		p.VariableStep = p.flag("canHandleVariableCommunicationStepSize")
	case "DefaultExperiment":
		p.StartTime, p.StepSize, p.Tolerance = p.number("startTime"), p.number("stepSize"), p.number("tolerance")
	}
}

// definition takes an element of a variable or a declared type, which have much the same form.
// FMI 2 gives the type in an element of its own, inside the one that has the name.
func (p *parser) definition(variable bool, path []string) {
	element, typeDepth := path[len(path)-1], 1
	if p.Version == 2 {
		typeDepth = 2
	}
	if len(path) == 1 {
		p.begin(variable)
	}
	v := p.current
	if t, ok := typeNamed(p.Version, strings.TrimSuffix(element, "Type")); ok && len(path) == typeDepth {
		p.setType(t)
	}
	if len(path) != typeDepth+1 || path[len(path)-2] == "Annotations" {
		return
	}
	switch element {
	case "Item":
		value, err := strconv.ParseInt(strings.TrimSpace(p.text("value")), 10, 64)
		if err != nil {
			p.fail("an item of %q has the value %q, which is not a whole number", v.Name, p.text("value"))
		}
		v.Items = append(v.Items, Item{p.text("name"), value})
	case "Start":
		v.start = append(v.start, p.text("value"))
	case "Alias":
		v.Aliases = append(v.Aliases, p.required("name"))
		p.name(p.text("name"))
	case "Dimension":
		if p.text("start") != "" {
			v.dimensions = append(v.dimensions, dimension{size: uint64(p.whole("start"))})
		} else {
			v.dimensions = append(v.dimensions, dimension{reference: p.whole("valueReference"), variable: true})
		}
	}
}

func (p *parser) begin(variable bool) {
	v := &Variable{Name: p.required("name")}
	p.current, p.typed = v, false
	if len(p.byName)+len(p.declared) >= maxVariables {
		p.fail("it has over %s variables", text.Count(maxVariables))
	}
	if !variable {
		p.declared[v.Name] = v
		return
	}
	v.Reference = p.whole("valueReference")
	v.Causality = cmp.Or(p.text("causality"), "local")
	v.variability, v.initial, v.clocked = p.text("variability"), p.text("initial"), p.text("clocks") != ""
	p.Variables = append(p.Variables, v)
	p.name(v.Name)
}

func (p *parser) name(name string) {
	if p.byName[name] != nil {
		p.fail("two variables are called %q", name)
	}
	p.byName[name] = p.current
}

func (p *parser) setType(t Type) {
	v, inherited := p.current, &Variable{}
	if name := p.text("declaredType"); name != "" {
		if inherited = p.declared[name]; inherited == nil {
			p.fail("%q has the type %q, which is not declared", v.Name, name)
			return
		}
	}
	p.typed, v.Type = true, t
	v.Items = inherited.Items[:len(inherited.Items):len(inherited.Items)]
	v.Unit = cmp.Or(p.text("unit"), inherited.Unit)
	v.least, v.most = cmp.Or(p.text("min"), inherited.least), cmp.Or(p.text("max"), inherited.most)
	v.Relative = p.flag("relativeQuantity") || p.text("relativeQuantity") == "" && inherited.Relative
	if v.Relative {
		v.Unit = DifferenceUnit(v.Unit)
	}
	if start := p.text("start"); start != "" {
		v.start = []string{start}
	}
}

func (p *parser) finish() error {
	switch {
	case p.Version == 0:
		return errors.New(descriptionFile + " has no fmiModelDescription")
	case p.Identifier != "":
		return nil
	case len(p.interfaces) > 0:
		return fmt.Errorf("it is an FMU for %s only, and fedsim runs those for co-simulation, which bring their own solver: export it again as one", p.interfaces[0])
	}
	return errors.New(descriptionFile + " has no CoSimulation element: export the FMU for co-simulation")
}

func (p *parser) text(name string) string {
	for _, a := range p.attributes {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (p *parser) required(name string) string {
	value := p.text(name)
	if value == "" {
		p.fail("%s has no %s", p.path[len(p.path)-1], name)
	}
	return value
}

func (p *parser) flag(name string) bool {
	value, err := strconv.ParseBool(cmp.Or(strings.TrimSpace(p.text(name)), "false"))
	if err != nil {
		p.fail("%s is %q, which is neither true nor false", name, p.text(name))
	}
	return value
}

func (p *parser) number(name string) float64 {
	value, err := strconv.ParseFloat(cmp.Or(strings.TrimSpace(p.text(name)), "0"), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		p.fail("%s is %q, which is not a number", name, p.text(name))
	}
	return value
}

func (p *parser) whole(name string) uint32 {
	value, err := strconv.ParseUint(strings.TrimSpace(p.required(name)), 10, 32)
	if err != nil {
		p.fail("%s is %q, which is not a whole number of 32 bits", name, p.text(name))
	}
	return uint32(value)
}
