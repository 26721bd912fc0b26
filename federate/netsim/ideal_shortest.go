package netsim

import (
	"slices"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// shortestPaths sums up all those between two nodes, as far as the fewest hops of any. Only Config.Weights make them differ in that.
type shortestPaths struct {
	hops  []hop
	alike bool // at each hop, all links are
}

// keptPairs bounds [Ideals.between], to some 15 MB.
const keptPairs = 1 << 16

// findTwins keys a switch by a sum of hashes, so the order of its links does not matter.
func (d *Ideals) findTwins() {
	g, stops := d.paths.graph, setOf(d.cfg.NonForwarding)
	isHost := func(node uint32) bool { return len(g.Arcs(node)) == 1 || stops[node] }
	d.twins, d.fabric = memory.Make[uint64](d.cfg.Nodes), !d.cfg.Routing.ByDelay && d.cfg.Weights == nil && len(d.cfg.Changes) == 0
	keys := map[uint64]bool{}
	for node := range uint32(d.cfg.Nodes) {
		if d.fabric = d.fabric && len(g.Arcs(node)) <= route.MaxPorts; isHost(node) {
			continue
		}
		key, hasHosts := uint64(1), false
		for _, arc := range g.Arcs(node) {
			if l, head := &d.cfg.Links[arc/2], g.Head(arc); isHost(head) {
				hasHosts = true
			} else {
				link := sim.NewStream(uint64(l.Bandwidth), uint64(l.Delay))
				end := sim.NewStream(link.Uint64(), uint64(head))
				if key += end.Uint64(); d.changing(arc) != nil { // it has no twin
					key += uint64(arc) + 1
				} else if d.cfg.Weights != nil {
					key += uint64(d.cfg.Weights[arc/2]) * end.Uint64()
				}
			}
		}
		if hasHosts {
			if d.twins[node] = key; d.fabric {
				keys[key], d.fabric = true, len(keys)*len(keys) < keptPairs
			}
		}
	}
}

// shortest puts the hops of all shortest paths in d.path, and reports whether those paths are alike.
// Unless it must, it gives up on nodes whose paths can't be looked up.
func (d *Ideals) shortest(from, to uint32, must bool) (alike bool) {
	if !must && (!d.besideTwin(from) || !d.besideTwin(to)) {
		return false
	}
	if d.hops.intact == nil {
		d.hops.intact = route.NewTable(d.paths.graph, d.paths.options)
	}
	d.path, alike = d.path[:0], true
	if arc, only := d.onlyArc(from, to); only {
		d.path, from = d.appendArcs(d.path, arc), d.paths.graph.Head(arc)
	}
	last, only := d.onlyArc(to, from)
	if only {
		to = d.paths.graph.Head(last)
	}
	if from != to {
		middle := d.lookUp(from, to)
		d.path, alike = append(d.path, middle.hops...), middle.alike
	}
	if only {
		d.path = d.appendArcs(d.path, last^1)
	}
	return alike
}

// besideTwin is true of a host, and false of a node among many others that forward, as in a torus.
func (d *Ideals) besideTwin(node uint32) bool {
	return d.twins[node] == 0 && d.twins[d.paths.graph.Head(d.paths.graph.Arcs(node)[0])] != 0
}

// onlyArc is the link by which a node must start towards another, if it has no choice.
func (d *Ideals) onlyArc(from, to uint32) (arc uint32, only bool) {
	switch arcs := d.paths.graph.Arcs(from); {
	case from == to:
	case len(arcs) == 1:
		return arcs[0], true
	default:
		if ports := d.hops.intact.Ports(from, to); len(ports) == 1 {
			return arcs[ports[0]], true
		}
	}
	return 0, false
}

func (d *Ideals) lookUp(from, to uint32) shortestPaths {
	pair := [2]uint64{d.twins[from], d.twins[to]}
	if pair[0] == 0 || pair[1] == 0 {
		pair = [2]uint64{0, uint64(from)<<32 | uint64(to)}
	}
	paths, known := d.between[pair]
	if !known {
		if len(d.between) == keptPairs {
			clear(d.between)
		}
		paths = d.walk(d.hops.intact, from, to)
		d.between[pair] = paths
	}
	return paths
}

// walk has no hops if there is no path.
func (d *Ideals) walk(table *route.Table, from, to uint32) shortestPaths {
	if d.seen == nil {
		d.seen = make([]bool, d.cfg.Nodes)
	}
	paths := shortestPaths{alike: true}
	for d.level = append(d.level[:0], from); !slices.Contains(d.level, to); d.level, d.reached = d.reached, d.level {
		var fastest, sum int64
		var changing *changingHop
		delay := MaxDelay
		d.reached = d.reached[:0]
		for _, node := range d.level {
			arcs := d.paths.graph.Arcs(node)
			for _, port := range table.Ports(node, to) {
				l, head := &d.cfg.Links[arcs[port]/2], d.paths.graph.Head(arcs[port])
				paths.alike = paths.alike && (sum == 0 || l.Bandwidth == fastest && l.Delay == delay)
				if changing = nil; sum == 0 {
					changing = d.changing(arcs[port])
				}
				fastest, sum, delay = max(fastest, l.Bandwidth), min(sum+l.Bandwidth, 1<<62), min(delay, l.Delay)
				if !d.seen[head] {
					d.seen[head], d.reached = true, append(d.reached, head)
				}
			}
		}
		if len(d.reached) == 0 {
			return shortestPaths{}
		}
		for _, node := range d.reached {
			d.seen[node] = false
		}
		paths.hops = append(paths.hops, hop{newByteTime(fastest), newByteTime(sum), delay, changing})
	}
	return paths
}
