package netsim

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/model/route"
)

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
		if !d.cfg.hopByHop(f) && d.paths.broken(d.search(id, f.From, f.To), f.Start) {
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
		path = append(path, hop{perByte, perByte, l.Delay, d.changing(arc)})
	}
	return path
}

// pathAt is empty if there is none at that time.
func (d *Ideals) pathAt(id uint32, f Flow, now time.Duration) []hop {
	if d.cfg.hopByHop(f) {
		d.hops.seek(now)
		d.path = d.walk(cmp.Or(d.hops.current, d.hops.intact), f.From, f.To).hops
	} else {
		d.path = d.appendArcs(d.path[:0], d.paths.repair(d.search(id, f.From, f.To), route.FlowHash(id), now)...)
	}
	return d.path
}

// firstPath is valid until the next call.
func (d *Ideals) firstPath(id uint32, f Flow) []hop {
	if detour, ok := d.detours[id]; ok {
		return detour
	}
	if d.cfg.hopByHop(f) || d.fabric {
		if alike := d.shortest(f.From, f.To, d.cfg.hopByHop(f)); alike || d.cfg.hopByHop(f) {
			return d.path
		}
	}
	d.path = d.appendArcs(d.path[:0], d.search(id, f.From, f.To)...)
	return d.path
}
