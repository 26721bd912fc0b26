package simformat

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
)

// Layout describes the model's state in some images. As JSON it is a kernel's ImageLayout.
type Layout struct {
	Format    int       `json:"format"`
	BigEndian bool      `json:"big_endian,omitempty"`
	Sections  []Section `json:"sections"`
}

// Section is a field of the state that is copied in one piece: a slice, or a single value.
type Section struct {
	Path   string  `json:"path"`
	Slice  bool    `json:"slice,omitempty"`
	Size   int     `json:"size"` // of one element
	Fields []Field `json:"fields"`
}

// Field is a number, or an array of them, within an element.
type Field struct {
	Path   string `json:"path,omitempty"`
	Kind   string `json:"kind"`
	Offset int    `json:"offset"`
	Size   int    `json:"size"`
}

// NewLayout describes images that this release writes on this machine.
func NewLayout(sections []Section) *Layout {
	return &Layout{Format: imageFormat, BigEndian: binary.NativeEndian.Uint16([]byte{0, 1}) == 1, Sections: sections}
}

// ParseLayout refuses a layout whose images this release can't read on this machine.
func ParseLayout(data []byte) (*Layout, error) {
	var l Layout
	switch err := json.Unmarshal(data, &l); {
	case err != nil:
		return nil, fmt.Errorf("its layout is unreadable: %w", err)
	case l.Format != imageFormat:
		return nil, formatError(l.Format)
	case l.BigEndian != NewLayout(nil).BigEndian:
		return nil, errors.New("it was written on a machine of the other byte order")
	}
	for _, s := range l.Sections {
		if s.Size < 0 {
			return nil, fmt.Errorf("its layout gives %s a size of %d", s.Path, s.Size)
		}
		for _, f := range s.Fields {
			if f.Offset < 0 || f.Size < 0 || f.Offset > s.Size-f.Size {
				return nil, fmt.Errorf("its layout puts %s%s outside its element", s.Path, f.Path)
			}
		}
	}
	return &l, nil
}

func formatError(format int) error {
	return fmt.Errorf("it has format %d, and this release reads format %d: use the release that wrote it", format, imageFormat)
}
