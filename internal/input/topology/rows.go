package topology

import (
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/textfile"
)

// maxRowBytes leaves room for a row that lists a million switches.
const maxRowBytes = 16 << 20

// nodeBytes is about what a node with a name takes.
const nodeBytes = 200

// rows steps through the formats that have words in rows. It skips blank rows and # comments.
// The first mistake ends the rows and is kept in err.
type rows struct {
	*Draft
	rest  string
	line  int
	row   string
	words []string
	err   error
}

func (r *rows) next() bool {
	for r.err == nil && r.rest != "" {
		r.row, r.rest, _ = strings.Cut(r.rest, "\n")
		r.line++
		if r.row = strings.TrimSpace(r.row); len(r.row) > maxRowBytes {
			r.failf("the row is longer than %d MiB: check that it is the right file", maxRowBytes>>20)
		} else if r.row != "" && r.row[0] != '#' {
			r.words = strings.Fields(r.row)
			return true
		}
	}
	return false
}

func (r *rows) failf(format string, args ...any) {
	if r.err == nil {
		r.err = r.errorf(max(r.line, 1), format, args...)
	}
}

func (r *rows) check(err error) {
	if err != nil {
		r.failf("%w", err)
	}
}

// has checks that the row has a word for each in its layout.
func (r *rows) has(layout string) bool {
	if len(r.words) <= strings.Count(layout, " ") {
		r.failf("%.60q is too short: write %s", r.row, layout)
	}
	return r.err == nil
}

// promised moves to row i of the count that a header promised.
func (r *rows) promised(i, count int, what, layout string) bool {
	if i >= count {
		return false
	}
	if !r.next() {
		r.failf("the file ends after %d of the %d %s that its header counts: check that it is whole", i, count, what)
	}
	return r.has(layout)
}

func (r *rows) count(word string) int {
	count, err := strconv.ParseUint(word, 10, 32)
	if err != nil {
		r.failf("%.60q is not a whole number from 0 to 2^32-1: correct it", word)
		return 0
	}
	return int(count)
}

// id returns the usual spelling of a node's number.
func (r *rows) id(word string) string { return strconv.Itoa(r.count(word)) }

func (r *rows) declare(word string) uint32 {
	node, err := r.Declare(r.id(word))
	r.check(err)
	return node
}

// declareNumbered adds the nodes that a header counts, which have numbers from first.
func (r *rows) declareNumbered(count, first int) {
	// No row backs a node without links, so a short file could ask for any amount of memory.
	const isolated = 1 << 16
	if count > len(r.rest)/2+isolated {
		r.failf("the header counts %d nodes, far more than the rows below can join: correct it", count)
	}
	if err := textfile.Fits(int64(count) * nodeBytes); err != nil {
		r.failf("%d nodes %w", count, err)
	}
	for i := 0; i < count && r.err == nil; i++ {
		r.Node(strconv.Itoa(first + i))
	}
}

// refuseTotals is for a row such as "Total 2 110" below rows of links, which would pass for one more.
func (r *rows) refuseTotals() {
	if r.options.Format != "" || len(r.network.Links) < 2 || !table.IsTotalsLabel(r.words[0]) || !startsWithNumber(r.words[1]) {
		return
	}
	if _, known := r.ids.Node(table.Tidy(r.words[0])); !known && !r.options.AsFirstRelease {
		r.failf("%.60q may be a row of totals: put # before it, or set topology.format if it is a link", r.row)
	}
}

// edge returns an edge between two declared nodes.
func (r *rows) edge(from, to string) Edge {
	return r.Edge(r.declared(from), r.declared(to))
}

func (r *rows) declared(word string) uint32 {
	node, err := r.Declared(r.id(word))
	r.check(err)
	return node
}

func (r *rows) set(e *Edge, setting int, word, bareUnit string) {
	value, err := Settings[setting].Range.ParseMeasured(word, bareUnit)
	if err != nil {
		r.failf("%s: %w", Settings[setting].Name, err)
	}
	e.Set(setting, value)
}

// setLength derives the delay from a length that has no unit.
func (r *rows) setLength(e *Edge, word string) {
	length, err := strconv.ParseFloat(word, 64)
	if err != nil {
		length = -1
	}
	r.check(r.Draft.setLength(e, word, float64(length*float64(r.options.UnitDelay))))
}
