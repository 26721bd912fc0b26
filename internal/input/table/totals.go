package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

// This file tells a spreadsheet's rows of totals from data, in which a node may be called Total.

var (
	sumLabels = []string{
		"total", "totals", "grandtotal", "subtotal", "subtotals", "sum", "sums", "overall",
		"summe", "gesamt", "gesamtergebnis", "zwischensumme", "totale", "totaal", "somme", "suma", "итого", "всего", "合計", "合计", "总计", "σ",
	}
	meanLabels = []string{"average", "averages", "avg", "mean", "mittelwert", "durchschnitt", "moyenne", "promedio"}
	// otherLabels are also usual as names, so they count only below a row of totals or beside a count.
	otherLabels = []string{"min", "max", "minimum", "maximum", "median", "count", "stdev", "stddev"}

	countPhrase = regexp.MustCompile(`^(?i)\(?(n ?= ?\d+|(all|\d+) (link|edge|node|host|flow|row|item|connection)s?|(link|edge|node|host|flow|row|count)s?: ?\d+)\)?$`)
)

type label uint8

const (
	noLabel label = iota
	otherLabel
	sumLabel
	meanLabel
)

var labels = func() map[string]label {
	labels := map[string]label{}
	for kind, words := range [][]string{otherLabel: otherLabels, sumLabel: sumLabels, meanLabel: meanLabels} {
		for _, word := range words {
			labels[word] = label(kind)
		}
	}
	return labels
}()

// labelOf also knows "Total links", "Total (2)", "2 links" and a spreadsheet's "Rome Total".
func labelOf(cell string) label {
	first, _, several := strings.Cut(cell, " ")
	switch {
	case several && countPhrase.MatchString(cell):
		return sumLabel
	case several:
		return max(labels[squeeze(cell)], labels[squeeze(first)], labels[squeeze(cell[strings.LastIndex(cell, " "):])])
	case cell == "" || !notDigit(rune(cell[len(cell)-1])): // most names, quickly
		return noLabel
	}
	return labels[squeeze(cell)]
}

// IsTotalsLabel reports whether a word is one such as Total, Sum or Average.
func IsTotalsLabel(word string) bool { return labelOf(word) >= sumLabel }

// totals is what a table knows of such rows.
type totals struct {
	skipped, lastLine int
	rowsAbove         int // of data, when the last was skipped
	doubted           bool

	// These come from a pass over the whole table, once a row needs them.
	surveyed bool
	whole    tally
	agrees   map[int64]agreement // for each labelled row, by the offset of its end
	uses     map[string]nameUses // of the names in labelled rows
}

type nameUses struct{ labelled, plain int }

func (c *boundColumn) isName() bool { return c.Need == Required && c.Kind == nil }

// findLabel looks in the first filled cell and in the names.
func (t *Table) findLabel(cells []string) (kind label, place int) {
	if place = slices.IndexFunc(cells, func(cell string) bool { return cell != "" }); place < 0 {
		return noLabel, 0
	}
	kind = labelOf(cells[place])
	for i := range t.columns {
		if c := &t.columns[i]; kind < sumLabel && c.isName() && c.place < len(cells) && c.place != place {
			if other := labelOf(cells[c.place]); other > kind {
				kind, place = other, c.place
			}
		}
	}
	return kind, place
}

// skipsTotals reports whether the row has totals, and notes that. It refuses a row that could as well be data.
func (t *Table) skipsTotals() bool {
	kind, place := t.findLabel(t.cells)
	below := t.skipped > 0 && t.rowsAbove == t.rows
	if kind == otherLabel && !below {
		kind = noLabel
	}
	var isTotals bool
	if t.lacksData() {
		isTotals = kind != noLabel || t.hasSum()
	} else if kind != noLabel {
		isTotals = t.weighLabel(place, below)
	}
	if !isTotals || !t.reading.Corrects() {
		return false
	}
	if t.skipped++; t.skipped == 1 {
		t.notes = append(t.notes, fmt.Sprintf("%s:%d: rows of totals, such as this one, are ignored", t.name, t.line))
	}
	t.lastLine, t.rowsAbove = t.line, t.rows
	return true
}

func (t *Table) lacksData() bool {
	first := slices.IndexFunc(t.cells, func(cell string) bool { return cell != "" })
	for i := range t.columns {
		column, cell := &t.columns[i], t.cell(i)
		if column.Need == Required && (cell == "" || cell == "-" || column.Kind != nil && column.place == first && notDigit(rune(cell[0]))) {
			return true
		}
	}
	return false
}

// weighLabel decides on a row that has a label at some place, and also all that data needs.
func (t *Table) weighLabel(place int, belowTotals bool) (isTotals bool) {
	t.survey()
	word, agrees := t.cells[place], t.agrees[t.reader.InputOffset()]
	var named, paired, strangers, counted bool
	for i, c := range t.columns {
		switch cell := t.cell(i); {
		case !c.isName():
		case c.place == place:
			named = true
		case t.isKnown(cell):
			paired = true
		default:
			strangers = true
			counted = counted || countPhrase.MatchString(cell) || isPlaceholder(cell) || labelOf(cell) != noLabel
		}
	}
	switch {
	case t.whole.rows == 0 && t.IsNode == nil, !strangers && (named && t.isKnown(word) || !named && t.IsNode != nil):
		return false
	case counted, agrees.all, agrees.count && (agrees.some || strangers || belowTotals), strangers && agrees.some && !t.isKnown(word):
		return true
	case !named || t.isKnown(word):
		return false
	case t.IsNode != nil: // so the row could only be refused, which is right if it names a node
		return !paired
	case strangers && t.uses[word].labelled == 1:
		if t.reading.Corrects() {
			t.Failf("%.60q may label a row of totals, since no other row has this one's names: put \"# \" before the row, or rename the node", word)
		}
	case !t.doubted:
		t.doubted = true
		t.notes = append(t.notes, fmt.Sprintf("%s:%d: %.60q is taken as a name: if the row has totals, put \"# \" before it", t.name, t.line, word))
	}
	return false
}

func (t *Table) isKnown(name string) bool {
	if t.IsNode != nil {
		return t.IsNode(name)
	}
	return t.uses[name].plain > 0
}

// hasSum tells a row of totals that has no label from a row whose names were forgotten.
func (t *Table) hasSum() bool {
	if t.rows < 2 || t.isNamed(t.cells) {
		return false
	}
	t.survey()
	for place := range min(len(t.cells), len(t.whole.sums)) {
		if isNear(t.amount(t.cells, place), t.whole.sums[place]) {
			return true
		}
	}
	return false
}

// isNear allows for a spreadsheet that saves what it shows.
func isNear(value, exact float64) bool { return exact > 0 && math.Abs(value/exact-1) < 0.001 }

// isNamed is false for a row that has none of the names that the table needs.
func (t *Table) isNamed(cells []string) bool {
	named := true
	for _, c := range t.columns {
		if c.isName() {
			if named = c.place < len(cells) && cells[c.place] != "" && cells[c.place] != "-"; named {
				break
			}
		}
	}
	return named
}
