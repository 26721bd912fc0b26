package topology

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
)

// Places says where to draw the nodes that have coordinates. It changes no result.
type Places struct {
	// Degrees is set if each place is a longitude and a latitude. Otherwise it is x and y, with y upwards.
	Degrees bool
	At      map[uint32][2]float64
}

// MaxCoordinate bounds a coordinate on a plane.
const MaxCoordinate = 1e12

// Place puts a node on a plane. That gives its links no delay.
func (d *Draft) Place(node uint32, x, y float64) {
	if math.Abs(x) <= MaxCoordinate && math.Abs(y) <= MaxCoordinate {
		d.drawn[node] = [2]float64{x, y}
	}
}

// The directions in which a file's y may grow.
const upwards, downwards = 1, -1

// placeAt passes over what is no pair of numbers: a file is not refused for the sake of a picture.
func (d *Draft) placeAt(node uint32, x, y string, direction float64) {
	across, err := strconv.ParseFloat(plainNumber.Replace(x), 64)
	if up, also := strconv.ParseFloat(plainNumber.Replace(y), 64); err == nil && also == nil {
		d.Place(node, across, direction*up)
	}
}

// placeBy takes x and y from some columns of the row, if it has them.
func (r *rows) placeBy(node uint32, x, y int, direction float64) {
	if max(x, y) < len(r.words) {
		r.placeAt(node, r.words[x], r.words[y], direction)
	}
}

// onScreen comes before the x and the y at which an editor drew a node, with y downwards.
const onScreen = " on screen "

// place reads the first kind of position that a node has.
func (g *graph) place(d *Draft, node uint32, e *element) {
	var cytoscape struct{ X, Y *float64 }
	position := ""
	for _, a := range e.attributes {
		if a.key == keyPosition { // NetworkX repeats it in GML, for x and for y
			position += a.value + " "
		}
	}
	pair := strings.FieldsFunc(position, func(r rune) bool { return strings.ContainsRune("[]()!, ", r) })
	switch x := e.text(unknown+"x", unknown+"X"); {
	case e.text("longitude") != "":
		d.placeAt(node, e.text("longitude"), e.text("latitude"), upwards)
	case x != "":
		d.placeAt(node, x, e.text(unknown+"y", unknown+"Y"), upwards)
	case strings.HasPrefix(position, "{"):
		if json.Unmarshal([]byte(position), &cytoscape) == nil && cytoscape.X != nil && cytoscape.Y != nil {
			d.Place(node, *cytoscape.X, -*cytoscape.Y)
		}
	case len(pair) >= 2:
		d.placeAt(node, pair[0], pair[1], upwards)
	default:
		d.placeAt(node, e.text(onScreen+"x"), e.text(onScreen+"y"), downwards)
	}
}

// drawnInDegrees reports whether most edges' lengths are the kilometres between their ends, were those in degrees.
// TopoHub's JSON has such positions, and does not say so.
func (g *graph) drawnInDegrees(d *Draft) bool {
	for _, at := range d.drawn {
		if math.Abs(at[0]) > 180 || math.Abs(at[1]) > 90 {
			return false
		}
	}
	sample, agree := g.edges[:min(len(g.edges), 100)], 0
	for i := range sample {
		from, _ := d.ids.Node(sample[i].text(keySource))
		to, _ := d.ids.Node(sample[i].text(keyTarget))
		a, b := d.drawn[from], d.drawn[to]
		length, err := strconv.ParseFloat(sample[i].text(keyLength), 64)
		if err == nil && math.Abs(location{a[1], a[0]}.kilometres(location{b[1], b[0]})-length) < length/20 {
			agree++
		}
	}
	return 2*agree > len(sample)
}

// placesToDraw prefers degrees. It is nil unless two nodes are apart, since some files have zeros for all.
func (d *Draft) placesToDraw() *Places {
	places := &Places{Degrees: d.drawnInDegrees, At: d.drawn}
	if len(d.places) > 0 {
		places = &Places{Degrees: true, At: make(map[uint32][2]float64, len(d.places))}
		for node, l := range d.places {
			places.At[node] = [2]float64{l.longitude, l.latitude}
		}
	}
	var first *[2]float64
	for _, at := range places.At {
		if first == nil {
			first = &at
		} else if at != *first {
			return places
		}
	}
	return nil
}
