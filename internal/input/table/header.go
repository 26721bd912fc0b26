package table

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// maxPreamble is how many lines may stand above the header.
const maxPreamble = 100

// Need says whether a table can do without a column.
type Need uint8

// The degrees of need.
const (
	Usual    Need = iota // has a default, whose use is noted
	Required             // every row must have it
	Rare                 // most tables leave it out
)

// Column describes a column that a table may have.
type Column struct {
	Name string
	// Synonyms are other headings for it, in lower case and without spaces or punctuation.
	Synonyms []string
	Need     Need
	// Kind is nil for a column of text.
	Kind *units.Kind
	// Unit is that of bare numbers, if any. A unit in the heading replaces it.
	Unit string
	// Words are the values of a column of text that has only a few.
	Words []string
	// Later is set for a column that the first release did not know, and so ignored.
	Later bool
}

// Means reports whether a heading with no unit names the column.
func (c Column) Means(heading string) bool {
	word := squeeze(heading)
	return word == squeeze(c.Name) || slices.Contains(c.Synonyms, word)
}

// remarks are the headings of columns that cannot be meant for the simulation.
var remarks = []string{
	"", "id", "no", "nr", "index", "unnamed0", "flowid", "linkid", "name", "label", "tag", "date", "timeset",
	"note", "notes", "comment", "comments", "remark", "remarks", "description",
}

// header is a table's row of headings.
type header struct {
	line, end int // its number, and the offset of the line after it
	separator rune
	headings  []string
}

// HasHeader reports whether a text has a header with all the required columns.
func HasHeader(text string, columns []Column) bool {
	_, missing := findHeader(text, columns)
	return missing == ""
}

// findHeader returns the first line that names all the required columns, under any separator.
// Failing that, it returns the line that names the most columns, and a required one that it lacks.
func findHeader(text string, columns []Column) (best header, missing string) {
	best.line = 1
	missing, most := columns[0].Name, 0
	number, end := 0, 0
	for line := range strings.Lines(text) {
		number, end = number+1, end+len(line)
		if number > maxPreamble+1 {
			break
		}
		if len(line) > MaxRowBytes {
			continue
		}
		for _, separator := range ",;\t|" {
			headings, err := newReader(line, separator).Read()
			if err != nil {
				continue
			}
			headings = tidy(headings)
			found, lacks := survey(headings, columns)
			if lacks == "" {
				return header{number, end, separator, headings}, ""
			}
			if found > most {
				best, missing, most = header{number, end, separator, headings}, lacks, found
			}
		}
	}
	return best, missing
}

// survey counts the columns among some headings, and names the first required one that is not.
func survey(headings []string, columns []Column) (found int, lacks string) {
	for _, column := range columns {
		if slices.ContainsFunc(headings, func(h string) bool { _, ok := column.match(h); return ok }) {
			found++
		} else if column.Need == Required && lacks == "" {
			lacks = column.Name
		}
	}
	return found, lacks
}

// match reports whether a heading names the column, and the unit in one like "Delay (ms)" or delay_ms.
func (c Column) match(heading string) (unit string, ok bool) {
	if c.Means(heading) {
		if c.Kind != nil && strings.Contains(heading, "%") { // the one unit with no letter in it
			return "%", true
		}
		return "", true
	}
	open := strings.TrimRight(heading, " )]")
	cut := strings.LastIndexAny(open, " _([")
	if c.Kind == nil || cut < 0 || !c.Means(open[:cut]) {
		return "", false
	}
	unit = open[cut+1:]
	if bracketed := open != heading; bracketed {
		return unit, true
	}
	if c.Kind.Name == units.Length.Name { // the first release passed over a column such as queue_bytes
		return "", false
	}
	_, err := c.unit(unit)
	return unit, err == nil && !strings.EqualFold(unit, "min") // delay_min is no delay in minutes
}

// UnitIn returns the unit in a name such as delay_ms, if the name is the column's and the unit is of its kind.
func (c Column) UnitIn(name string) (unit string, ok bool) {
	if unit, ok = c.match(name); !ok || unit == "" {
		return "", false
	}
	_, err := c.Kind.Parse("1 " + unit)
	return unit, err == nil
}

// squeeze keeps only a heading's letters and digits, in lower case.
func squeeze(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// bind finds each column's place in the header.
func (t *Table) bind() {
	var unknown []int
	for place, heading := range t.header.headings {
		known := slices.Contains(remarks, squeeze(heading))
		for i := range t.columns {
			column := &t.columns[i]
			unit, ok := column.match(heading)
			if !ok || !t.reading.heeds(column.Column, unit) {
				continue
			}
			if column.place >= 0 {
				t.Failf("the columns %q and %q both mean %s: remove one", t.header.headings[column.place], heading, column.Name)
			}
			if unit != "" {
				var err error
				if unit, err = column.unit(unit); err != nil {
					t.Failf("the unit of the column %q: %w", heading, err)
				}
			}
			column.place, column.Unit, known = place, cmp.Or(unit, column.Unit), true
		}
		if !known {
			unknown = append(unknown, place)
		}
	}
	if len(unknown) > 0 {
		t.passOver(unknown)
	}
}
