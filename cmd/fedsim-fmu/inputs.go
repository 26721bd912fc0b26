//go:build (linux || darwin) && (amd64 || arm64)

package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/fedsim-rti/fedsim/cmd/fedsim-fmu/internal/fmi"
	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/federation/values"
	"github.com/fedsim-rti/fedsim/internal/input/fmu"
	"github.com/fedsim-rti/fedsim/internal/text"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// inputs hold the last value of each variable that is wired to a topic. They convert values themselves,
// since one topic may feed several variables, each with its own unit.
type inputs struct {
	all       []*input
	byTopic   map[string][]*input
	changed   []*fmu.Assignment // since they were last set
	converter values.Converter
}

type input struct {
	fmu.Assignment
	wanted   *pb.Input
	received bool
	changed  bool
}

func newInputs(ports []fmu.Port) *inputs {
	in := &inputs{byTopic: map[string][]*input{}}
	for _, p := range ports {
		one := &input{Assignment: blank(p), wanted: &pb.Input{Unit: p.Unit, Kind: kindOf(p.Variable)}}
		in.all, in.byTopic[p.Topic] = append(in.all, one), append(in.byTopic[p.Topic], one)
	}
	return in
}

func (in *inputs) topics() []string { return slices.Sorted(maps.Keys(in.byTopic)) }

func (in *inputs) take(messages []federate.Message) error {
	for i := range messages {
		m := &messages[i]
		for _, one := range in.byTopic[m.Topic] {
			if err := in.convert(m, one); err != nil {
				what, unit := "a payload", ""
				if !m.Value.IsZero() {
					what = text.Clip(text.Printable(m.Value.String()), 60)
				}
				if one.Unit != "" {
					unit = " in " + text.Printable(one.Unit)
				}
				return fmt.Errorf("its input %q (%v%s) can't take %s, which %q published on %q for %v: %w", one.Name, one.Type, unit, what, m.From, m.Topic, m.Time, err)
			}
			in.note(one)
		}
	}
	return nil
}

func (in *inputs) note(one *input) {
	if !one.changed {
		one.received, one.changed, in.changed = true, true, append(in.changed, &one.Assignment)
	}
}

// set gives the FMU the inputs that have had a message. It holds the others itself.
func (in *inputs) set(instance *fmi.Instance) error {
	err := instance.Set(in.changed)
	in.changed = in.changed[:0]
	for _, one := range in.all {
		one.changed = false
	}
	return err
}

func (in *inputs) convert(m *federate.Message, to *input) error {
	v := m.Value.Proto()
	switch kind := m.Value.Kind(); {
	case v == nil && m.Action == 0 && to.wanted.Kind == pb.ValueKind_VALUE_KIND_BYTES:
		v = values.Bytes(m.Payload, "")
	case v == nil:
		return errors.New("publish a typed value")
	case kind == pb.ValueKind_VALUE_KIND_TEXT && takesText(to.Variable):
		return to.parse(v.GetText())
	case kind == pb.ValueKind_VALUE_KIND_BYTES && to.Type == fmu.String:
		return to.parse(string(v.GetBytes()))
	case to.Relative:
		v = m.Value.WithUnit(fmu.DifferenceUnit(v.GetUnit())).Proto()
	}
	v, err := in.converter.Convert(v, to.wanted)
	if err != nil {
		return err
	}
	return to.store(v)
}

func (to *input) parse(written string) error {
	v, err := to.Parse(written)
	if err == nil {
		err = to.checkLength(v.Len())
	}
	to.Value = v
	return err
}

func (to *input) checkLength(n int) error {
	if n != to.Value.Len() {
		return fmt.Errorf("it has %s, not %d", text.Plural(to.Value.Len(), "element"), n)
	}
	return nil
}

// store takes a value of the wanted kind, other than a text.
func (to *input) store(v *pb.Value) error {
	switch k := v.GetKind().(type) {
	case *pb.Value_Number:
		to.Value.Floats[0] = k.Number
		return to.CheckFloat(k.Number)
	case *pb.Value_Integer:
		to.Value.Integers[0] = k.Integer
		return to.CheckInteger(k.Integer)
	case *pb.Value_Boolean:
		if to.Value.Integers[0] = 0; k.Boolean {
			to.Value.Integers[0] = 1
		}
	case *pb.Value_Bytes:
		to.Value.Texts[0] = string(k.Bytes)
	case *pb.Value_Vector:
		return to.storeVector(k.Vector.GetNumbers())
	}
	return nil
}

func (to *input) storeVector(numbers []float64) error {
	err := to.checkLength(len(numbers))
	for i := 0; err == nil && i < len(numbers); i++ {
		switch x := numbers[i]; {
		case to.Type.IsFloat():
			to.Value.Floats[i], err = x, to.CheckFloat(x)
		case x != math.Trunc(x) || math.Abs(x) > maxExact:
			err = fmt.Errorf("%v is not an exact whole number", x)
		default:
			to.Value.Integers[i], err = int64(x), to.CheckInteger(int64(x))
		}
	}
	return err
}

func (in *inputs) received() map[string]fmu.Value {
	byName := map[string]fmu.Value{}
	for _, one := range in.all {
		if one.received {
			byName[one.Name] = one.Value
		}
	}
	return byName
}

// restore takes what received returned, and reports whether it fits.
func (in *inputs) restore(byName map[string]fmu.Value) bool {
	for _, one := range in.all {
		if v, ok := byName[one.Name]; ok {
			if len(v.Floats) != len(one.Value.Floats) || len(v.Texts) != len(one.Value.Texts) || v.Len() != one.Value.Len() {
				return false
			}
			one.Value = v
			in.note(one)
		}
	}
	return len(in.changed) == len(byName)
}
