package topology

import (
	"fmt"
	"strconv"
	"strings"
)

// The weights that a link may have for routing. The most is that of IS-IS.
const (
	MinLinkWeight = 1e-6
	MaxLinkWeight = 1<<24 - 1
)

// ParseWeight reads a link's weight for routing.
func ParseWeight(text string) (float64, error) {
	weight, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !(weight >= MinLinkWeight && weight <= MaxLinkWeight) {
		return 0, fmt.Errorf("%.60q is not a weight: write a number above 0, up to %d", text, MaxLinkWeight)
	}
	return weight, nil
}

// SetWeight gives the edge its weight for routing.
func (e *Edge) SetWeight(weight float64) { e.weight = weight }

// SetWeight gives a link its weight for routing.
func (n *Network) SetWeight(link int, weight float64) {
	if link >= len(n.Weights) {
		n.Weights = append(n.Weights, make([]float64, link+1-len(n.Weights))...)
	}
	n.Weights[link] = weight
}

// Weight is 0 for a link that was given none.
func (n *Network) Weight(link int) float64 {
	if link < len(n.Weights) {
		return n.Weights[link]
	}
	return 0
}

// readsWeights reports whether an edge's weight is for routing.
func (d *Draft) readsWeights() bool { return d.options.RoutesByWeight && d.options.Weight == "" }

// readWeight leaves a file's weight unread unless routes go by it.
func (d *Draft) readWeight(e *Edge, text string) (err error) {
	if d.readsWeights() && text != "" {
		e.weight, err = ParseWeight(text)
	}
	return err
}
