package notes

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
)

// cardCensus counts the flows of RoCE and Ultra Ethernet.
type cardCensus struct {
	roce, uet int
	byControl [netsim.ControlNone + 1]int // registered ones count as none
}

func (c *cardCensus) add(flow netsim.Flow) {
	if c.byControl[min(flow.Congestion.For(flow.Protocol, 0), netsim.ControlNone)]++; flow.Protocol == netsim.ProtocolRoCE {
		c.roce++
	} else {
		c.uet++
	}
}

func (c *cardCensus) flows() int { return c.roce + c.uet }

func (r *Review) rdma() (notes []string) {
	c, routing := &r.census.cards, r.network.Routing
	idleUnless := func(used bool, why, remedy, key string) {
		if !used {
			notes = append(notes, r.idle(why, remedy, key)...)
		}
	}
	idleUnless(c.roce > 0, "there is no RoCE flow", "give a flow protocol: roce", "roce")
	idleUnless(c.uet > 0, "there is no Ultra Ethernet flow", "give a flow protocol: uet", "uet")
	idleUnless(c.roce == 0 || c.byControl[netsim.ControlDCQCN] > 0, "no flow runs DCQCN", "give one congestion: dcqcn", "roce.dcqcn")
	idleUnless(c.roce == 0 || c.byControl[netsim.ControlHPCC] > 0, "no flow runs HPCC", "give one congestion: hpcc", "roce.hpcc")
	idleUnless(c.uet == 0 || c.byControl[netsim.ControlNSCC] > 0, "no flow runs NSCC", "give one congestion: nscc", "uet.target_delay")
	idleUnless(c.flows() == 0 || c.flows() < r.census.flows, "RoCE and Ultra Ethernet have none", "leave it out", "jitter")
	spread := func(f sampledFlow) bool { return f.Protocol == netsim.ProtocolRoCE && f.equalPaths }
	if routing.ECMP && routing.Balance != netsim.BalanceHash && routing.Balancer == "" && slices.ContainsFunc(r.sample.flows, spread) {
		notes = append(notes, note.Reordering.Sprintf("switches spread each RoCE flow over several paths, and its receiver discards every packet that "+
			"overtakes another, so much may be sent again: set routing.balance to hash, or use protocol uet"))
	}
	return notes
}

// cardTimeouts is about the flows of one protocol of the cards.
type cardTimeouts struct {
	stalls
	flows int
	count uint64
}

func (c *cardTimeouts) add(id int, flow netsim.Flow, ended netsim.FlowResult, lifetime time.Duration) {
	c.stalls.add(id, flow, ended, lifetime, 0)
	c.flows, c.count = c.flows+1, c.count+ended.Timeouts
}

func (o *Outcome) timeoutsOfCards(dropped uint64) (notes []string) {
	if o.roce.count > dropped {
		notes = append(notes, note.NeedlessTimeouts.Sprintf("RoCE had more timeouts than the network dropped packets, so its timer ran out on "+
			"packets that were only late, reordered or paused: raise roce.timeout, unless that is what you study"))
	} else if o.roce.matter(o.roce.flows) {
		notes = append(notes, note.Timeouts.Sprintf("%s spent most of the time waiting for RoCE's timeouts: "+
			"look for failures or loss, or lower roce.timeout", o.flows(o.roce.example)))
	}
	if o.uet.count > dropped+uint64(o.uet.flows) { // a few come of an acknowledgement that nothing asked for
		notes = append(notes, note.NeedlessTimeouts.Sprintf("Ultra Ethernet had far more timeouts than the network dropped packets, so it sent "+
			"packets again that were only late or not yet acknowledged: raise uet.timeout, or lower uet.ack_bytes"))
	} else if o.uet.matter(o.uet.flows) {
		notes = append(notes, note.Timeouts.Sprintf("%s spent most of the time waiting for Ultra Ethernet's timeouts: "+
			"look for failures, loss or queues that drop, or lower uet.timeout", o.flows(o.uet.example)))
	}
	return notes
}
