package notes

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

func (r *Review) switches() (notes []string) {
	n, classes := r.network, r.network.Switches.Classes
	if r.census.cards.flows() == 0 && n.Routing.Balancer == "" {
		notes = r.idle("no flow has the protocol roce or uet", "add one", "routing.balance")
	}
	usesLinks := func(c netsim.Class) bool { return !c.Lossless && c.Queue.Bytes == 0 && c.Queue.Time == 0 }
	if len(classes) > 0 && r.census.cards.flows() == r.census.flows && len(n.Gateways) == 0 && !slices.ContainsFunc(classes, usesLinks) {
		notes = append(notes, r.idle("each class is lossless or has a queue of its own", "set the keys under switch",
			"topology.defaults.queue", "topology.access.queue", "topology.override.queue")...)
	}
	var weighted some
	for i := range classes {
		if classes[i].Weight > 0 {
			weighted.add(i)
		}
		notes = append(notes, r.classMarking(&classes[i])...)
	}
	if weighted.count == 1 {
		notes = append(notes, note.NoEffect.Sprintf("only class %d has a weight, so it acts as a strict one: give another class a weight too", classes[weighted.first].Priority))
	}
	return notes
}

func (r *Review) classMarking(c *netsim.Class) []string {
	if c.MaxProbability == 0 || c.Lossless {
		return nil
	}
	var short some
	for i := range r.network.Links {
		if r.network.DepthAt(c, c.Kmin, i) >= r.network.DepthAt(c, netsim.Depth{Share: 1}, i) {
			short.add(i)
		}
	}
	if short.count == 0 {
		return nil
	}
	return []string{note.NeverMarks.Sprintf("%s can never mark a packet of class %d, since its queue is full before it passes ecn_kmin: "+
		"lower switch.class%[2]d.ecn_kmin, or raise the queue", r.links(short), c.Priority)}
}

func (r *Review) classMarksTCP() bool {
	return slices.ContainsFunc(r.network.Switches.Classes, func(c netsim.Class) bool {
		return c.MaxProbability > 0 && r.census.tcpPriorities&(1<<c.Priority) != 0
	})
}

// maxCycle is how many of a deadlock's nodes its note names.
const maxCycle = 16

func pfcNotes(s *result.Summary) (notes []string) {
	if len(s.Deadlocks) > 0 {
		d := s.Deadlocks[0]
		var nodes []string
		for _, link := range d.Cycle[:min(len(d.Cycle), maxCycle)] {
			nodes = append(nodes, fmt.Sprintf("%.40q", link.From))
		}
		if len(d.Cycle) > maxCycle {
			nodes = append(nodes, "...")
		}
		notes = append(notes, note.Deadlock.Sprintf("PFC has deadlocked: from %s on, class %d is paused for good on each of the %d links of the cycle %s -> %s, "+
			"and flows that need them can't finish: change the routes or the traffic, or set switch.pfc to false",
			text.Seconds(d.Since), d.Priority, len(d.Cycle), strings.Join(nodes, " -> "), nodes[0]))
	}
	if s.HeadroomDrops > 0 {
		notes = append(notes, note.Headroom.Sprintf("a lossless class dropped %s, which arrived after the pause was sent and found the headroom full: "+
			"raise headroom under switch, or set it to auto", text.Plural(s.HeadroomDrops, "packet")))
	}
	return notes
}

// withoutFutile leaves out the notes whose remedy is more time, which ends no deadlock.
func (o *Outcome) withoutFutile(notes []string, s *result.Summary) []string {
	return slices.DeleteFunc(notes, func(n string) bool {
		kind := note.KindOf(n)
		return len(s.Deadlocks) > 0 && (kind == note.Timeouts || kind == note.NeedlessTimeouts || kind == note.CutOff && o.scenario.Duration == sim.Forever)
	})
}
