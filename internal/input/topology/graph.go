package topology

import (
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/table"
)

// graph holds a file's elements until all are read, since an edge may come before its nodes.
type graph struct {
	nodes, edges []element
	keys         map[string]meaning // by the file's spelling
	planar       string             // why the coordinates are not degrees, if they are not
}

func (g *graph) fill(d *Draft) error {
	for i := range g.nodes {
		if err := g.addNode(d, &g.nodes[i]); err != nil {
			return err
		}
	}
	g.dropPlanarPlaces(d)
	d.drawnInDegrees = len(d.places) == 0 && len(d.drawn) > 0 && g.drawnInDegrees(d)
	for i := range g.edges {
		if err := d.addEdgeElement(&g.edges[i]); err != nil {
			return err
		}
	}
	d.noticeShadow()
	if !d.options.AsFirstRelease {
		g.findHosts(d)
	}
	return nil
}

// isDirected reads a boolean in any spelling. The first release knew only one, and took it as released.
func (d *Draft) isDirected(text string, released bool) bool {
	if d.options.AsFirstRelease {
		return released
	}
	directed := isTrue(strings.TrimSpace(text))
	d.network.Corrected = d.network.Corrected || directed != released
	return directed
}

func (d *Draft) label(node uint32, text string) {
	if label := table.Tidy(strings.Join(strings.Fields(text), " ")); label != "" {
		d.labels[node] = label
	}
}

func (g *graph) addNode(d *Draft, e *element) error {
	node, err := d.Declare(e.text(keyID))
	if err != nil {
		return d.errorf(e.line, "%w", err)
	}
	d.label(node, e.text("label", "name"))
	for _, key := range []string{"host_bandwidth_up", "host_bandwidth_down"} {
		if a, ok := e.get(key); ok {
			speed, err := d.quantity(a, settingBandwidth)
			if err != nil {
				return err
			}
			if other, ok := d.network.hostSpeeds[node]; !ok || speed < other {
				d.network.hostSpeeds[node] = speed
			}
		}
	}
	g.place(d, node, e)
	return g.locate(d, node, e)
}

// findHosts heeds a file in which every node has a type, and some are hosts. They do not forward,
// unless they alone join the switches, as in BCube and DCell.
func (g *graph) findHosts(d *Draft) {
	var hosts []uint32
	isHost := make([]bool, len(g.nodes))
	for node := range g.nodes {
		switch strings.ToLower(g.nodes[node].text(keyRole)) {
		case "":
			return
		case "host", "server", "endhost", "endpoint", "gpu":
			hosts, isHost[node] = append(hosts, uint32(node)), true
		}
	}
	n, switches := &d.network, len(g.nodes)-len(hosts)
	if len(hosts) < 2 || switches == 0 {
		return
	}
	joinsSwitches := func(l netsim.Link) bool { return !isHost[l.From] && !isHost[l.To] }
	reached := make([]int, len(g.nodes)) // links to switches
	for _, l := range n.Links {
		if isHost[l.From] != isHost[l.To] {
			reached[l.From]++
			reached[l.To]++
		}
	}
	// Where a switch reaches every host, or switches reach each other, hosts need not relay.
	if n.Nodes = len(g.nodes); slices.Max(reached) >= len(hosts) || slices.ContainsFunc(n.Links, joinsSwitches) {
		n.StopForwarding(hosts)
	}
	// The first release guessed the hosts of GML and GraphML, which is right while each has one link.
	if d.marksHosts || n.NonForwarding != nil {
		n.Hosts, n.Corrected = hosts, true
		d.notef("nodes whose type says that they are hosts: %d", len(hosts))
	}
}
