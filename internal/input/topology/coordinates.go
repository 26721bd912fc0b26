package topology

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ParseLatitude reads degrees north.
func ParseLatitude(text string) (float64, error) { return parseDegrees(text, "latitude", -90, 90) }

// ParseLongitude reads degrees east.
func ParseLongitude(text string) (float64, error) { return parseDegrees(text, "longitude", -180, 360) }

// No angle reaches a thousand, so a comma can only be a decimal mark.
var plainNumber = strings.NewReplacer(",", ".", "\u2212", "-")

func parseDegrees(text, what string, least, most float64) (float64, error) {
	degrees, err := strconv.ParseFloat(plainNumber.Replace(text), 64)
	if err == nil && least <= degrees && degrees <= most {
		return degrees, nil
	}
	return 0, fmt.Errorf("%.60q is not a %s: write degrees from %v to %v", text, what, least, most)
}

// locate reads a node's coordinates. One that is out of range shows that none are degrees.
func (g *graph) locate(d *Draft, node uint32, e *element) error {
	latitude, hasLatitude := e.get("latitude")
	longitude, hasLongitude := e.get("longitude")
	if !hasLatitude || !hasLongitude {
		return nil
	}
	var place [2]float64
	for i, parse := range []func(string) (float64, error){ParseLatitude, ParseLongitude} {
		a := []attribute{latitude, longitude}[i]
		var err error
		if place[i], err = parse(a.value); err == nil {
			continue
		}
		if _, notNumber := strconv.ParseFloat(plainNumber.Replace(a.value), 64); notNumber != nil {
			return d.errorf(a.line, "%w", err)
		}
		if g.planar == "" {
			g.planar = fmt.Sprintf("the %s %.20q on line %d is not in degrees", a.key, a.value, a.line)
		}
	}
	d.Locate(node, place[0], place[1])
	return nil
}

// dropPlanarPlaces takes no delays from coordinates on a plane. Those that could be degrees give
// themselves away if each edge's length is the straight line between its ends.
func (g *graph) dropPlanarPlaces(d *Draft) {
	straight := len(g.edges) > 0 && !d.options.AsFirstRelease
	for i := 0; straight && i < len(g.edges); i++ {
		e := &g.edges[i]
		from, _ := d.ids.Node(e.text(keySource))
		to, _ := d.ids.Node(e.text(keyTarget))
		a, b := d.places[from], d.places[to]
		north, east := a.latitude-b.latitude, a.longitude-b.longitude
		length, err := strconv.ParseFloat(e.text(keyLength), 64)
		square := float64(length * length)
		straight = err == nil && math.Abs(float64(north*north)+float64(east*east)-square) < square/20
	}
	if straight && g.planar == "" {
		g.planar, d.network.Corrected = "the edges' lengths show that they are on a plane", true
	}
	if g.planar != "" {
		clear(d.places)
		d.notef("the coordinates give no delays, since %s", g.planar)
	}
}
