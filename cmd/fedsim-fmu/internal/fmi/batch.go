//go:build (linux || darwin) && (amd64 || arm64)

package fmi

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/fedsim-rti/fedsim/internal/input/fmu"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// batch has the arguments of one call that sets or gets all the variables of a type. Its buffers are reused.
type batch struct {
	set, get [fmu.Clock]*function

	references []uint32
	elements   int
	data       []byte    // the elements, as C has them
	words      []uintptr // the sizes of Binary elements
	kept       [][]byte  // what data points to
}

// carrier is the type whose functions set and get a variable.
func (in *Instance) carrier(t fmu.Type) fmu.Type {
	switch {
	case t != fmu.Enumeration:
		return t
	case in.model.Version == 2:
		return fmu.Int32
	}
	return fmu.Int64
}

// width is the size of one element in C.
func (in *Instance) width(t fmu.Type) int {
	switch t {
	case fmu.Int8, fmu.UInt8:
		return 1
	case fmu.Int16, fmu.UInt16:
		return 2
	case fmu.Float32, fmu.Int32, fmu.UInt32:
		return 4
	case fmu.Boolean:
		if in.model.Version == 2 {
			return 4
		}
		return 1
	}
	return 8
}

// byType calls transfer for each type that carries any of the variables.
func (in *Instance) byType(all []*fmu.Assignment, transfer func(*Instance, fmu.Type, []*fmu.Assignment) error) error {
	var types uint
	for _, a := range all {
		types |= 1 << in.carrier(a.Type)
	}
	for b := &in.batch; types != 0; types &= types - 1 {
		t := fmu.Type(bits.TrailingZeros(types))
		b.references, b.elements = b.references[:0], 0
		for _, a := range all {
			if in.carrier(a.Type) == t {
				b.references, b.elements = append(b.references, a.Reference), b.elements+a.Value.Len()
			}
		}
		// Each element is written and read as eight bytes, of which the first are its own on these processors.
		b.data = slices.Grow(b.data[:0], b.elements*8+8)[:b.elements*8+8]
		b.words, b.kept = slices.Grow(b.words[:0], b.elements+1), b.kept[:0]
		if err := transfer(in, t, all); err != nil {
			return err
		}
	}
	return nil
}

func (in *Instance) callBatch(verb string, functions *[fmu.Clock]*function, t fmu.Type) error {
	if functions[t] == nil {
		name := t.String()
		if in.model.Version == 2 {
			name = map[fmu.Type]string{fmu.Float64: "Real", fmu.Int32: "Integer", fmu.Boolean: "Boolean", fmu.String: "String"}[t]
		}
		functions[t] = in.find(verb + name)
	}
	b := &in.batch
	if t == fmu.Binary {
		return in.call(functions[t], first(b.references), uintptr(len(b.references)), first(b.words), first(b.data), uintptr(b.elements))
	}
	// FMI 2 has no arrays, and ignores the count of elements.
	return in.call(functions[t], first(b.references), uintptr(len(b.references)), first(b.data), uintptr(b.elements))
}

// Set gives variables their values, with one call for each type.
func (in *Instance) Set(all []*fmu.Assignment) error { return in.byType(all, (*Instance).set) }

func (in *Instance) set(t fmu.Type, all []*fmu.Assignment) error {
	b := &in.batch
	data, width := b.data, in.width(t)
	put := func(word uint64) {
		binary.LittleEndian.PutUint64(data, word)
		data = data[width:]
	}
	for _, a := range all {
		if in.carrier(a.Type) != t {
			continue
		}
		for _, x := range a.Value.Floats {
			if t == fmu.Float32 {
				put(uint64(math.Float32bits(float32(x))))
			} else {
				put(math.Float64bits(x))
			}
		}
		for _, n := range a.Value.Integers {
			put(uint64(n))
		}
		for _, s := range a.Value.Texts {
			put(uint64(cString(&b.kept, s)))
			b.words = append(b.words, uintptr(len(s)))
		}
	}
	return in.callBatch("Set", &b.set, t)
}

// Get overwrites the values of variables, which must have their lengths, with one call for each type.
func (in *Instance) Get(all []*fmu.Assignment) error { return in.byType(all, (*Instance).get) }

func (in *Instance) get(t fmu.Type, all []*fmu.Assignment) error {
	b := &in.batch
	clear(b.data)
	sizes := b.words[:b.elements]
	if err := in.callBatch("Get", &b.get, t); err != nil {
		return err
	}
	data, width := b.data, in.width(t)
	take := func() uint64 {
		word := binary.LittleEndian.Uint64(data) & (math.MaxUint64 >> (64 - 8*width))
		data = data[width:]
		return word
	}
	for _, a := range all {
		if in.carrier(a.Type) != t {
			continue
		}
		for i := range a.Value.Floats {
			a.Value.Floats[i] = float(t, take())
		}
		for i := range a.Value.Integers {
			a.Value.Integers[i] = integer(t, take(), width)
		}
		for i := range a.Value.Texts {
			switch at, size := uintptr(take()), sizes[0]; {
			case t == fmu.String || at == 0:
				a.Value.Texts[i] = goString(at)
			case size > pb.MaxPayload:
				return fmt.Errorf("%q has %d bytes at %v, and a value may have %d MiB", a.Name, size, in.trace.Time, pb.MaxPayload>>20)
			default:
				a.Value.Texts[i] = string(unsafe.Slice((*byte)(pointer(at)), size))
			}
			sizes = sizes[1:]
		}
	}
	return nil
}

func float(t fmu.Type, word uint64) float64 {
	if t == fmu.Float32 {
		return float64(math.Float32frombits(uint32(word)))
	}
	return math.Float64frombits(word)
}

func integer(t fmu.Type, word uint64, width int) int64 {
	switch t {
	case fmu.Int8, fmu.Int16, fmu.Int32:
		return int64(word) << (64 - 8*width) >> (64 - 8*width)
	case fmu.Boolean:
		return int64(min(word, 1))
	}
	return int64(word)
}
