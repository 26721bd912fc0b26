package sim

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

// readPlan reads the images of one layout into today's state.
type readPlan struct {
	layout  *simformat.Layout
	steps   []conversion // by section of the layout
	upgrade *readPlan    // into an Upgrader's earlier state, if that takes anything
}

// conversion reads one section of an image.
type conversion struct {
	from  *simformat.Section
	to    *section // nil if it is gone
	same  bool     // so one copy does it
	moves []move   // otherwise, for each element

	gone    []simformat.Field // which must be zero in every element
	refusal error             // if not nil, there must be no elements
}

type move struct{ from, to, size int }

// planFor matches the fields of a layout with this shape's, by name. Whether a field that is gone
// may be dropped depends on each image, and is left to check.
func (s *shape) planFor(layout *simformat.Layout) *readPlan {
	plan := &readPlan{layout: layout}
	for i := range layout.Sections {
		plan.steps = append(plan.steps, s.conversionFrom(&layout.Sections[i]))
	}
	return plan
}

func (s *shape) conversionFrom(old *simformat.Section) conversion {
	c := conversion{from: old}
	switch i := slices.IndexFunc(s.sections, func(to section) bool { return to.Path == old.Path }); {
	case i < 0 && !old.Slice:
		c.gone = old.Fields
	case i < 0 || s.sections[i].Slice != old.Slice:
		// Even a slice of zeros holds something: its length.
		c.refusal = lostError(old.Path)
	default:
		c.to = &s.sections[i]
		if c.same = c.to.Size == old.Size && slices.Equal(c.to.Fields, old.Fields); !c.same {
			c.matchFields()
		}
	}
	return c
}

func (c *conversion) matchFields() {
	if c.from.Size == 0 {
		c.refusal = fmt.Errorf("its layout gives %s a size of 0", c.from.Path)
	}
	for _, from := range c.from.Fields {
		i := slices.IndexFunc(c.to.Fields, func(to simformat.Field) bool { return to.Path == from.Path })
		if i < 0 {
			c.gone = append(c.gone, from)
		} else if to := c.to.Fields[i]; to.Kind == from.Kind && to.Size == from.Size {
			c.moves = append(c.moves, move{from.Offset, to.Offset, to.Size})
		} else if c.refusal == nil {
			c.refusal = fmt.Errorf("it has %s%s as %s of %d bytes, which is now %s of %d: use the release that wrote it",
				c.from.Path, from.Path, from.Kind, from.Size, to.Kind, to.Size)
		}
	}
}

// check refuses a section of so many elements if converting it would lose anything.
func (c *conversion) check(elements []byte, count int64) error {
	if c.refusal != nil && count > 0 {
		return c.refusal
	}
	for _, f := range c.gone {
		for rest := elements; len(rest) > 0; rest = rest[c.from.Size:] {
			if slices.ContainsFunc(rest[f.Offset:f.Offset+f.Size], func(b byte) bool { return b != 0 }) {
				return lostError(c.from.Path + f.Path)
			}
		}
	}
	return nil
}

func lostError(path string) error {
	return fmt.Errorf("it has %s, for which this release has no place: use the release that wrote it", path)
}

func (c *conversion) apply(to, from []byte) {
	if c.same {
		copy(to, from)
		return
	}
	for ; len(from) > 0; to, from = to[c.to.Size:], from[c.from.Size:] {
		for _, m := range c.moves {
			copy(to[m.to:m.to+m.size], from[m.from:])
		}
	}
}
