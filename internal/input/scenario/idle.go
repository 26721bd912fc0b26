package scenario

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/settings"
)

// dependency says that some keys have no effect while another has one of some values. Both lists are
// parted by spaces, and N stands for a place in a list. Keys that are idle for want of certain
// flows, links or paths are found in internal/run/notes.
type dependency struct{ keys, other, idleAt, remedy string }

var dependencies = []dependency{
	{"tcp.rack tcp.prr", "tcp.sack", "false", "set tcp.sack to true"},
	{"tcp.tail_loss_probe", "tcp.rack", "false", "set tcp.rack to true"},
	{"tcp.tail_loss_probe", "tcp.sack", "false", "set tcp.sack to true"},
	{"tcp.quick_ack tcp.ack_delay", "tcp.delayed_ack", "false", "set tcp.delayed_ack to true"},
	{"tcp.syn_timeout", "tcp.handshake", "false", "set tcp.handshake to true"},
	{"switch.alpha", "switch.buffer", "none", "set switch.buffer"},
	{"routing.hash_seed routing.balance", "routing.multipath", "false", "set routing.multipath to true"},
	{"topology.chord_delay", "topology.chords", "false", "set topology.chords to true"},
	{"topology.chords topology.chord_delay", "topology.campuses", "1 2 3 4", "raise topology.campuses to 5 or more"},
	{"topology.ring_bandwidth topology.ring_delay topology.closing_delay traffic.N.servers", "topology.campuses", "1", "raise topology.campuses"},
	{"topology.transit topology.transit_delay topology.domain_size", "topology.clusters", "1", "raise topology.clusters"},
	{"traffic.N.interval", "traffic.N.rounds", "1", "raise rounds"},
	{"phold.neighbors", "phold.remote", "0", "raise phold.remote"},
	{"phold.remote phold.neighbors", "phold.entities", "1", "raise phold.entities"},
}

var listPlace = regexp.MustCompile(`\.\d+\.`)

// idleKeyNotes names each key at most once. A switch that is off is never idle: it does what it says.
func idleKeyNotes(doc *settings.Document, chosen []string) (notes []string) {
	idle := make([][]string, len(dependencies))
	for _, k := range chosen {
		if strings.HasPrefix(k, "topology.links.") || strings.HasPrefix(k, "topology.nodes.") {
			continue
		}
		if i := slices.IndexFunc(dependencies, func(d dependency) bool { return d.idles(doc, k) }); i >= 0 && doc.Value(k) != "false" {
			idle[i] = append(idle[i], k)
		}
	}
	for i, keys := range idle {
		if d := dependencies[i]; keys != nil {
			other := d.otherFor(keys[0])
			notes = append(notes, note.Idle(keys, other+" is "+doc.Value(other), d.remedy))
		}
	}
	return notes
}

func (d dependency) idles(doc *settings.Document, k string) bool {
	for name := range strings.FieldsSeq(d.keys) {
		if list, field, inList := strings.Cut(name, ".N."); inList && strings.HasPrefix(k, list+".") && strings.HasSuffix(k, "."+field) ||
			k == name || strings.HasPrefix(k, name+".") {
			return slices.Contains(strings.Fields(d.idleAt), doc.Value(d.otherFor(k)))
		}
	}
	return false
}

// otherFor puts the other key in the same item of a list as k.
func (d dependency) otherFor(k string) string {
	return strings.Replace(d.other, ".N.", listPlace.FindString(k), 1)
}

// idleSeedNotes speaks only if it is sure that nothing is drawn.
func (s *Scenario) idleSeedNotes(doc *settings.Document, chosen []string) []string {
	if s.Network == nil || !slices.Contains(chosen, runSeed.Name) || len(s.Gateways)+len(s.Network.Applications) > 0 || s.Network.Jitter ||
		s.Network.Routing.ECMP && (doc.Value("routing.hash_seed") == "seed" || s.choices.fixedHash) ||
		doc.Value("topology.generator") == "transit-stub" || doc.Value("topology.chord_delay.min") != "" ||
		slices.ContainsFunc(s.Network.Changes, changesLoss) ||
		slices.ContainsFunc(s.Network.Policies, draws) || s.Network.Routing.Balancer != "" || len(s.Network.Switches.Classes) > 0 {
		return nil
	}
	for i := 0; ; i++ {
		item := "traffic." + strconv.Itoa(i) + "."
		if doc.Value(item+"generator") != "" || doc.Value(item+"demands.file") != "" {
			return nil
		}
		if doc.Value(item+"from") == "" && doc.Value(item+"file") == "" {
			break
		}
	}
	for flow := range s.Network.Flows {
		if flow.Exponential || flow.Protocol.RDMA() || flow.Congestion.For(flow.Protocol, s.Network.TCP.Usual()) >= netsim.ControlBBR {
			return nil
		}
	}
	return []string{note.Idle([]string{runSeed.Name}, "nothing in this scenario is random", "set jitter to true")}
}

func changesLoss(c netsim.Change) bool { return len(c.Trace.Loss) > 0 }

func draws(p netsim.Policy) bool {
	return p.Loss > 0 || p.Discipline >= netsim.DisciplineFQCoDel || p.Discipline == netsim.DisciplineRED || p.Discipline == netsim.DisciplineECN && p.MaxThreshold != p.Threshold
}
