package netsim

import (
	"cmp"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// chosen is an Observation's lists, as sets.
type chosen struct {
	sampled, captured map[int]bool
	// flows has those that are sampled or contested.
	flows, sampledFlows, contested map[uint32]bool
}

func newChosen(o *Observation) chosen {
	return chosen{setOf(o.Links), setOf(o.Capture), setOf(slices.Concat(o.Flows, o.Contest.Flows)), setOf(o.Flows), setOf(o.Contest.Flows)}
}

func setOf[T comparable](members []T) map[T]bool {
	set := make(map[T]bool, len(members))
	for _, m := range members {
		set[m] = true
	}
	return set
}

// addDetails gives a detail to each of a cluster's links that needs one.
func (b *builder) addDetails(d *draft) {
	d.observed.interval = b.cfg.Observe.Interval
	if b.cfg.Observe.LinkTotals || b.switching != nil {
		d.details = make([]linkDetail, 0, len(d.links))
	}
	policies := map[Policy]uint32{}
	for i, id := range d.members {
		for port, arc := range b.graph.Arcs(id) {
			b.addDetail(d, d.nodes[i].firstLink+uint32(port), arc, policies)
		}
	}
	b.addHeldQueues(d)
	if b.switching == nil && slices.ContainsFunc(d.policies, func(p policy) bool { return p.countsBytes() }) {
		d.byteQueues = make([]byteQueue, len(d.details))
		for i := range d.details {
			d.byteQueues[i].limit = d.policies[d.details[i].policy].byteLimit()
		}
	}
}

func (cfg *Config) policyOf(link int) (p Policy) {
	if len(cfg.Policies) > 0 {
		p = cfg.Policies[cfg.Links[link].Policy]
	}
	return p
}

// passive reports whether a link neither marks nor loses a packet for which it has room.
func (p Policy) passive() bool { return p.Discipline == DisciplineDropTail && p.Loss == 0 }

func (p Policy) plain() bool { return p.passive() && p.QueueBytes == 0 }

// addDetail is given the positions of the policies that the cluster already has.
func (b *builder) addDetail(d *draft, index, arc uint32, policies map[Policy]uint32) {
	link := int(arc / 2)
	p := b.cfg.policyOf(link)
	outages, sampled, captured := b.paths.outages[link], b.chosen.sampled[link], b.chosen.captured[link]
	if p.plain() && outages == nil && !sampled && !captured && !b.cfg.Observe.LinkTotals && b.switching == nil {
		return
	}
	if _, known := policies[p]; !known {
		policies[p] = uint32(len(d.policies))
		added := newPolicy(p)
		added.general = added.general || b.switching != nil
		if p.holds() {
			added.general, added.plugIn = true, 1+b.cfg.Links[link].Policy
		}
		d.policies = append(d.policies, added)
	}
	detail := linkDetail{link: index, policy: policies[p], nextSample: sim.Forever, captured: captured}
	detail.totals.Direction = Direction{Link: link, Reverse: arc%2 == 1}
	if d.outages == nil {
		d.outages = []outage{never} // shared by the links that don't fail
	}
	if outages != nil {
		detail.outage = uint32(len(d.outages))
		d.outages = append(append(d.outages, outages...), never)
	}
	if sampled {
		detail.nextSample = d.observed.interval
		d.observed.links = append(d.observed.links, uint32(len(d.details)))
	}
	d.details = append(d.details, detail)
	d.links[index].detail = uint32(len(d.details))
}

// captures reports whether this federate captures any link.
func (b *builder) captures() bool {
	return slices.ContainsFunc(b.cfg.Observe.Capture, func(link int) bool {
		return b.runs(b.cfg.Links[link].From) || b.runs(b.cfg.Links[link].To)
	})
}

// watchFlows has each chosen flow sampled at the end that holds its result.
func (b *builder) watchFlows() {
	for i := range b.flows {
		f := &b.flows[i]
		if !b.chosen.flows[f.id] {
			continue
		}
		node, port := f.From, f.fromPort
		if f.Protocol == ProtocolUDP {
			node, port = f.To, f.toPort
		}
		if d := b.home(node); d != nil {
			b.watch(d, f.id, *b.end(node, port), &f.Flow)
		}
	}
	for _, d := range b.drafts {
		if d != nil {
			slices.SortFunc(d.observed.flows, func(x, y watchedFlow) int { return cmp.Compare(x.id, y.id) })
		}
	}
}

func (b *builder) watch(d *draft, id, index uint32, f *Flow) {
	o := &b.cfg.Observe
	w := watchedFlow{id: id, index: index, protocol: f.Protocol, nextSample: sim.Forever, contested: b.chosen.contested[id], nextMark: o.Contest.From}
	if b.chosen.sampledFlows[id] {
		w.nextSample = after(max(f.Start-1, time.Duration(0))/o.Interval*o.Interval, o.Interval)
	}
	d.observed.contest.from, d.observed.contest.until = o.Contest.From, o.Contest.Until
	d.observed.flows = append(d.observed.flows, w)
}
