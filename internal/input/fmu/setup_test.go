package fmu

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"
)

type pairs = map[string]string

func samples(t *testing.T) (two, three *FMU) {
	return mustOpen(t, described(t, sample(t, "fmi2.xml"))), mustOpen(t, described(t, sample(t, "fmi3.xml")))
}

func TestPortsHaveTopicsUnitsAndSizes(t *testing.T) {
	two, three := samples(t)
	for _, c := range []struct {
		*FMU
		Settings
		step  time.Duration
		ports []string
	}{
		{two, Settings{Name: "h", Inputs: pairs{"power": "c/p"}}, 10 * time.Millisecond,
			[]string{"c/p 1 Float64 W", "h/loss 1 Float64 kW", "h/on 1 Boolean "}},
		{three, Settings{Name: "m", Step: 7, Start: pairs{"n": "4"}, Inputs: pairs{"u": "c/u"}}, 7,
			[]string{"c/u 4 Float64 m", "m/y 12 Float64 m", "m/position 12 Float64 m"}},
	} {
		setup, err := c.Configure(c.Settings)
		if err != nil {
			t.Fatal(err)
		}
		var ports []string
		for _, p := range append(setup.Inputs, setup.Outputs...) {
			ports = append(ports, fmt.Sprintf("%s %d %v %s", p.Topic, p.Count, p.Type, p.Unit))
		}
		if setup.Step != c.step || !slices.Equal(ports, c.ports) {
			t.Errorf("got the step %v and %q, want %v and %q", setup.Step, ports, c.step, c.ports)
		}
	}
}

func TestStartValuesTakeTheVariablesType(t *testing.T) {
	two, three := samples(t)
	for _, c := range []struct {
		*FMU
		name, written string
		want          any
	}{
		{two, "power", "1e3", []float64{1000}},
		{two, "power", "5W", []float64{5}},
		{two, "power", "1.1 kW", []float64{1100}},
		{two, "room", "293.15 K", []float64{20}},
		{two, "rise", "5 K", []float64{5}},
		{two, "rise", "5 degC", []float64{5}},
		{two, "rise", "9 degF", []float64{5}},
		{three, "u", "[1 km, 2 mm]", []float64{1000, 0.002}},
		{two, "mode", "full power", []int64{4}},
		{two, "mode", "4", []int64{4}},
		{three, "u", "1 -2", []float64{1, -2}},
		{three, "u", "[1, 2] m", []float64{1, 2}},
		{three, "small", "-1.28e2", []int64{-128}},
		{three, "large", "18446744073709551615", []int64{-1}},
		{three, "on", "True", []int64{1}},
		{three, "labels", "[a b, c]", []string{"a b", "c"}},
		{three, "labels", `["a, b", ""]`, []string{"a, b", ""}},
		{three, "key", "00fF", []string{"\x00\xff"}},
		{three, "modes", "[full power, 1]", []int64{4, 1}},
	} {
		setup, err := c.Configure(Settings{Step: 1, Start: pairs{c.name: c.written}})
		if err != nil {
			t.Errorf("%s: %v", c.written, err)
			continue
		}
		got := setup.Start[0].Value
		if !reflect.DeepEqual(got.Floats, c.want) && !reflect.DeepEqual(got.Integers, c.want) && !reflect.DeepEqual(got.Texts, c.want) {
			t.Errorf("%s: %q is %v, want %v", c.name, c.written, got, c.want)
		}
	}
}

func TestFaultsInSettingsAreNamed(t *testing.T) {
	two, three := samples(t)
	for _, c := range []struct {
		*FMU
		start, inputs pairs
		want          string
	}{
		{two, pairs{"rooom": "1"}, nil, `start.rooom: the FMU has no variable "rooom": did you mean "room"?`},
		{two, nil, pairs{"Power": "t"}, `inputs.Power: the FMU has no variable "Power": did you mean "power"?`},
		{two, nil, pairs{"loss": "t"}, `"loss" has the causality output, and is not among the FMU's inputs: use power`},
		{two, pairs{"loss": "1"}, nil, "not among the FMU's variables that take a start value"},
		{two, pairs{"pi": "3"}, nil, "is a constant"},
		{two, pairs{"power": "1", "coil.power": "2"}, nil, "another of its names"},
		{two, pairs{"power": "-1"}, nil, "below its minimum, 0"},
		{two, pairs{"power": "1,5"}, nil, `"1,5" is not a number`},
		{two, pairs{"power": "nan"}, nil, "is not a number"},
		{two, pairs{"power": "1 kg"}, nil, "kg"},
		{two, pairs{"mode": "of"}, nil, `did you mean "off"?`},
		{two, pairs{"mode": "2"}, nil, "none of its items"},
		{three, pairs{"gain": "3 kW"}, nil, "has no unit"},
		{three, pairs{"gain": "1e39"}, nil, "does not fit a Float32"},
		{three, pairs{"small": "128"}, nil, "does not fit its type, Int8"},
		{three, pairs{"small": "1.5"}, nil, "not a whole number"},
		{three, pairs{"large": "-1"}, nil, "does not fit"},
		{three, pairs{"large": "18446744073709551616"}, nil, "does not fit"},
		{three, pairs{"on": "2"}, nil, "neither true nor false"},
		{three, pairs{"key": "xy"}, nil, "hexadecimal"},
		{three, pairs{"n": "3", "u": "[1, 2]"}, nil, `it has 3 elements, but "[1, 2]" has 2`},
		{three, pairs{"n": "99999999"}, pairs{"u": "t"}, "arrays have over"},
		{three, nil, pairs{"count": "t"}, "clock"},
	} {
		_, err := c.Configure(Settings{Step: 1, Start: c.start, Inputs: c.inputs})
		if wantError(t, err, c.want); !errors.As(err, new(*SettingError)) {
			t.Errorf("%v does not say which setting it is about", err)
		}
	}
	_, err := three.Configure(Settings{})
	wantError(t, err, "step: the FMU suggests no step size")
	three.StepSize = 1.0 / 3
	_, err = three.Configure(Settings{})
	wantError(t, err, "not a whole number of nanoseconds")
}
