package netsim

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/route"
)

// switchPair is the ends of a path, without a first or last link that leaves no choice.
type switchPair struct {
	from, to uint32
	hopByHop bool
}

// keptPairs bounds [Ideals.between], to some 15 MB for a fat-tree.
const keptPairs = 1 << 16

func (d *Ideals) innerLinksAreAlike() bool {
	var like *Link
	for i := range d.cfg.Links {
		if l := &d.cfg.Links[i]; len(d.paths.graph.Arcs(l.From)) > 1 && len(d.paths.graph.Arcs(l.To)) > 1 {
			if like = cmp.Or(like, l); l.Bandwidth != like.Bandwidth || l.Delay != like.Delay {
				return false
			}
		}
	}
	return true
}

// findDetours goes by time, since each change of route costs a pass over the network.
func (d *Ideals) findDetours(all iter.Seq2[Flow, FlowResult]) {
	if len(d.paths.changes) == 0 {
		return
	}
	type diverted struct {
		id, from, to uint32
		start        time.Duration
	}
	var flows []diverted
	var id uint32
	for f := range all {
		if !f.Protocol.RDMA() && d.paths.broken(d.search(id, f.From, f.To), f.Start) {
			flows = append(flows, diverted{id, f.From, f.To, f.Start})
		}
		id++
	}
	slices.SortFunc(flows, func(a, b diverted) int { return cmp.Compare(a.start, b.start) })
	d.detours = map[uint32][]hop{}
	var previous []hop
	for _, f := range flows {
		if path := d.pathAt(f.id, Flow{From: f.from, To: f.to}, f.start); len(path) > 0 {
			if !slices.Equal(path, previous) { // in a fabric nearly all are the same
				previous = slices.Clone(path)
			}
			d.detours[f.id] = previous
		}
	}
}

func (d *Ideals) search(id, from, to uint32) []uint32 {
	d.arcs = d.paths.search(d.paths.intact, from, to, route.FlowHash(id), d.arcs)
	return d.arcs
}

func (d *Ideals) appendArcs(path []hop, arcs ...uint32) []hop {
	for _, arc := range arcs {
		l := &d.cfg.Links[arc/2]
		perByte := newByteTime(l.Bandwidth)
		path = append(path, hop{perByte, perByte, l.Delay})
	}
	return path
}

// pathAt is empty if there is none at that time.
func (d *Ideals) pathAt(id uint32, f Flow, now time.Duration) []hop {
	if f.Protocol.RDMA() {
		d.hops.seek(now)
		d.path = d.appendShortest(d.path[:0], cmp.Or(d.hops.current, d.hops.intact), f.From, f.To, true)
	} else {
		d.path = d.appendArcs(d.path[:0], d.paths.repair(d.search(id, f.From, f.To), route.FlowHash(id), now)...)
	}
	return d.path
}

// firstPath is valid until the next call.
func (d *Ideals) firstPath(id uint32, f Flow) []hop {
	pair := switchPair{f.From, f.To, f.Protocol.RDMA()}
	if detour, ok := d.detours[id]; ok {
		return detour
	}
	if !pair.hopByHop && d.cfg.Routing.ECMP && !d.alike {
		d.path = d.appendArcs(d.path[:0], d.search(id, f.From, f.To)...)
		return d.path
	}
	if pair.hopByHop && d.hops.intact == nil {
		d.hops.intact = route.NewTable(d.paths.graph, d.paths.options)
	}
	d.path = d.path[:0]
	if arc, only := d.onlyArc(pair.from, pair.to, pair.hopByHop); only {
		d.path, pair.from = d.appendArcs(d.path, arc), d.paths.graph.Head(arc)
	}
	arc, only := d.onlyArc(pair.to, pair.from, pair.hopByHop)
	if only {
		pair.to = d.paths.graph.Head(arc)
	}
	if pair.from != pair.to {
		d.path = d.appendBetween(d.path, pair)
	}
	if only {
		d.path = d.appendArcs(d.path, arc)
	}
	return d.path
}

// onlyArc is the link by which a node must start towards another, if it has no choice.
func (d *Ideals) onlyArc(from, to uint32, hopByHop bool) (arc uint32, only bool) {
	switch arcs := d.paths.graph.Arcs(from); {
	case from == to:
	case len(arcs) == 1:
		return arcs[0], true
	case hopByHop:
		if ports := d.hops.intact.Ports(from, to); len(ports) == 1 {
			return arcs[ports[0]], true
		}
	}
	return 0, false
}

// appendBetween adds the middle of a path.
func (d *Ideals) appendBetween(path []hop, pair switchPair) []hop {
	if pair.hopByHop && d.alike && len(path) > 0 {
		// If no link is slower than the sender's, it does not matter how many there are, and one path tells all.
		if one := d.appendShortest(path, d.hops.intact, pair.from, pair.to, false); one[1].perByte <= one[0].perByte {
			return one
		}
	}
	middle, known := d.between[pair]
	if !known {
		if len(d.between) == keptPairs {
			clear(d.between)
		}
		if pair.hopByHop {
			middle = d.appendShortest(nil, d.hops.intact, pair.from, pair.to, true)
		} else {
			middle = d.appendArcs(make([]hop, 0, len(d.search(0, pair.from, pair.to))), d.arcs...)
		}
		d.between[pair] = middle
	}
	return append(path, middle...)
}

// appendShortest adds the hops of all shortest paths, which have equally many, or else of the first.
func (d *Ideals) appendShortest(path []hop, table *route.Table, from, to uint32, all bool) []hop {
	if d.seen == nil {
		d.seen = make([]bool, d.cfg.Nodes)
	}
	passedOver := false
	for d.level = append(d.level[:0], from); d.level[0] != to; d.level, d.reached = d.reached, d.level {
		var fastest, sum int64
		delay := MaxDelay
		d.reached = d.reached[:0]
		for _, node := range d.level {
			ports, arcs := table.Ports(node, to), d.paths.graph.Arcs(node)
			if len(ports) > 1 && !all {
				ports, passedOver = ports[:1], true
			}
			for _, port := range ports {
				l, head := &d.cfg.Links[arcs[port]/2], d.paths.graph.Head(arcs[port])
				fastest, sum, delay = max(fastest, l.Bandwidth), min(sum+l.Bandwidth, 1<<62), min(delay, l.Delay)
				if !d.seen[head] {
					d.seen[head], d.reached = true, append(d.reached, head)
				}
			}
		}
		if len(d.reached) == 0 {
			return nil
		}
		for _, node := range d.reached {
			d.seen[node] = false
		}
		h := hop{newByteTime(fastest), newByteTime(sum), delay}
		if passedOver {
			h.together = 0 // the other paths may carry any amount
		}
		path = append(path, h)
	}
	return path
}
