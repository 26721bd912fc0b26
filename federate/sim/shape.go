package sim

import (
	"fmt"
	"reflect"
	"unsafe"

	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

// Stateful is a Handler whose cluster can be saved as an image, for paging and checkpoints.
type Stateful interface {
	Handler
	// State returns the same pointer each time, to a struct with all that events change. Its fields
	// are numbers, booleans, arrays and structs of those, slices of any of these, and structs of
	// the same sort. No two slices may overlap, and an empty one may come back nil. All of a
	// kernel's clusters have the same type of state. A field outside the slices that has the tag
	// `sim:"-"` may have any type: it is in no image, so it must be the same after any set-up.
	//
	// While a cluster is on disk its slices are nil, and its other fields stay as they are. Their
	// memory goes to another cluster, so keep no other reference to it.
	State() any
}

// shape says where the data of one type of state lies.
type shape struct {
	of       reflect.Type
	sections []section
	identity *readPlan // reads the images that this shape writes; its layout is the kernel's ImageLayout
}

// section is a section of an image, with its place in the state.
type section struct {
	simformat.Section
	offset uintptr
}

func newShape(t reflect.Type) (*shape, error) {
	if t == nil || t.Kind() != reflect.Pointer || t.Elem().Kind() != reflect.Struct {
		return nil, fmt.Errorf("its state is a %v: State must return a pointer to a struct", t)
	}
	s := &shape{of: t}
	if err := s.addStruct(t.Elem(), "", 0); err != nil {
		return nil, err
	}
	layout := simformat.NewLayout(nil)
	for _, sec := range s.sections {
		layout.Sections = append(layout.Sections, sec.Section)
	}
	s.identity = s.planFor(layout)
	return s, nil
}

func (s *shape) addStruct(t reflect.Type, prefix string, offset uintptr) error {
	for i := range t.NumField() {
		f := t.Field(i)
		if f.Tag.Get("sim") == "-" {
			continue
		}
		if f.Type.Kind() == reflect.Struct {
			if err := s.addStruct(f.Type, prefix+f.Name+".", offset+f.Offset); err != nil {
				return err
			}
			continue
		}
		sec, element := section{simformat.Section{Path: prefix + f.Name}, offset + f.Offset}, f.Type
		if element.Kind() == reflect.Slice {
			sec.Slice, element = true, element.Elem()
		}
		sec.Size = int(element.Size())
		if err := sec.addFields(element, "", 0); err != nil {
			return err
		}
		s.sections = append(s.sections, sec)
	}
	return nil
}

func isNumber(k reflect.Kind) bool { return k >= reflect.Bool && k <= reflect.Complex128 }

func (s *section) addFields(t reflect.Type, path string, offset int) (err error) {
	switch kind := t.Kind(); {
	case isNumber(kind):
		s.Fields = append(s.Fields, simformat.Field{Path: path, Kind: kind.String(), Offset: offset, Size: int(t.Size())})
	case kind == reflect.Array && isNumber(t.Elem().Kind()):
		name := fmt.Sprintf("[%d]%v", t.Len(), t.Elem().Kind())
		s.Fields = append(s.Fields, simformat.Field{Path: path, Kind: name, Offset: offset, Size: int(t.Size())})
	case kind == reflect.Array:
		for i := 0; i < t.Len() && err == nil; i++ {
			err = s.addFields(t.Elem(), fmt.Sprintf("%s[%d]", path, i), offset+i*int(t.Elem().Size()))
		}
	case kind == reflect.Struct:
		for i := 0; i < t.NumField() && err == nil; i++ {
			if f := t.Field(i); f.Name != "_" {
				err = s.addFields(f.Type, path+"."+f.Name, offset+int(f.Offset))
			}
		}
	default:
		return fmt.Errorf("its state has a %v at %s%s: an image holds only numbers, and slices without pointers", t, s.Path, path)
	}
	return err
}

// header views a slice of any element as one of bytes, whose length still counts elements.
func (s *section) header(state unsafe.Pointer) *[]byte { return (*[]byte)(unsafe.Add(state, s.offset)) }

// view returns the section's memory, and how many elements that is.
func (s *section) view(state unsafe.Pointer) (data []byte, count int) {
	if !s.Slice {
		return unsafe.Slice((*byte)(unsafe.Add(state, s.offset)), s.Size), 1
	}
	h := *s.header(state)
	return unsafe.Slice(unsafe.SliceData(h), len(h)*s.Size), len(h)
}

// place puts a slice of some elements in an arena, and returns the section's memory.
func (s *section) place(state unsafe.Pointer, count int, a *arena) []byte {
	if s.Slice && count == 0 {
		*s.header(state) = nil
	} else if s.Slice {
		*s.header(state) = unsafe.Slice((*byte)(a.carve(count*s.Size)), count)
	}
	data, _ := s.view(state)
	return data
}

func bytesOf[T any](values []T) []byte {
	var zero T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(zero)))
}

// state returns the address of the cluster's state, whose shape the kernel then has.
func (c *Cluster) state() (unsafe.Pointer, error) {
	k := c.kernel
	handler, ok := c.handler.(Stateful)
	if !ok {
		return nil, fmt.Errorf("cluster %d has no image: set it up with a handler that has a State method", c.id)
	}
	state := handler.State()
	if k.shape == nil {
		s, err := newShape(reflect.TypeOf(state))
		if err != nil {
			return nil, fmt.Errorf("cluster %d has no image: %w", c.id, err)
		}
		k.shape = s
	}
	if reflect.TypeOf(state) != k.shape.of || reflect.ValueOf(state).IsNil() {
		return nil, fmt.Errorf("cluster %d has no image: its state must be a %v that is not nil, like the others'", c.id, k.shape.of)
	}
	return reflect.ValueOf(state).UnsafePointer(), nil
}
