package table

import (
	"cmp"
	"strconv"
	"strings"
)

// This file adds up a table, to see whether a row has its totals.

// agreement says how a row's numbers compare with those of the rows that it may add up.
type agreement struct {
	some, all bool // of its quantities are their sum or mean
	count     bool // one of its names is how many they are
}

// tally adds up rows, by place.
type tally struct {
	rows        int
	sums, first []float64
	varies      bool
}

// survey compares each labelled row with all other rows, and with those since the last label.
func (t *Table) survey() {
	if t.surveyed {
		return
	}
	t.surveyed, t.agrees, t.uses = true, map[int64]agreement{}, map[string]nameUses{}
	t.eachDataRow(func(cells []string, kind label, _ int64) {
		if kind < sumLabel {
			t.addUp(&t.whole, cells)
		}
		if kind != noLabel {
			t.eachName(cells, func(name string) {
				t.uses[strings.Clone(name)] = nameUses{labelled: t.uses[name].labelled + 1}
			})
		}
	})
	var group tally
	closed := false
	t.eachDataRow(func(cells []string, kind label, end int64) {
		if kind >= sumLabel || kind == otherLabel && closed {
			a, b := t.compare(&t.whole, cells, kind), t.compare(&group, cells, kind)
			t.agrees[end], closed = agreement{a.some || b.some, a.all || b.all, a.count || b.count}, true
			return
		}
		if closed {
			group, closed = tally{}, false
		}
		t.addUp(&group, cells)
		t.eachName(cells, func(name string) {
			if uses, ok := t.uses[name]; ok {
				t.uses[name] = nameUses{uses.labelled, uses.plain + 1}
			}
		})
	})
}

func (t *Table) eachDataRow(visit func(cells []string, kind label, end int64)) {
	var start int64
	t.eachRowUpTo(func(cells []string, end int64) bool {
		isHeader := len(cells) > 0 && cells[0] == t.header.headings[0] && cells[0] != ""
		isUnits := strings.TrimSpace(t.body[start:end]) == t.units
		start = end
		if len(cells) > 0 && !strings.HasPrefix(cells[0], "# ") && !isHeader && !isUnits && t.isNamed(cells) {
			kind, _ := t.findLabel(cells)
			visit(cells, kind, end)
		}
		return true
	})
}

func (t *Table) eachName(cells []string, visit func(name string)) {
	for _, c := range t.columns {
		if c.isName() && c.place < len(cells) {
			visit(cells[c.place])
		}
	}
}

func (t *Table) addUp(sum *tally, cells []string) {
	if sum.rows++; sum.sums == nil {
		sum.sums, sum.first = make([]float64, len(t.header.headings)), make([]float64, len(t.header.headings))
	}
	for place := range min(len(cells), len(sum.sums)) {
		value := t.amount(cells, place)
		if sum.sums[place] += value; sum.rows == 1 {
			sum.first[place] = value
		} else if value != sum.first[place] && t.quantityAt(place) != nil {
			sum.varies = true
		}
	}
}

func (t *Table) compare(sum *tally, cells []string, kind label) (a agreement) {
	t.eachName(cells, func(name string) { a.count = a.count || sum.rows > 0 && name == strconv.Itoa(sum.rows) })
	if sum.rows < 2 {
		return a
	}
	a.all = kind != meanLabel || sum.varies // or any like row would pass for the mean
	for place := range min(len(cells), len(sum.sums)) {
		if value, exact := t.amount(cells, place), sum.sums[place]; value != 0 && t.quantityAt(place) != nil {
			if kind == meanLabel {
				exact /= float64(sum.rows)
			}
			a.some, a.all = a.some || isNear(value, exact), a.all && isNear(value, exact)
		}
	}
	a.all = a.all && a.some
	return a
}

func (t *Table) quantityAt(place int) *boundColumn {
	for i := range t.columns {
		if c := &t.columns[i]; c.place == place && c.Kind != nil {
			return c
		}
	}
	return nil
}

// amount is 0 for a cell that has no number.
func (t *Table) amount(cells []string, place int) float64 {
	cell, _ := plainNumber(cells[place], t.mark)
	number, notBare := strconv.ParseFloat(cell, 64)
	c := t.quantityAt(place)
	if c == nil || notBare == nil && c.Unit == "" {
		return number
	}
	unit := c.Unit
	if notBare != nil {
		digits, rest := cutNumber(cell)
		number, _ = strconv.ParseFloat(digits, 64)
		unit = cmp.Or(strings.TrimSpace(rest), unit)
	}
	one, _ := c.Kind.Parse("1 " + unit)
	return number * float64(one)
}
