package notes

import (
	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
)

// controlCensus counts the TCP flows by their congestion controls.
type controlCensus struct {
	usual, cubic, dctcp int
	classic             int // with CUBIC, NewReno or DCTCP, which alone follow every key
	markable            int
	// otherWithECN have ECN, though their own control does not ask for it.
	otherWithECN int
}

func (c *controlCensus) add(flow netsim.Flow, tcp *netsim.TCP) {
	count := func(n *int, counts bool) {
		if counts {
			*n++
		}
	}
	control := flow.Congestion.For(netsim.ProtocolTCP, tcp.Usual())
	count(&c.usual, control == tcp.Usual())
	count(&c.cubic, control == netsim.ControlCUBIC)
	count(&c.dctcp, control == netsim.ControlDCTCP)
	count(&c.classic, control <= netsim.ControlDCTCP)
	count(&c.markable, tcp.UsesECN(control))
	count(&c.otherWithECN, tcp.ECN && !new(netsim.TCP).UsesECN(control))
}

func (r *Review) controls() (notes []string) {
	c, tcp := r.census.controls, &r.network.TCP
	if r.census.tcp == 0 {
		return nil
	}
	idleIf := func(idle bool, why, remedy, key string) {
		if idle {
			notes = append(notes, r.idle(why, remedy, key)...)
		}
	}
	idleIf(c.usual == 0, "every TCP flow names another control", "leave congestion out of a flow", "tcp.congestion")
	idleIf(c.cubic == 0 && tcp.HyStart, "no flow runs CUBIC", "set tcp.congestion to cubic", "tcp.hystart")
	const always, remedy = "BBR and registered controls always have SACK, RACK and Linux's growth", "give a flow congestion: cubic"
	idleIf(c.classic == 0 && !tcp.SACK, always, remedy, "tcp.sack")
	idleIf(c.classic == 0 && !tcp.RACK, always, remedy, "tcp.rack")
	idleIf(c.classic == 0 && !tcp.LinuxGrowth, always, remedy, "tcp.growth")
	switch usual := tcp.Usual(); {
	case usual == netsim.ControlDCTCP && c.otherWithECN > 0 && r.scenario.Chosen("tcp.ecn") == nil:
		notes = append(notes, note.SharedTCP.Sprintf("tcp.congestion is dctcp, which turns ECN on for the flows of other controls too: "+
			"to have those without it, set tcp.congestion to cubic, and give the DCTCP flows congestion: dctcp"))
	case usual == netsim.ControlNewReno && !tcp.SACK && c.cubic+c.dctcp > 0 && r.scenario.Chosen("tcp.sack") == nil:
		notes = append(notes, note.SharedTCP.Sprintf("tcp.congestion is newreno, which turns SACK off for the flows of CUBIC and DCTCP too: set tcp.sack to true"))
	}
	return notes
}
