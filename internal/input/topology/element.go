package topology

import (
	"errors"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

const (
	// maxDepth is how deeply GML lists and XML elements may nest. Real files reach about ten.
	maxDepth = 100
	// maxAttributes is how many of an element's values may be kept before the unknown ones are not.
	maxAttributes = 64
	// maxKeys is how many spellings of keys are remembered.
	maxKeys = 1 << 16
	// elementBytes is about what a node or an edge takes while its file is read.
	elementBytes = 600
)

// element is a node or an edge of a graph. The formats differ only in how they spell these.
type element struct {
	line       int
	attributes []attribute
}

type attribute struct {
	key, value string
	line       int
	unit       string // from the key, as in delay_ms
}

// The keys under which an element keeps its structure, which no file's own keys can equal.
const (
	keyID       = " id"
	keySource   = " source"
	keyTarget   = " target"
	keyDirected = " directed"
)

const (
	keyLength   = "length"
	keyWeight   = "weight"
	keyRole     = "role"
	keyPosition = "pos"
	// withUnit follows the name of a key that has a unit in it, so that a plain key comes first.
	withUnit = " with a unit"
	// unknown comes before a key that nothing here uses.
	unknown = "?"
)

// meaning is the usual spelling of a file's key, and the unit in it.
type meaning struct{ name, unit string }

// lengths counts millimetres.
var lengths = units.Kind{Parse: func(text string) (int64, error) {
	if size, ok := map[string]int64{"km": 1e6, "m": 1e3, "mi": 1609344, "miles": 1609344}[strings.ToLower(strings.TrimLeft(text, "1 "))]; ok {
		return size, nil
	}
	return 0, errors.New("no unit of length")
}}

var otherKeys = []table.Column{
	{Name: "label"}, {Name: "name"},
	{Name: "latitude", Synonyms: []string{"lat"}},
	{Name: "longitude", Synonyms: []string{"lon", "lng", "long"}},
	{Name: "host_bandwidth_up", Synonyms: []string{"bandwidthup"}},
	{Name: "host_bandwidth_down", Synonyms: []string{"bandwidthdown"}},
	{Name: "LinkSpeedRaw"}, {Name: "LinkSpeed"}, {Name: "LinkSpeedUnits"},
	{Name: "LinkLabel"}, {Name: "LinkType"}, {Name: "LinkNote"},
	{Name: keyLength, Synonyms: []string{"dist", "distance"}, Kind: &lengths},
	{Name: keyWeight},
	{Name: keyPosition, Synonyms: []string{"position"}},
	{Name: keyRole, Synonyms: []string{"type", "kind", "nodetype"}},
}

func (g *graph) meaning(key string) meaning {
	m, ok := g.keys[key]
	if !ok {
		m = meaningOf(key)
		if g.keys == nil {
			g.keys = map[string]meaning{}
		}
		if len(g.keys) < maxKeys {
			g.keys[key] = m
		}
	}
	return m
}

var graphKeys = slices.Concat(linkColumns(nil)[firstSettingColumn:], otherKeys)

func meaningOf(key string) meaning {
	if i := slices.IndexFunc(graphKeys, func(c table.Column) bool { return c.Means(key) }); i >= 0 {
		return meaning{name: graphKeys[i].Name}
	}
	for _, column := range graphKeys {
		if unit, ok := column.UnitIn(key); ok {
			return meaning{column.Name + withUnit, unit}
		}
	}
	if key == "id" || key == "key" {
		return meaning{}
	}
	return meaning{name: unknown + key}
}

func (e *element) add(key, value string, line int) { e.put(meaning{name: key}, value, line) }

// put keeps a value that has a meaning, and a number that might. Data frames export an empty cell as nan or None.
func (e *element) put(m meaning, value string, line int) {
	key, value := m.name, strings.TrimSpace(value)
	if strings.HasPrefix(key, unknown) && (!startsWithNumber(value) || len(e.attributes) >= maxAttributes) {
		return
	}
	if len(e.attributes) >= 2*maxAttributes && e.text(key) != "" { // only the first counts
		return
	}
	isName := strings.HasPrefix(key, " ") || key == "label" || key == "name"
	if key != "" && value != "" && (isName || !strings.EqualFold(value, "nan") && value != "None") {
		e.attributes = append(e.attributes, attribute{key, value, line, m.unit})
	}
}

// get returns the value of the first of some keys that the element has.
func (e *element) get(keys ...string) (attribute, bool) {
	for _, key := range keys {
		if i := slices.IndexFunc(e.attributes, func(a attribute) bool { return a.key == key }); i >= 0 {
			return e.attributes[i], true
		}
	}
	return attribute{line: e.line}, false
}

func (e *element) text(keys ...string) string {
	a, _ := e.get(keys...)
	return a.value
}

func isTrue(text string) bool { return text == "1" || strings.EqualFold(text, "true") }
