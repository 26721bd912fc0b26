package scenario

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
)

var tcpControls = controlsAmong([]netsim.Control{netsim.ControlCUBIC, netsim.ControlNewReno, netsim.ControlDCTCP, netsim.ControlBBR, netsim.ControlBBR3})

// The defaults are those of a modern host on Ethernet.
var (
	tcpCongestion = key.New(tcpSection.Keys, "congestion", tcpControls, key.Default("cubic"),
		"The congestion control of the flows that name none. `dctcp` needs links that mark packets.")
	tcpSACK = key.New(tcpSection.Keys, "sack", key.Bool(), key.Computed("`true`, but `false` for `newreno`").Since(2, key.Default("true")),
		"Whether receivers send selective acknowledgements.")
	tcpECN = key.New(tcpSection.Keys, "ecn", key.Bool(), key.Computed("`false`, but `true` for `dctcp`"),
		"Whether a queue may mark a packet as a sign of congestion, in place of dropping it. The flows of `dctcp` always have that.")
	tcpMSS = key.New(tcpSection.Keys, "mss", bareSizes(netsim.MaxMSS), key.Default("1460"),
		"The bytes of payload in a full TCP segment. Headers add 40 bytes. In edition 1 it is also the default `datagram_size` of UDP flows.")
	tcpInitialWindow = key.New(tcpSection.Keys, "initial_window", key.Count(1, netsim.MaxWindow), key.Default("10"),
		"How many segments a flow may send before its first acknowledgement.")
	tcpReceiveWindow = key.New(tcpSection.Keys, "receive_window", key.Count(1, netsim.MaxWindow), key.Default("4096").Since(2, key.Default("1048576")),
		"The most segments that a flow may send in one round trip. 4096 are 6 MB, enough for 1 Gbit/s over a round trip of 48 ms.")
	tcpDelayedAck = key.New(tcpSection.Keys, "delayed_ack", key.Bool(), onSinceEdition2,
		"Whether receivers delay acknowledgements, so that one can cover two segments.")
	tcpMinRTO = key.New(tcpSection.Keys, "min_rto", key.Time(1, time.Minute), key.Default("200ms"),
		"The shortest retransmission timeout. A lost SYN waits for `syn_timeout` instead.")
	tcpHandshake = key.New(tcpSection.Keys, "handshake", key.Bool(), key.Default("true"),
		"Whether each flow starts by opening its connection. With `false`, connections are already open, and data goes out at once.")
	tcpSynTimeout = key.New(tcpSection.Keys, "syn_timeout", key.Time(1, time.Minute), key.Computed("`1s`, or `min_rto` if that is longer"),
		"How long a flow waits before it sends a lost SYN again.")
	tcpAckDelay = key.New(tcpSection.Keys, "ack_delay", key.Time(1, time.Minute),
		key.Default("40ms").Since(2, key.Computed("`40ms`, or half of `min_rto` if that is shorter")),
		"The longest that `delayed_ack` holds an acknowledgement back.")
)

var onSinceEdition2 = key.Default("false").Since(2, key.Default("true"))

// onSinceEdition2With is for a mechanism that builds on another, and is left off without it.
func onSinceEdition2With(need string) key.Fallback {
	return key.Default("false").Since(2, key.Computed("`true` with "+need))
}

