package notes

import (
	"cmp"
	"math"
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
)

// markers sorts the links that have a discipline.
type markers struct{ threshold, red, departing, tooShort, dropping some }

func (r *Review) findMarkers() (m markers) {
	if len(r.network.Policies) == 0 {
		return m
	}
	for i := range r.network.Links {
		link := &r.network.Links[i]
		switch p := r.policy(link); p.Discipline {
		case netsim.DisciplineThreshold, netsim.DisciplineECN:
			// A marked packet must find more than the threshold waiting, and also room for itself.
			if m.threshold.add(i); int64(p.Threshold)+1 >= r.room(link) {
				m.tooShort.add(i)
			}
		case netsim.DisciplineRED:
			if m.red.add(i); int64(p.Threshold) >= r.room(link) {
				m.tooShort.add(i)
			} else if int64(redMax(p)) < r.room(link) && !p.MarkAboveMax {
				m.dropping.add(i)
			}
		default:
			if mayMarkAtDeparture(p) {
				m.departing.add(i)
			}
		}
	}
	return m
}

// room is a link's queue in the unit of its thresholds, where every packet is a full segment.
func (r *Review) room(link *netsim.Link) int64 {
	const headers = 40
	switch p, packet := r.policy(link), int64(r.network.TCP.MSS+headers); {
	case len(r.network.Switches.Classes) > 0: // which may have their own queues
		return math.MaxInt64
	case p.InBytes:
		return cmp.Or(p.QueueBytes, int64(link.Queue)*packet)
	case p.QueueBytes > 0:
		return p.QueueBytes / packet
	}
	return int64(link.Queue)
}

func unitOf(p netsim.Policy) string {
	if p.InBytes {
		return "bytes"
	}
	return "packets"
}

func redMax(p netsim.Policy) uint32 { return cmp.Or(p.MaxThreshold, 3*p.Threshold) }

func thresholdKey(p netsim.Policy) string {
	if p.Discipline == netsim.DisciplineECN {
		return "ecn_kmin"
	}
	return "threshold"
}

func (r *Review) marking() (notes []string) {
	m, ecn, hasTCP := r.findMarkers(), r.census.controls.markable > 0, r.census.tcp > 0
	switch {
	case ecn && m.threshold.count+m.red.count+m.departing.count == 0 && !r.classMarksTCP():
		if slices.ContainsFunc(r.network.Policies, decidesAtDeparture) {
			return []string{note.NoEffect.Sprintf("no link marks packets, so TCP hears only of losses: set codel_ecn to true")}
		}
		notes = append(notes, note.NoEffect.Sprintf("no link marks packets, so TCP hears only of losses: set topology.defaults.discipline to threshold or red"))
	case r.census.cards.flows() > 0: // their packets can always be marked
	case hasTCP && !ecn && m.threshold.count > 0:
		notes = append(notes, note.NoEffect.Sprintf("ECN is off, so links with a threshold act as drop-tail: set tcp.congestion to dctcp, or tcp.ecn to true"))
	case !hasTCP && m.threshold.count > 0 && len(r.network.Gateways) == 0:
		notes = append(notes, note.NoEffect.Sprintf("only TCP's packets can be marked, and there is no TCP flow, so links with a threshold act as drop-tail: "+
			"add one, or set their discipline to red"))
	}
	if m.tooShort.count > 0 {
		link := &r.network.Links[m.tooShort.first]
		notes = append(notes, note.NeverMarks.Sprintf("%s can never mark a packet, since a queue of %d is full before it passes the threshold of %d: "+
			"lower %s, or raise queue", r.links(m.tooShort), r.room(link), r.policy(link).Threshold, thresholdKey(r.policy(link))))
	}
	if m.dropping.count > 0 && r.census.controls.dctcp > 0 {
		link := &r.network.Links[m.dropping.first]
		notes = append(notes, note.REDDrops.Sprintf("%s will drop DCTCP's packets, not mark them, once the average queue reaches red_max, %d of %d %s: "+
			"set red_above_max to mark", r.links(m.dropping), redMax(r.policy(link)), r.room(link), unitOf(r.policy(link))))
	}
	return notes
}
