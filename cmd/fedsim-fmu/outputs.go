//go:build (linux || darwin) && (amd64 || arm64)

package main

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/fedsim-rti/fedsim/cmd/fedsim-fmu/internal/fmi"
	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/federation/values"
	"github.com/fedsim-rti/fedsim/internal/input/fmu"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// maxExact is the size up to which the numbers of a vector have every integer.
const maxExact = 1 << 53

// outputs are published, each on its port's topic.
type outputs struct {
	ports     []fmu.Port
	all       []*fmu.Assignment
	announced []announced // empty until the first initial values are out
}

func newOutputs(ports []fmu.Port) *outputs {
	o := &outputs{ports: ports}
	for _, p := range ports {
		o.all = append(o.all, new(blank(p)))
	}
	return o
}

// blank has room for a port's value.
func blank(p fmu.Port) fmu.Assignment {
	a := fmu.Assignment{Variable: p.Variable}
	switch {
	case p.Type.IsFloat():
		a.Value.Floats = make([]float64, p.Count)
	case p.Type.IsText():
		a.Value.Texts = make([]string, p.Count)
	default:
		a.Value.Integers = make([]int64, p.Count)
	}
	return a
}

func (o *outputs) publish(ctx context.Context, instance *fmi.Instance, f *federate.Federate, at time.Duration) error {
	err := instance.Get(o.all)
	for i := 0; err == nil && i < len(o.all); i++ {
		err = o.send(ctx, f, i, at)
	}
	return err
}

func (o *outputs) send(ctx context.Context, f *federate.Federate, i int, at time.Duration) error {
	return f.Send(ctx, federate.Message{Topic: o.ports[i].Topic, Time: at, Value: federate.ValueOf(typed(o.all[i]))})
}

// kindOf is the kind of value that stands for a variable.
func kindOf(v *fmu.Variable) pb.ValueKind {
	switch {
	case v.Type == fmu.String || v.Type == fmu.Binary && v.IsArray():
		return pb.ValueKind_VALUE_KIND_TEXT
	case v.Type == fmu.Binary:
		return pb.ValueKind_VALUE_KIND_BYTES
	case v.IsArray():
		return pb.ValueKind_VALUE_KIND_VECTOR
	case v.Type.IsFloat():
		return pb.ValueKind_VALUE_KIND_NUMBER
	case v.Type == fmu.Boolean:
		return pb.ValueKind_VALUE_KIND_BOOLEAN
	}
	return pb.ValueKind_VALUE_KIND_INTEGER
}

// takesText says whether a variable's value may come written as a start value is. That is for
// strings, for the names of an enumeration, and for what no kind of value can hold exactly.
func takesText(v *fmu.Variable) bool {
	return kindOf(v) == pb.ValueKind_VALUE_KIND_TEXT || v.Type == fmu.Enumeration || v.Type == fmu.UInt64 || v.Type == fmu.Int64 && v.IsArray()
}

func typed(a *fmu.Assignment) *pb.Value {
	v := a.Value
	switch kind := kindOf(a.Variable); {
	case kind == pb.ValueKind_VALUE_KIND_NUMBER:
		return values.Number(v.Floats[0], a.Unit)
	case kind == pb.ValueKind_VALUE_KIND_BOOLEAN:
		return values.Boolean(v.Integers[0] != 0, "")
	case kind == pb.ValueKind_VALUE_KIND_INTEGER && a.Type == fmu.UInt64 && v.Integers[0] < 0:
		return values.Text(strconv.FormatUint(uint64(v.Integers[0]), 10), "")
	case kind == pb.ValueKind_VALUE_KIND_INTEGER:
		return values.Integer(v.Integers[0], a.Unit)
	case kind == pb.ValueKind_VALUE_KIND_VECTOR && a.Type.IsFloat():
		return values.Vector(slices.Clone(v.Floats), a.Unit)
	case kind == pb.ValueKind_VALUE_KIND_VECTOR:
		return integerList(a)
	case a.IsArray():
		return textList(a)
	case a.Type == fmu.String && utf8.ValidString(v.Texts[0]):
		return values.Text(v.Texts[0], "")
	}
	return values.Bytes([]byte(v.Texts[0]), "")
}

func integerList(a *fmu.Assignment) *pb.Value {
	integers, unsigned := a.Value.Integers, a.Type == fmu.UInt64
	if !slices.ContainsFunc(integers, func(n int64) bool { return n > maxExact || n < -maxExact || unsigned && n < 0 }) {
		numbers := make([]float64, len(integers))
		for i, n := range integers {
			numbers[i] = float64(n)
		}
		return values.Vector(numbers, a.Unit)
	}
	words := make([]string, len(integers))
	for i, n := range integers {
		if words[i] = fmt.Sprint(n); unsigned {
			words[i] = fmt.Sprint(uint64(n))
		}
	}
	return values.Text("["+strings.Join(words, ",")+"]", "")
}

func textList(a *fmu.Assignment) *pb.Value {
	texts := slices.Clone(a.Value.Texts)
	for i := 0; a.Type == fmu.Binary && i < len(texts); i++ {
		texts[i] = hex.EncodeToString([]byte(texts[i]))
	}
	list, _ := json.Marshal(texts) // strings can't fail
	return values.Text(string(list), "")
}
