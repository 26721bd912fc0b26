package topology

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/spelling"
	"github.com/fedsim-rti/fedsim/internal/input/units"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// usualThreshold is in packets. It is what DCTCP's authors use at 1 Gbit/s.
const usualThreshold = 20

var disciplineNames = []string{
	netsim.DisciplineDropTail: "drop-tail", netsim.DisciplineRED: "red", netsim.DisciplineThreshold: "threshold", netsim.DisciplineECN: "ecn",
	netsim.DisciplineCoDel: "codel", netsim.DisciplineFQCoDel: "fq-codel",
}

// DisciplineNames has the built-in disciplines, and then the registered ones. The setting's value is a place in it.
func DisciplineNames() []string {
	return slices.Concat(disciplineNames, extension.Names(extension.Discipline))
}

func (d *Defaults) discipline() int64 {
	if d.Policy.Discipline == netsim.DisciplineRegistered {
		return int64(slices.Index(DisciplineNames(), d.Policy.Name))
	}
	return int64(d.Policy.Discipline)
}

func (d *Defaults) setDiscipline(place int64) {
	if d.Policy.Discipline, d.Policy.Name = netsim.Discipline(place), ""; place >= int64(len(disciplineNames)) {
		d.Policy.Discipline, d.Policy.Name = netsim.DisciplineRegistered, DisciplineNames()[place]
	}
}

var disciplines = units.Range{
	Kind: units.Kind{Parse: parseDiscipline, Format: func(i int64) string { return DisciplineNames()[i] }},
	Max:  math.MaxInt32,
}

func parseDiscipline(text string) (int64, error) {
	word := strings.ToLower(text)
	if slices.Contains([]string{"droptail", "drop_tail", "drop tail", "fifo"}, word) {
		return int64(netsim.DisciplineDropTail), nil
	}
	if slices.Contains([]string{"fq_codel", "fqcodel"}, word) {
		return int64(netsim.DisciplineFQCoDel), nil
	}
	names := disciplineNames
	if !slices.Contains(names, word) {
		names = DisciplineNames()
	}
	if i := slices.Index(names, word); i >= 0 {
		return int64(i), nil
	}
	return 0, fmt.Errorf("%.60q is not a queue discipline: %s", text, spelling.AdviceEnding(extension.OrOwnBuild)(text, names))
}

// What RED may do to an ECN-capable packet above its upper threshold.
const (
	redDrops = iota
	redMarks
)

var redActionNames = []string{redDrops: "drop", redMarks: "mark"}

var redActions = units.Range{
	Kind: units.Kind{Parse: parseREDAction, Format: func(i int64) string { return redActionNames[i] }},
	Max:  redMarks,
}

func parseREDAction(text string) (int64, error) {
	if i := slices.Index(redActionNames, strings.ToLower(text)); i >= 0 {
		return int64(i), nil
	}
	return 0, fmt.Errorf("%.60q is not something that RED can do: %s", text, spelling.Advice(text, redActionNames))
}

// policy drops what the discipline does not use, so that links which behave alike share a policy.
func (d Defaults) policy() netsim.Policy {
	p := d.Policy
	p.Threshold, p.InBytes = cmp.Or(p.Threshold, usualThreshold), d.inBytes.Has(settingThreshold)
	switch p.Discipline {
	case netsim.DisciplineDropTail:
		return netsim.Policy{Loss: p.Loss, QueueBytes: p.QueueBytes}
	case netsim.DisciplineThreshold:
		return netsim.Policy{Discipline: p.Discipline, Threshold: p.Threshold, InBytes: p.InBytes, Loss: p.Loss, QueueBytes: p.QueueBytes}
	case netsim.DisciplineECN:
		return netsim.Policy{
			Discipline: p.Discipline, Threshold: cmp.Or(d.Kmin, usualThreshold), MaxThreshold: d.Kmax, MaxProbability: d.Pmax,
			InBytes: d.inBytes.Has(settingKmin), Loss: p.Loss, QueueBytes: p.QueueBytes,
		}
	case netsim.DisciplineCoDel, netsim.DisciplineFQCoDel:
		return netsim.Policy{Discipline: p.Discipline, CoDel: d.codel(), Loss: p.Loss, QueueBytes: p.QueueBytes}
	case netsim.DisciplineRegistered:
		return netsim.Policy{Discipline: p.Discipline, Name: p.Name, Loss: p.Loss, QueueBytes: p.QueueBytes}
	}
	p.CoDel = netsim.CoDel{}
	return p
}

// Check refuses settings that contradict each other.
func (d Defaults) Check() error {
	switch p := d.policy(); {
	case p.MaxThreshold == 0:
	case p.Discipline == netsim.DisciplineECN && p.InBytes != d.inBytes.Has(settingKmax):
		return errors.New("one of ecn_kmin and ecn_kmax counts bytes, and the other packets: give both as sizes, or neither")
	case p.Discipline == netsim.DisciplineRED && p.InBytes != d.inBytes.Has(settingREDMax):
		return errors.New("one of threshold and red_max counts bytes, and the other packets: give both as sizes, or neither")
	case p.MaxThreshold > p.Threshold:
	case p.Discipline == netsim.DisciplineECN:
		if p.MaxThreshold < p.Threshold {
			return fmt.Errorf("ecn_kmax, %d, is below ecn_kmin, %d: raise the one or lower the other", p.MaxThreshold, p.Threshold)
		}
	case p.MaxThreshold < p.Threshold || !p.MarkAboveMax:
		return fmt.Errorf("red_max, %d, is not above threshold, %d: raise the one or lower the other", p.MaxThreshold, p.Threshold)
	}
	return nil
}

// Heeds reports whether a setting has any effect under the link's discipline.
func (d Defaults) Heeds(setting string) bool {
	switch discipline := d.Policy.Discipline; {
	case strings.HasPrefix(setting, "red_"):
		return discipline == netsim.DisciplineRED
	case strings.HasPrefix(setting, "ecn_"):
		return discipline == netsim.DisciplineECN
	case strings.HasPrefix(setting, "codel_"):
		return discipline == netsim.DisciplineCoDel || discipline == netsim.DisciplineFQCoDel
	case strings.HasPrefix(setting, "fq_"):
		return discipline == netsim.DisciplineFQCoDel
	default:
		return setting != "threshold" || discipline == netsim.DisciplineRED || discipline == netsim.DisciplineThreshold
	}
}

// link makes a link, and adds its policy to the network's if it is new.
func (n *Network) link(from, to uint32, like Defaults) netsim.Link {
	link := netsim.Link{From: from, To: to, Bandwidth: like.Bandwidth, Delay: like.Delay, Queue: like.Queue}
	policy := like.policy()
	if policy == (netsim.Policy{}) {
		return link
	}
	if n.Policies == nil {
		n.Policies, n.policyPlaces = []netsim.Policy{{}}, map[netsim.Policy]uint32{}
	}
	if link.Policy = n.policyPlaces[policy]; link.Policy == 0 {
		link.Policy = uint32(len(n.Policies))
		n.Policies, n.policyPlaces[policy] = append(n.Policies, policy), link.Policy
	}
	return link
}

func (n *Network) join(from, to uint32, like Defaults) {
	n.Links = memory.Append(n.Links, n.link(from, to, like))
}