// What Linux adds to the classic RFCs.
var (
	tcpWaitForLink = key.New(tcpSection.Keys, "wait_for_link", key.Bool(), onSinceEdition2,
		"Whether a sender waits for room on its own link. With `false`, it sends its whole window at once, and loses what does not fit in that link's queue.")
	tcpQuickAck = key.New(tcpSection.Keys, "quick_ack", key.Bool(), onSinceEdition2With("`delayed_ack`"),
		"Whether receivers acknowledge at once at the start of a flow, after a timeout and at its end. It needs `delayed_ack`.")
	tcpHyStart = key.New(tcpSection.Keys, "hystart", key.Bool(), onSinceEdition2,
		"Whether slow start ends as soon as the path seems full, without waiting for a loss. It is for the flows of `cubic`.")
	tcpPRR = key.New(tcpSection.Keys, "prr", key.Bool(), onSinceEdition2With("`sack`"),
		"Whether a sender slows down evenly over a round trip, by proportional rate reduction. It needs `sack`.")
	tcpRACK = key.New(tcpSection.Keys, "rack", key.Bool(), onSinceEdition2With("`sack`"),
		"Whether a sender finds losses by time, with RACK, and not by counting duplicate acknowledgements. It needs `sack`.")
	tcpTailLossProbe = key.New(tcpSection.Keys, "tail_loss_probe", key.Bool(), onSinceEdition2With("`rack`"),
		"Whether a sender that hears nothing for two round trips sends a probe, which usually saves it a timeout. It needs `rack`.")
	tcpUndo = key.New(tcpSection.Keys, "undo", key.Bool(), onSinceEdition2,
		"Whether a sender restores its window when a retransmission proves to have been needless.")
	tcpPacing = key.New(tcpSection.Keys, "pacing", key.Bool(), key.Default("false"),
		"Whether a sender spreads its window over the round trip. Linux does so only on a host that uses the fq queue discipline. BBR always sets its own pace.")
	tcpRTO = key.New(tcpSection.Keys, "rto", key.Enum([]key.Option[bool]{{Word: "rfc"}, {Word: "linux", Value: true}}),
		key.Default("rfc").Since(2, key.Default("linux")),
		"How the retransmission timeout is worked out. With `rfc` it is at least `min_rto`. With `linux` it is at least the round trip plus `min_rto`.")
	tcpGrowth = key.New(tcpSection.Keys, "growth", key.Enum([]key.Option[bool]{{Word: "rfc"}, {Word: "linux", Value: true}}),
		key.Default("rfc").Since(2, key.Default("linux")),
		"How the window grows. With `linux`, it counts segments in place of acknowledgements, grows only while it is in use, and follows Linux's own version of CUBIC.")
)

func readTCP(section *key.Section) netsim.TCP {
	congestion := tcpCongestion.Read(section)
	tcp := netsim.TCP{
		// NewReno is the name of recovery without SACK. The others are deployed with it.
		SACK:          tcpSACK.ReadOr(section, congestion != netsim.ControlNewReno),
		ECN:           tcpECN.ReadOr(section, congestion == netsim.ControlDCTCP),
		MSS:           tcpMSS.Read(section),
		InitialWindow: tcpInitialWindow.Read(section),
		ReceiveWindow: tcpReceiveWindow.Read(section),
		DelayedAck:    tcpDelayedAck.Read(section),
		MinRTO:        tcpMinRTO.Read(section),
	}
	switch _, err := traffic.CheckControl(congestion, netsim.ProtocolTCP, netsim.ControlUsual); {
	case err != nil:
		section.Failf(tcpCongestion, "%w", err)
	case congestion > netsim.ControlDCTCP:
		tcp.Control = congestion
	case congestion != netsim.ControlUsual: // the first release's fingerprints have these by their old numbers
		tcp.Congestion = netsim.Congestion(congestion - netsim.ControlNewReno)
	}
	readTCPTimers(section, &tcp)
	readLinuxTCP(section, &tcp)
	if congestion == netsim.ControlDCTCP && !tcp.ECN {
		section.Failf(section.Latest(tcpECN, tcpCongestion), "DCTCP works by ECN, which is off: set ecn to true, or use cubic or newreno")
	}
	return tcp
}

// readTCPTimers leaves a field 0 where that means the same, so that the first release's fingerprints hold.
func readTCPTimers(section *key.Section, tcp *netsim.TCP) {
	tcp.NoHandshake = !tcpHandshake.Read(section)
	usual := max(time.Second, tcp.MinRTO)
	if timeout := tcpSynTimeout.ReadOr(section, usual); timeout != usual {
		tcp.SynTimeout = timeout
	}
	usual = tcpAckDelay.Usual()
	if delay := tcpAckDelay.ReadOr(section, min(usual, (tcp.MinRTO+1)/2)); delay != usual {
		tcp.AckDelay = delay
	}
}

func readLinuxTCP(section *key.Section, tcp *netsim.TCP) {
	tcp.WaitForLink = tcpWaitForLink.Read(section)
	tcp.QuickAck = tcpQuickAck.ReadOr(section, tcp.DelayedAck)
	tcp.HyStart = tcpHyStart.Read(section)
	tcp.PRR = tcpPRR.ReadOr(section, tcp.SACK)
	tcp.RACK = tcpRACK.ReadOr(section, tcp.SACK)
	tcp.TailLossProbe = tcpTailLossProbe.ReadOr(section, tcp.RACK)
	tcp.Undo = tcpUndo.Read(section)
	tcp.Pacing = tcpPacing.Read(section)
	tcp.LinuxRTO = tcpRTO.Read(section)
	tcp.LinuxGrowth = tcpGrowth.Read(section)
}
