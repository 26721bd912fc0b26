package notes

import (
	"cmp"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// decidesAtDeparture reports whether a link has CoDel, FQ-CoDel or a user's discipline.
func decidesAtDeparture(p netsim.Policy) bool { return p.Discipline >= netsim.DisciplineCoDel }

func mayMarkAtDeparture(p netsim.Policy) bool {
	return p.CoDel.ECN || p.Discipline == netsim.DisciplineRegistered
}

func (r *Review) disciplines() []string {
	if !slices.ContainsFunc(r.network.Policies, decidesAtDeparture) {
		return nil
	}
	return append(r.shortCoDels(), r.undisciplinedClasses()...)
}

// shortCoDels speaks only if no CoDel can act, since the links that are not the bottleneck seldom could.
func (r *Review) shortCoDels() []string {
	var short some
	var target time.Duration
	variable := variableLinks(r.network)
	for i := range r.network.Links {
		link := &r.network.Links[i]
		p := r.policy(link)
		if p.Discipline != netsim.DisciplineCoDel && p.Discipline != netsim.DisciplineFQCoDel {
			continue
		}
		own, packet := cmp.Or(p.CoDel.Target, 5*time.Millisecond), int64(r.network.TCP.MSS+40)
		if variable[i] || r.room(link) >= netsim.BytesAt(link.Bandwidth, own)/packet {
			return nil
		}
		if short.add(i); short.count == 1 {
			target = own
		}
	}
	if short.count == 0 {
		return nil
	}
	return []string{note.NeverMarks.Sprintf("%s can send a full queue in less than codel_target, %s, so only overflows will drop packets: "+
		"lower codel_target, or raise queue", r.links(short), seconds(target))}
}

// usualQueue is that of a link whose scenario gives none.
const usualQueue = 100

// overflowingCoDel finds drops at a CoDel that was left with the usual queue, where that can fill before CoDel first acts.
func (o *Outcome) overflowingCoDel() []string {
	if len(o.queues.mostDrops) == 0 || len(o.shortCoDels()) > 0 {
		return nil
	}
	worst := o.queues.mostDrops[0]
	i := o.queues.nodes[worst.Node].links[worst.Port]
	link := &o.network.Links[i]
	p := o.policy(link)
	linux := map[netsim.Discipline]int{netsim.DisciplineCoDel: 1000, netsim.DisciplineFQCoDel: 10_240}[p.Discipline]
	interval := cmp.Or(p.CoDel.Interval, 100*time.Millisecond)
	if linux == 0 || p.Loss > 0 || p.QueueBytes > 0 || o.room(link) != usualQueue || o.failsOrChanges(i) ||
		usualQueue*int64(o.network.TCP.MSS+40) >= netsim.BytesAt(link.Bandwidth, interval) {
		return nil
	}
	return []string{note.CoDelOverflow.Sprintf("the link %s dropped %s, and its queue of %d can overflow before CoDel acts, where Linux's holds %s: raise queue",
		o.linkName(i), text.Plural(worst.Drops, "packet"), usualQueue, text.Count(linux))}
}

func (r *Review) undisciplinedClasses() (notes []string) {
	for _, c := range r.network.Switches.Classes {
		if !slices.ContainsFunc(r.sample.flows, func(f sampledFlow) bool { return f.Priority == c.Priority }) {
			continue
		}
		if c.Lossless {
			notes = append(notes, note.NoEffect.Sprintf("class %d is lossless, so it stays first in, first out under the links' discipline: "+
				"set switch.class%[1]d.pfc to false", c.Priority))
		} else if c.Priority == netsim.ControlPriority {
			notes = append(notes, note.NoEffect.Sprintf("class %d is for control, so it stays first in, first out under the links' discipline: "+
				"give its flows a lower priority", c.Priority))
		}
	}
	return notes
}
