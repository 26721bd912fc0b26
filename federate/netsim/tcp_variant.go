package netsim

import (
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// maxVariants leaves a bit of a sender's byte for something else.
const maxVariants = 128

// tcpVariant is TCP as the flows of one congestion control have it. No flow's variant depends on what other flows run.
type tcpVariant struct {
	TCP
	control Control
	code    *registeredControl // nil if it is built in

	tracked    bool // its senders have trackers
	measuring  bool // its control is told of each loss, and of the delivery rate
	echoesEach bool // its receivers echo marks as DCTCP's do
	acks       bool // its receivers have ackers
}

// tcpVariants starts with the usual one. The others are in the order of the flows that first have them,
// which is the same for every federate.
type tcpVariants []tcpVariant

func newVariant(t TCP, control Control, registered registeredControls) tcpVariant {
	v := tcpVariant{control: control, code: registered.find(control), echoesEach: control.needs(NeedMarks), measuring: control >= ControlBBR}
	if t.ECN = t.UsesECN(control); v.measuring {
		t.SACK, t.RACK, t.LinuxGrowth = true, true, true
	}
	// What lacks something that it needs is off.
	t.PRR, t.RACK = t.PRR && t.SACK, t.RACK && t.SACK
	t.TailLossProbe = t.TailLossProbe && t.RACK
	t.HyStart = t.HyStart && control == ControlCUBIC
	t.QuickAck = t.QuickAck && t.DelayedAck
	v.TCP, v.acks = t, t.QuickAck || t.RACK || t.Undo
	v.tracked = t.WaitForLink || t.HyStart || t.PRR || t.RACK || t.Pacing || t.LinuxRTO || t.LinuxGrowth || t.Undo
	return v
}

func (cfg *Config) usualVariant(registered registeredControls) tcpVariants {
	return tcpVariants{newVariant(cfg.TCP, cfg.TCP.Usual(), registered)}
}

// of is the position of a control's variant, or -1.
func (all tcpVariants) of(c Control) int {
	if c == ControlUsual {
		return 0
	}
	for i := range all {
		if all[i].control == c {
			return i
		}
	}
	return -1
}

// useVariant lets TCP flows have a control. It must come before any cluster gets its flow ends.
func (b *builder) useVariant(c Control) error {
	if b.variants.of(c) >= 0 {
		return nil
	}
	if len(b.variants) == maxVariants {
		return fmt.Errorf("a network's TCP flows may have %d different congestion controls at most", maxVariants)
	}
	b.variants = append(b.variants, newVariant(b.cfg.TCP, c, b.registered))
	b.sendingBytes, b.receivingBytes = b.cfg.endBytesOf(b.variants)
	return nil
}

// tcpVariants has those of all the flows, for an estimate.
func (cfg *Config) tcpVariants() tcpVariants {
	all := cfg.usualVariant(nil)
	add := func(f *Flow) {
		if f.Protocol == ProtocolTCP && all.of(f.Congestion) < 0 {
			all = append(all, newVariant(cfg.TCP, f.Congestion, nil))
		}
	}
	for f := range cfg.plainFlows {
		add(&f)
	}
	for i := range cfg.Workloads {
		add(&cfg.Workloads[i].Like)
	}
	return all
}

// senderTraits has the position of a sender's variant above traitSmallWindow. Apart, they would make each sender 8 bytes larger.
type senderTraits uint8

// traitSmallWindow says that the receive window can't fill the path. It only goes into the result.
const traitSmallWindow senderTraits = 1

func traitsOf(variant int) senderTraits { return senderTraits(variant << 1) }

func (t *tcpSender) tcp(s *clusterState) *tcpVariant   { return &s.variants[t.traits>>1] }
func (r *tcpReceiver) tcp(s *clusterState) *tcpVariant { return &s.variants[r.variant] }

func (v *tcpVariant) linuxCubic() bool {
	return v.control == ControlCUBIC && (v.HyStart || v.LinuxGrowth)
}

// addTables makes the state that a variant needs, for all of a cluster's flow ends.
func (v *tcpVariant) addTables(d *draft) {
	senders, receivers := len(d.senders), len(d.receivers)
	fill(&d.linuxCubics, v.linuxCubic(), senders, linuxCubic{hyStart: hyStart{on: v.HyStart, paced: v.Pacing}, byRFC: !v.LinuxGrowth})
	fill(&d.cubics, v.control == ControlCUBIC && !v.linuxCubic(), senders, cubic{})
	fill(&d.dctcps, v.control == ControlDCTCP, senders, dctcp{alpha: one})
	fill(&d.reactions, v.ECN, senders, reaction{})
	fill(&d.scoreboards, v.SACK && !v.RACK, senders, scoreboard{})
	fill(&d.trackers, v.tracked, senders, tracker{early: stoppedTimer(), pacer: pacer{timer: stoppedTimer()}})
	fill(&d.reported, v.SACK, receivers, sackBlocks{})
	fill(&d.ackers, v.acks, receivers, acker{})
	d.logs.rated = d.logs.rated || v.measuring
}

func fill[T any](table *[]T, needed bool, count int, first T) {
	if needed && len(*table) == 0 {
		*table = slices.Repeat([]T{first}, count)
	}
}

// controller points into the cluster's state, which itself holds no interface.
func (t *tcpSender) controller(c *sim.Cluster, s *clusterState) Controller {
	v := t.tcp(s)
	if v.control == ControlNewReno {
		return newReno{}
	}
	switch i := s.endIndex(c, t.port); {
	case v.linuxCubic():
		return &s.linuxCubics[i]
	case v.control == ControlCUBIC:
		return &s.cubics[i]
	case v.control == ControlDCTCP:
		return &s.dctcps[i]
	case v.control == ControlBBR:
		return &s.bbrs.items[s.trackers[i].controlSlot-1]
	case v.control == ControlBBR3:
		return &s.bbr3s.items[s.trackers[i].controlSlot-1]
	default:
		return v.code.at(s.states.pointer(s.trackers[i].controlSlot-1, v.code.words))
	}
}

// startControl makes the state of a measuring control, which exists only while its flow is in progress.
func (t *tcpSender) startControl(c *sim.Cluster, s *clusterState, x *tracker, rtt time.Duration) {
	v := t.tcp(s)
	link, routed := s.firstLink(c, &t.flowEnd)
	if !routed {
		link = s.nodes[c.Self().Index].firstLink
	}
	x.link = s.links[link].perByte
	a := t.news(s, c.Now())
	a.rtt = rtt
	t.describe(s, x, a)
	t.lend(x, a)
	switch v.control {
	case ControlBBR:
		x.controlSlot = 1 + s.bbrs.take(newBBR(a))
	case ControlBBR3:
		x.controlSlot = 1 + s.bbr3s.take(newBBR3(a))
	default:
		x.controlSlot = 1 + s.states.take(v.code.words)
		v.code.start(s.states.pointer(x.controlSlot-1, v.code.words), v.code.parameters, a)
	}
	t.takeBack(x, a)
}

func (t *tcpSender) endControl(s *clusterState, x *tracker) {
	switch v := t.tcp(s); {
	case x.controlSlot == 0:
	case v.control == ControlBBR:
		s.bbrs.release(x.controlSlot - 1)
	case v.control == ControlBBR3:
		s.bbr3s.release(x.controlSlot - 1)
	default:
		s.states.release(x.controlSlot-1, v.code.words)
	}
	x.controlSlot = 0
}
