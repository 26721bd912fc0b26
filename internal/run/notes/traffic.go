package notes

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// sparseGap is more time between datagrams than a call, a game or a video leaves.
const sparseGap = 50 * time.Millisecond

// census is what one pass over the flows finds.
type census struct {
	flows, tcp, late int
	// The fixed flows wait for none. The others only stand for the workloads' flows.
	fixed                                     int
	firstStart, lastStart, firstWorkloadStart time.Duration
	// unsized counts the UDP flows whose datagrams have the size of TCP's segments.
	unsized       int
	sparse        int // those flows, and those of the default size, whose datagrams are far apart
	longestGap    time.Duration
	neverPaused   int
	cards         cardCensus
	controls      controlCensus
	tcpPriorities uint8 // a bit for each
}

func takeCensus(network *netsim.Config, end time.Duration) census {
	c := census{firstStart: end, firstWorkloadStart: end}
	for flow := range network.Flows {
		c.fixed, c.lastStart = c.fixed+1, max(c.lastStart, flow.Start)
		if flow.Start >= end {
			c.late++
		}
	}
	for _, w := range network.Workloads {
		if w.Collective == nil || w.Collective.After == 0 {
			c.firstWorkloadStart = min(c.firstWorkloadStart, w.Like.Start)
		}
	}
	for flow := range network.Demand {
		c.flows, c.firstStart = c.flows+1, min(c.firstStart, flow.Start)
		if flow.Protocol == netsim.ProtocolTCP {
			c.tcp, c.tcpPriorities = c.tcp+1, c.tcpPriorities|1<<flow.Priority
			c.controls.add(flow, &network.TCP)
		} else if flow.Protocol.RDMA() {
			c.cards.add(flow)
		} else {
			c.addUDP(flow, int64(flow.Payload(network.TCP.MSS)))
		}
	}
	return c
}

func (c *census) addUDP(flow netsim.Flow, datagram int64) {
	if flow.On > 0 && !flow.Exponential && flow.Rate > 0 && sendingTime(flow.Size, flow.Rate) <= flow.On {
		c.neverPaused++
	}
	if flow.DatagramSize == 0 {
		c.unsized++
	} else if flow.DatagramSize != scenario.UsualDatagramSize {
		return
	}
	if flow.Rate > 0 && flow.Size > datagram && sendingTime(datagram, flow.Rate) > sparseGap {
		c.sparse++
		c.longestGap = max(c.longestGap, sendingTime(datagram, flow.Rate))
	}
}

// sendingTime stops at about 30 years, so that a sum of a few cannot overflow.
func sendingTime(bytes, bitsPerSecond int64) time.Duration {
	return time.Duration(min(8e9*float64(bytes)/float64(bitsPerSecond), 1e18))
}

func (r *Review) traffic() (notes []string) {
	c, mss := r.census, text.Plural(r.network.TCP.MSS, "byte")
	if c.late > 0 {
		notes = append(notes, note.NotStarted.Sprintf("the run ends at %s, too soon for %s to start, the last at %s: lengthen duration, or set it to none",
			seconds(r.scenario.Duration), text.Plural(c.late, "flow"), seconds(c.lastStart)))
	}
	const remedy = "give those flows a datagram_size"
	if c.sparse > 0 {
		notes = append(notes, note.DatagramSize.Sprintf("the datagrams of %s have the default size, and so are up to %s apart: %s",
			text.Plural(c.sparse, "UDP flow"), seconds(c.longestGap), remedy))
	} else if c.unsized > 0 && c.tcp > 0 && r.scenario.Chosen("tcp.mss") != nil {
		notes = append(notes, note.DatagramSize.Sprintf("tcp.mss makes both TCP's segments and the datagrams of %s %s long: %s",
			text.Plural(c.unsized, "UDP flow"), mss, remedy))
	}
	if c.neverPaused > 0 && c.neverPaused == c.flows-c.tcp-c.cards.flows() {
		notes = append(notes, note.Idle([]string{"on", "off"}, "every UDP flow is sent whole before its first pause", "shorten on"))
	}
	return notes
}
