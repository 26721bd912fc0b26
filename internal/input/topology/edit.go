package topology

import "github.com/fedsim-rti/fedsim/federate/netsim"

// SettingsOf returns a link's settings. Usual has those of the disciplines that the link does not have.
func (n *Network) SettingsOf(link int, usual Defaults) Defaults {
	l := n.Links[link]
	d := Defaults{Bandwidth: l.Bandwidth, Delay: l.Delay, Queue: l.Queue}
	if n.Policies != nil {
		d.Policy = n.Policies[l.Policy]
	}
	p := &d.Policy
	if p.Discipline != netsim.DisciplineRED {
		p.MarkAboveMax = usual.Policy.MarkAboveMax
	}
	if p.Discipline == netsim.DisciplineCoDel && p.CoDel.ECN {
		d.codelECN = yes
	} else if p.Discipline == netsim.DisciplineFQCoDel && !p.CoDel.ECN {
		d.codelECN = no
	}
	inBytes := SettingSet(1<<settingThreshold | 1<<settingREDMax)
	if p.Discipline == netsim.DisciplineECN {
		d.Kmin, d.Kmax, d.Pmax, inBytes = p.Threshold, p.MaxThreshold, p.MaxProbability, 1<<settingKmin|1<<settingKmax
		p.Threshold, p.MaxThreshold, p.MaxProbability = 0, 0, 0
	}
	if p.CoDel.ECN = false; p.InBytes {
		d.inBytes = inBytes
	}
	return d
}

// Replace gives a link other settings.
func (n *Network) Replace(link int, settings Defaults) {
	n.Links[link] = n.link(n.Links[link].From, n.Links[link].To, settings)
}
