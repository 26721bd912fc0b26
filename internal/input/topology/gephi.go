package topology

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// gephiColumns has the indexes of the columns Type and Weight, which Gephi's table of edges has. Each is 0 if it is absent.
type gephiColumns struct {
	kind, weight int
	otherKinds   bool // some are no direction
	unusedWeight bool
	isGraph      bool // it has both, or weights that are lengths, so other numbers get a note, as in any graph
}

// addGephiColumns adds only those that the header has, so that no other heading passes for a misspelling of them.
func (d *Draft) addGephiColumns(text string, columns []table.Column) ([]table.Column, *gephiColumns) {
	g := &gephiColumns{}
	has := func(name string) bool {
		return table.HasHeader(text, []table.Column{FromColumn, ToColumn, {Name: name, Need: table.Required}})
	}
	add := func(name string, kind *units.Kind) int {
		if !has(name) {
			return 0
		}
		columns = append(columns, table.Column{Name: name, Need: table.Rare, Kind: kind, Later: true})
		return len(columns) - 1
	}
	g.kind = add("type", nil)
	switch i := slices.IndexFunc(columns, func(c table.Column) bool { return c.Name == d.options.Weight }); {
	case i >= 0:
		columns[i].Synonyms = slices.Concat(columns[i].Synonyms, []string{keyWeight})
	case d.readsWeights():
		columns = append(columns, table.Column{Name: keyWeight, Synonyms: []string{"cost", "metric", "igpweight", "ospfcost"}, Need: table.Rare})
		g.weight = len(columns) - 1
	case d.options.Weight == keyLength:
		g.weight = add(keyWeight, &units.Count)
	default:
		g.weight = add(keyWeight, nil)
	}
	if g.isGraph = g.kind > 0 && has(keyWeight) || g.weight > 0 && d.options.Weight == keyLength; g.isGraph {
		for i := firstSettingColumn; i < len(columns); i++ {
			columns[i].Need = table.Rare // the draft says what was filled in
		}
	}
	return columns, g
}

// add adds a row's link, or one direction of it.
func (g *gephiColumns) add(d *Draft, rows *table.Table, edge Edge) {
	if g.isGraph && edge.lacks(settingBandwidth) {
		edge.speed = byDefault
	}
	if g.isGraph && edge.lacks(settingDelay) {
		edge.delay = byDefault
	}
	if g.weight > 0 {
		g.readWeight(d, rows, &edge)
	}
	kind := ""
	if g.kind > 0 {
		kind = strings.ToLower(strings.TrimRight(rows.Text(g.kind), "."))
	}
	if kind == "directed" {
		d.addArc(edge)
		return
	}
	g.otherKinds = g.otherKinds || kind != "" && kind != "undirected"
	d.Add(edge)
}

func (e *Edge) lacks(setting int) bool { return !(e.own | e.fixed).Has(setting) }

func (g *gephiColumns) readWeight(d *Draft, rows *table.Table, edge *Edge) {
	weight := rows.Text(g.weight)
	switch {
	case d.readsWeights() && weight != "":
		if err := d.readWeight(edge, rows.Number(g.weight)); err != nil {
			rows.Failf("%w", err)
		}
	case d.options.Weight != keyLength:
		g.unusedWeight = g.unusedWeight || weight != ""
		// Gephi writes 1 for an edge that has no weight.
		if d.options.Weight == "" && !slices.Contains([]string{"", "1", "1.0", "1,0"}, weight) && (edge.lacks(settingBandwidth) || edge.lacks(settingDelay)) {
			d.weights++
		}
	case weight != "" && edge.lacks(settingDelay):
		length, err := strconv.ParseFloat(rows.Number(g.weight), 64)
		if err != nil {
			length = -1
		}
		if err := d.setLength(edge, weight, float64(length*float64(d.options.UnitDelay))); err != nil {
			rows.Failf("%w", err)
		}
	}
}

func (g *gephiColumns) note(d *Draft) {
	if g.otherKinds {
		d.notef(`the column "type" is ignored, except where it says Directed`)
	}
	if g.unusedWeight && d.weights == 0 {
		d.notef(`the column "weight" is ignored`)
	}
	d.notePairs()
}
