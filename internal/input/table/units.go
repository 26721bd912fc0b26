package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// This file knows the row of units that a spreadsheet may have below its header.

var (
	// placeholders stand in a cell that has nothing to say.
	placeholders = []string{"", "-", "--", "---", "\u2013", "\u2014", "n/a", "none"}
	// bareWords name what a number with no unit counts.
	bareWords = []string{"packets", "packet", "pkts", "pkt", "count", "number", "#", "fraction", "ratio", "probability", "text", "name", "unit", "units"}
)

func isPlaceholder(cell string) bool { return slices.Contains(placeholders, strings.ToLower(cell)) }

// unitIn returns what a cell in the row of units names, which is empty for no unit.
func unitIn(cell string) string {
	unit := strings.TrimPrefix(strings.Trim(cell, "()[] "), "in ")
	if isPlaceholder(unit) || slices.Contains(bareWords, strings.ToLower(unit)) || strings.Trim(unit, ":-") == "" {
		return ""
	}
	return unit
}

// unit returns a unit as the column's kind spells it, or an error.
func (c Column) unit(written string) (string, error) {
	_, err := c.Kind.Parse("1 " + written)
	// A heading in capitals says nothing by its B, and bytes a second are not written with "ps".
	if lower := strings.ToLower(written); err != nil && strings.HasSuffix(written, "BPS") {
		if _, err := c.Kind.Parse("1 " + lower); err == nil {
			return lower, nil
		}
	}
	return written, err
}

// isUnits reports whether the row has no number, and either names a unit or lacks what every row needs.
func (t *Table) isUnits() bool {
	named, wordy, filled := false, false, false
	for i, column := range t.columns {
		cell := unitIn(t.cell(i))
		switch {
		case cell == "":
		case column.Kind == nil:
			wordy = true
		case strings.ContainsAny(cell, "0123456789"):
			return false
		default:
			_, err := column.unit(cell)
			named, filled = named || err == nil, true
		}
	}
	if named || wordy {
		return named
	}
	// A row of dashes could be a link between nodes with such names, unless those are all alike.
	return filled || !slices.ContainsFunc(t.columns, func(c boundColumn) bool {
		return c.Need == Required && c.place < len(t.cells) && !isPlaceholder(strings.Trim(t.cells[c.place], ":-"))
	})
}

// takeUnits gives the columns the units that the row names.
func (t *Table) takeUnits() {
	for i := range t.columns {
		column, written := &t.columns[i], unitIn(t.cell(i))
		if column.Kind == nil || written == "" {
			continue
		}
		heading := t.header.headings[column.place]
		unit, err := column.unit(written)
		if err != nil {
			t.Failf("the unit of the column %q: %w", heading, err)
			return
		}
		above, _ := column.match(heading)
		above, _ = column.unit(cmp.Or(above, unit))
		one, _ := column.Kind.Parse("1 " + unit)
		if other, _ := column.Kind.Parse("1 " + above); one != other {
			t.Failf("the column %q has the unit %q below it: keep one of the two units", heading, written)
		}
		column.Unit = unit
	}
	t.notes = append(t.notes, fmt.Sprintf("%s:%d: the row is read as the columns' units", t.name, t.line))
}
