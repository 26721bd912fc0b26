// Package table reads CSV files as people and spreadsheets save them. It finds the header, the
// separator and the decimal mark, and refuses what it could only guess at.
package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"

	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// Limits on a table.
const (
	MaxBytes    = 2 << 30
	MaxRowBytes = 64 << 10
)

// Table steps through the rows below a header. Its methods take a column by its index in the
// list given to [New]. The first mistake ends the rows and is kept for [Table.Err].
type Table struct {
	// IsNode may be set where the nodes are known already. It settles whether Total is a name.
	IsNode func(name string) bool

	name    string
	body    string // the text below the header
	header  header
	columns []boundColumn
	reader  rowReader
	reading *Reading
	cells   []string
	line    int
	rows    int
	units   string // the row that gave them
	notes   []string
	err     error

	totals

	mark func() byte // the file's decimal mark, or 0 if it does not show one
}

type boundColumn struct {
	Column
	place int // in a row, or -1

	defaulted int    // rows that gave nothing
	fallback  string // what they got
	rounded   int    // rows whose value was not whole
}

// New finds the header in a text. Errors call the text name.
func New(name, text string, columns []Column) (*Table, error) {
	return new(Reading).Open(name, text, columns)
}

// Open is [New] under a reading.
func (r *Reading) Open(name, text string, columns []Column) (*Table, error) {
	head, missing := findHeader(text, columns)
	t := &Table{name: name, body: text[head.end:], header: head, line: head.line, reading: r}
	var names []string
	for _, column := range columns {
		t.columns = append(t.columns, boundColumn{Column: column, place: -1})
		if column.Need != Rare {
			names = append(names, column.Name)
		}
	}
	switch {
	case missing != "" && head.headings == nil:
		t.Failf("there is no header: start the file with the line %s", strings.Join(names, ","))
	case missing != "":
		t.Failf("the header %.200q has no column %q: name the columns %s",
			strings.Join(head.headings, string(head.separator)), missing, strings.Join(names, ","))
	default:
		t.bind()
	}
	if t.err != nil {
		return nil, t.err
	}
	t.reader, t.mark = newReader(t.body, head.separator), sync.OnceValue(t.findMark)
	return t, nil
}

// Next moves to the next row that has data, and reports whether there is one.
func (t *Table) Next() bool {
	for t.err == nil {
		start := t.reader.InputOffset()
		cells, err := t.reader.Read()
		if errors.Is(err, io.EOF) {
			return false
		}
		if errors.Is(err, errLongRow) {
			row := strings.TrimLeft(t.body[start:], "\n")
			t.line = t.header.line + 1 + strings.Count(t.body[:len(t.body)-len(row)], "\n")
			t.Failf("%w", err)
			return false
		}
		raw := strings.TrimSpace(t.body[start:t.reader.InputOffset()])
		if raw == "#" || raw == "```" || strings.HasPrefix(raw, "# ") && !strings.Contains(raw, "\n") {
			continue
		}
		if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			t.line = t.header.line + syntax.StartLine
			t.Failf("a quotation mark is misplaced or never closed: quote the whole cell, and double any mark inside it")
			return false
		}
		line, _ := t.reader.FieldPos(0)
		t.line, t.cells = t.header.line+line, tidy(cells)
		switch {
		case len(t.cells) == 0, t.repeatsHeader():
		case t.rows == 0 && t.units == "" && t.isUnits() && t.reading.Corrects():
			t.units = raw
			t.takeUnits()
		case raw == t.units: // below a repeated header
		case t.skipsTotals():
		default:
			t.rows++
			t.checkRow(raw)
			return t.err == nil
		}
	}
	return false
}

// lookalikes maps the no-break and zero-width spaces that come with pasted text.
var lookalikes = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u200b", "")

// Tidy makes names that look the same be the same.
func Tidy(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return r >= utf8.RuneSelf }) {
		name = norm.NFC.String(width.Fold.String(lookalikes.Replace(name)))
	}
	return strings.TrimSpace(name)
}

