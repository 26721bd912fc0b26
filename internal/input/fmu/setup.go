package fmu

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/text"
)

// maxElements limits the elements of all the variables that a federate sets and gets.
const maxElements = 1 << 24

// Settings are what a scenario's entry says of its FMU.
type Settings struct {
	Name   string            // of the federate
	Step   time.Duration     // 0 for the FMU's default
	Start  map[string]string // values, by variable
	Inputs map[string]string // topics, by variable
}

// Setup is an FMU's settings, checked against its description.
type Setup struct {
	Step time.Duration
	// Start and Inputs are in the order of their names, and Outputs in that of the description.
	Start           []Assignment
	Inputs, Outputs []Port
}

// Assignment is a variable with a value.
type Assignment struct {
	*Variable
	Value Value
}

// Port is a variable that is wired to a topic.
type Port struct {
	*Variable
	Topic string
	// Count is the number of its elements, given the structural parameters.
	Count int
}

// SettingError is a fault in one of the Settings.
type SettingError struct {
	Key      string // "step", "start" or "inputs"
	Variable string // empty for "step"
	Err      error
}

func (e *SettingError) Error() string {
	return text.Shorten(strings.TrimSuffix(e.Key+"."+text.Printable(e.Variable), ".") + ": " + e.Err.Error())
}

func (e *SettingError) Unwrap() error { return e.Err }

// Configure checks settings, and lists the inputs and outputs. A fault in the settings is a [*SettingError].
func (f *FMU) Configure(s Settings) (*Setup, error) {
	c := &configuration{FMU: f, sizes: map[uint32]uint64{}}
	var err error
	if c.Step, err = f.step(s.Step); err != nil {
		return nil, &SettingError{Key: "step", Err: err}
	}
	// Structural parameters come first, since they say how long the arrays are.
	c.readSizes()
	for _, structural := range []bool{true, false} {
		for _, name := range slices.Sorted(maps.Keys(s.Start)) {
			if v := f.byName[name]; (v != nil && v.IsStructural()) != structural {
				continue
			}
			if err := c.addStart(name, s.Start[name]); err != nil {
				return nil, &SettingError{"start", name, err}
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Inputs)) {
		if err := c.addInput(name, s.Inputs[name]); err != nil {
			return nil, &SettingError{"inputs", name, err}
		}
	}
	if err := c.addOutputs(s.Name); err != nil {
		return nil, f.named(err)
	}
	return &c.Setup, nil
}

func (f *FMU) step(given time.Duration) (time.Duration, error) {
	nanoseconds := f.StepSize * 1e9
	switch whole := math.Round(nanoseconds); {
	case given > 0:
		return given, nil
	case given < 0:
		return 0, errors.New("it must be positive")
	case f.StepSize <= 0:
		return 0, errors.New("the FMU suggests no step size, so give one, such as step: 10ms")
	case whole < 1 || whole >= 1<<62 || math.Abs(whole-nanoseconds) > 1e-12*whole:
		return 0, fmt.Errorf("the FMU suggests a step of %v s, which is not a whole number of nanoseconds, so give one, such as step: 10ms", f.StepSize)
	default:
		return time.Duration(whole), nil
	}
}

// configuration is a Setup in the making.
type configuration struct {
	*FMU
	Setup
	sizes    map[uint32]uint64 // of the variables that a dimension may refer to
	elements uint64
}

func (c *configuration) readSizes() {
	for _, v := range c.Variables {
		if v.Type == UInt64 && len(v.start) == 1 && (v.IsStructural() || v.variability == "constant") {
			if size, err := strconv.ParseUint(strings.TrimSpace(v.start[0]), 10, 64); err == nil {
				c.sizes[v.Reference] = size
			}
		}
	}
}

func (c *configuration) count(v *Variable) (int, error) {
	count := uint64(1)
	for _, d := range v.dimensions {
		size, known := d.size, true
		if d.variable {
			size, known = c.sizes[d.reference]
		}
		if !known {
			return 0, fmt.Errorf("the size of %q is that of the variable with reference %d, which is no structural parameter or constant", v.Name, d.reference)
		}
		count = min(count*min(size, maxElements+1), maxElements+1)
	}
	if c.elements += count; c.elements > maxElements {
		return 0, fmt.Errorf("with %q, the FMU's arrays have over %s elements", v.Name, text.Count(maxElements))
	}
	return int(count), nil
}

// find returns the variable with a name, if it is of the wanted kind.
func (c *configuration) find(name, kind string, wanted func(*Variable) bool) (*Variable, error) {
	v := c.byName[name]
	if v != nil && wanted(v) {
		return v, nil
	}
	var names []string
	for _, other := range c.Variables {
		if wanted(other) {
			names = append(append(names, other.Name), other.Aliases...)
		}
	}
	remedy := "it has no " + kind
	if len(names) > 0 {
		remedy = advice(name, names)
	}
	switch {
	case v == nil:
		return nil, fmt.Errorf("the FMU has no variable %q: %s", name, remedy)
	case v.needsEvents():
		return nil, fmt.Errorf("%q is a clock or belongs to one, and fedsim does not run an FMU's clocks", name)
	case v.variability == "constant":
		return nil, fmt.Errorf("%q is a constant", name)
	}
	return nil, fmt.Errorf("%q has the causality %s, and is not among the FMU's %s: %s", name, text.Printable(v.Causality), kind, remedy)
}

// sameAs says whether two variables are one, or aliases. In FMI 2 each type has its own references.
func (v *Variable) sameAs(other *Variable) bool {
	return v.Reference == other.Reference && v.Type == other.Type
}

func (c *configuration) addStart(name, written string) error {
	v, err := c.find(name, "variables that take a start value", (*Variable).settable)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(c.Start, func(s Assignment) bool { return s.sameAs(v) }) {
		return errors.New("it already has a value under another of its names")
	}
	value, err := v.Parse(written)
	if err != nil {
		return err
	}
	count, err := c.count(v)
	if err != nil {
		return err
	}
	if value.Len() != count {
		return fmt.Errorf("it has %s, but %q has %d", text.Plural(count, "element"), written, value.Len())
	}
	if v.IsStructural() && v.Type == UInt64 && count == 1 {
		c.sizes[v.Reference] = uint64(value.Integers[0])
	}
	c.Start = append(c.Start, Assignment{v, value})
	return v.checkBounds(value)
}

func (c *configuration) addInput(name, topic string) error {
	v, err := c.find(name, "inputs", func(v *Variable) bool { return v.IsInput() && !v.needsEvents() })
	if err != nil {
		return err
	}
	if slices.ContainsFunc(c.Inputs, func(p Port) bool { return p.sameAs(v) }) {
		return errors.New("it already has a topic under another of its names")
	}
	count, err := c.count(v)
	c.Inputs = append(c.Inputs, Port{v, topic, count})
	return err
}

func (c *configuration) addOutputs(federate string) error {
	for _, v := range c.Variables {
		if v.Causality != output || v.needsEvents() {
			continue
		}
		for _, name := range append([]string{v.Name}, v.Aliases...) {
			count, err := c.count(v)
			if err != nil {
				return err
			}
			c.Outputs = append(c.Outputs, Port{v, federate + "/" + name, count})
		}
	}
	return nil
}