// tidy tidies each cell, and drops empty cells at the end.
func tidy(cells []string) []string {
	filled := 0
	for i, cell := range cells {
		if cells[i] = Tidy(cell); cells[i] != "" {
			filled = i + 1
		}
	}
	return cells[:filled]
}

// repeatsHeader spots the seam where two files were joined.
func (t *Table) repeatsHeader() bool {
	return !slices.ContainsFunc(t.columns, func(c boundColumn) bool {
		return c.place >= 0 && (c.place >= len(t.cells) || t.cells[c.place] != t.header.headings[c.place])
	})
}

func (t *Table) checkRow(raw string) {
	switch {
	case len(raw) > MaxRowBytes:
		t.Failf("%w", errLongRow)
	case strings.HasPrefix(raw, "#"):
		t.Failf("%.60q could be a comment or a row: put a space after # for a comment, or quote the first cell", raw)
	case len(t.cells) > len(t.header.headings):
		t.Failf("the row has %d cells, but the header has %d: quote any cell that has %q in it",
			len(t.cells), len(t.header.headings), t.header.separator)
	}
	for i, column := range t.columns {
		if column.Need == Required && t.cell(i) == "" {
			t.Failf("the row %.60q has nothing under %q: fill that in, or remove the row", raw, column.Name)
		}
	}
}

func (t *Table) cell(column int) string {
	if place := t.columns[column].place; place >= 0 && place < len(t.cells) {
		return t.cells[place]
	}
	return ""
}

// Text returns a cell, which is empty if the table lacks the column.
func (t *Table) Text(column int) string { return t.cell(column) }

// HasUnit reports whether a cell, or its column, names a unit.
func (t *Table) HasUnit(column int) bool {
	cell := t.cell(column)
	return t.columns[column].Unit != "" || cell != "" && notDigit(rune(cell[len(cell)-1]))
}

// Quantity returns the quantity in a cell, or fallback if the cell is empty.
func (t *Table) Quantity(column int, fallback int64, r units.Range) int64 {
	c, text := &t.columns[column], t.cell(column)
	if text == "" {
		if c.defaulted++; c.defaulted == 1 {
			c.fallback = r.Kind.Format(fallback)
		}
		return fallback
	}
	text, err := plainNumber(text, t.mark)
	if err != nil {
		t.Failf("%s: %w", c.Name, err)
		return fallback
	}
	if last := text[len(text)-1]; c.Unit != "" && '0' <= last && last <= '9' {
		text += " " + c.Unit
	}
	value, rounded, err := r.ParseRounded(text)
	if rounded {
		c.rounded++
	}
	if err != nil {
		t.Failf("%s: %w", c.Name, err)
	}
	return value
}

// Number returns the bare number in a cell, with a decimal point and no marks between thousands.
func (t *Table) Number(column int) string {
	text, err := plainNumber(t.cell(column), t.mark)
	if err != nil {
		t.Failf("%s: %w", t.columns[column].Name, err)
	}
	return text
}

// Line returns the number of the line on which the row starts.
func (t *Table) Line() int { return t.line }

// Failf records a mistake in the row, unless there was an earlier one.
func (t *Table) Failf(format string, args ...any) {
	if t.err == nil {
		t.err = fmt.Errorf("%s:%d: %w", t.name, t.line, fmt.Errorf(format, args...))
	}
}

// Err returns the first mistake.
func (t *Table) Err() error { return t.err }

// Notes says what was ignored, and how many rows got each default or were rounded.
func (t *Table) Notes() []string {
	notes := slices.Clone(t.notes)
	if t.skipped > 1 {
		notes = append(notes, fmt.Sprintf("%s:%d: this is the last of %d rows of totals", t.name, t.lastLine, t.skipped))
	}
	for _, c := range t.columns {
		if c.defaulted > 0 && c.Need == Usual {
			notes = append(notes, fmt.Sprintf("%s: %s is the default, %s, in %d of %d rows",
				t.name, c.Name, c.fallback, c.defaulted, t.rows))
		}
		if c.rounded > 0 {
			notes = append(notes, fmt.Sprintf("%s: %s is rounded to the nearest %s in %d of %d rows", t.name, c.Name, c.Kind.Format(1), c.rounded, t.rows))
		}
	}
	return notes
}
