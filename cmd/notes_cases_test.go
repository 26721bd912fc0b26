package cmd

import (
	"path/filepath"
	"strconv"

	"github.com/fedsim-rti/fedsim/internal/input/note"
)

// noteScenarios are of edition 1. Each has no note as it stands, in either edition.
var noteScenarios = map[string]string{
	"training": `
topology: {generator: leaf-spine, leaves: 2, spines: 1, hosts: 2, defaults: {bandwidth: 100Gbps, delay: 1us}}
traffic: [{generator: all-reduce, size: 40kB, protocol: uet}]`,
	"requests": `
topology: {links: [[a, b, 1Gbps, 1ms]]}
applications: [{application: request-response, hosts: [a], peers: [b], parameters: {requests: 20}}]`,
	"pair": pairScenario,
	"line": `
topology: {links: [[a, r, 1Gbps, 50us], [r, b, 100Mbps, 50us]]}
traffic: [{from: a, to: b, size: 29200}]`,
	"voice": `
topology: {links: [[a, b, 10Mbps, 1ms]]}
traffic: [{from: a, to: b, size: 14600, protocol: udp, rate: 1Mbps}]`,
	"merge": `
topology: {links: [[a, r, 1Gbps, 4us], [b, r, 1Gbps, 4us], [r, c, 2Gbps, 4us]]}
traffic: [{from: a, to: c, size: 3MB, protocol: udp}, {from: b, to: c, size: 3MB, protocol: udp}]`,
	"dctcp": `
topology: {generator: dumbbell, bottleneck: {discipline: threshold}}
tcp: {congestion: dctcp}
traffic: [{from: s0, to: r0, size: 20kB}]`,
	"fabric": `
topology: {generator: leaf-spine, leaves: 2, spines: 2, hosts: 6}
routing: {multipath: true}
traffic: [{generator: all-to-all, size: 1kB}]`,
	// The two ways from x to y are faster than the hosts' links, so it does not matter which is taken.
	"diamond": `
topology:
  links: [[a, x, 10Mbps], [b, x, 10Mbps], [y, c, 10Mbps], [y, d, 10Mbps], [x, p], [p, y], [x, q], [q, y]]
traffic: [{from: a, to: c, size: 5kB}, {from: b, to: d, size: 5kB}]`,
	"map": `
topology: {links: [[a, p], [p, q], [q, r], [r, b]], hosts: 1}
traffic: [{generator: permutation, size: 1kB}]`,
	"ring": `
topology: {links: [[a, b], [b, c], [c, a]]}
traffic: [{generator: permutation, size: 1kB}]`,
	"pentagon": `
topology: {links: [[a, b], [b, c], [c, d], [d, e], [e, a], [ha, a], [hb, b], [hc, c], [hd, d], [he, e]], defaults: {bandwidth: 100Gbps, delay: 1us}}
switch: {pause_above: dynamic}
traffic:
  - {from: ha, to: hc, size: 1MB, protocol: roce, congestion: none}
  - {from: hb, to: hd, size: 1MB, protocol: roce, congestion: none}
  - {from: hc, to: he, size: 1MB, protocol: roce, congestion: none}
  - {from: hd, to: ha, size: 1MB, protocol: roce, congestion: none}
  - {from: he, to: hb, size: 1MB, protocol: roce, congestion: none}`,
	"weights": `
topology: {file: ` + notesFile("weights.txt") + `, weight: none}
traffic: [{from: 0, to: 2, size: 1kB}]`,
	"phold": `
model: phold
duration: 10ms
phold: {entities: 8, population: 1, neighbors: 2}`,
}

func notesFile(name string) string {
	return strconv.Quote(filepath.Join(drawnTopologies, "../notes", name))
}

// A noteCase changes a scenario so that it gets a note, and then follows the note's advice.
type noteCase struct {
	kind                         note.Kind
	scenario, change, says, cure string // change and cure are overrides, parted by semicolons
}

var notesBeforeTheRun = []noteCase{
	{note.NotStarted, "requests", "duration=1s; applications.0.start=2s", "applications.0 to start", "applications.0.start=0s"},
	{note.RemoteTriggers, "training", "traffic.0={protocol: uet, file: " + notesFile("remote.cm") + "}", "reaches another host", "traffic.0.file=" + notesFile("local.cm")},
	{note.UnlistedFlows, "training", "traffic.0.iterations=1000000; duration=20us", "too many for flows.csv", "traffic.0.iterations=2"},
	{note.NeverMarks, "dctcp", "topology.bottleneck.queue=30kB", "a queue of 20", "topology.bottleneck.queue=40kB"},
	{note.NeverMarks, "line", "traffic.0.protocol=uet; switch={queue: 90kB, ecn_kmin: 90kB, ecn_kmax: 99kB}", "of class 4", "switch.queue=200kB"},
	{note.NoEffect, "line", "switch.class2.weight=2", "no flow has priority 2", "switch=null"},
	{note.NoEffect, "line", "switch.weight=2", "only class 0 has a weight", "switch.weight=strict"},
	{note.NoEffect, "line", "switch.headroom=9kB", "switch.headroom has no effect", "switch.pfc=true"},
	{note.NoEffect, "line", "traffic.0.protocol=roce; topology.defaults.queue=50", "each class is lossless", "switch.pfc=false"},
	{note.NoEffect, "diamond", "routing.metric=weight", "no link has one", "changes=[{from: x, to: p, weight: 2}]"},
	{note.NoEffect, "diamond", "changes=[{from: x, to: p, weight: 2}]", "routing.metric is not weight", "routing.metric=weight"},
	{note.NoEffect, "line", "duration=1s; changes=[{from: a, to: r, at: 2s, delay: 1ms}]", "changes at 2 s", "changes.0.at=1ms"},
	{note.NoEffect, "voice", "changes=[{from: b, to: a, one_way: true, delay: 2ms}]", "in a direction that changes", "changes.0.one_way=false"},
	{
		note.NeverMarks, "line", "topology.defaults={discipline: codel, queue: 30}", "less than codel_target",
		"changes=[{from: r, to: b, at: 0s, bandwidth: 10Mbps}]",
	},
	{note.NoLookahead, "pair", "federates.a.lookahead=0s", `"a" and "b" form a loop`, "federates.b.lookahead=1ms"},
	{note.Unpublished, "pair", "federates.a.subscribes=[weather/wind]", `no other federate is called "weather"`, "federates.a.subscribes=[b/x]"},
	{note.NoEdition, "line", "edition=null", "edition 1", "edition=2"},
	{note.UnreadValues, "weights", "topology.weight=null", "2 edges have a weight", "topology.weight=length"},
	{note.NeverMarks, "dctcp", "topology.bottleneck.threshold=99", `"router0" to "router1" can never mark`, "topology.bottleneck.threshold=98"},
	{note.NeverMarks, "dctcp", "topology.bottleneck={discipline: red, threshold: 100}", "a queue of 100", "topology.bottleneck.threshold=50"},
	{note.SharedTCP, "dctcp", "traffic=[{from: s0, to: r0, size: 2kB}, {from: s0, to: r0, size: 2kB, congestion: cubic}]", "turns ECN on", "tcp.ecn=true"},
	{note.NoEffect, "line", "tcp.congestion=newreno; traffic.0.congestion=bbr", "names another control", "traffic.0.congestion=newreno"},
	{note.NoEffect, "line", "tcp.sack=false; traffic.0.congestion=bbr", "always have SACK", "traffic.0.congestion=cubic"},
	{note.NeverMarks, "dctcp", "topology.bottleneck={discipline: fq-codel, bandwidth: 1Gbps}", "in less than codel_target, 5 ms", "topology.bottleneck.codel_target=1ms"},
	{note.NoEffect, "dctcp", "topology.bottleneck={discipline: codel, queue: 1000}", "set codel_ecn to true", "topology.bottleneck.codel_ecn=true"},
	{note.NoEffect, "line", "traffic.0.protocol=roce; topology.defaults.discipline=codel", "class 3 is lossless", "switch.class3.pfc=false"},
	{note.REDDrops, "dctcp", "topology.bottleneck.discipline=red", "red_max, 60 of 100", "topology.bottleneck.discipline=threshold"},
	{note.Reordering, "fabric", "traffic.0.protocol=roce; routing.balance=adaptive", "overtakes", "traffic.0.protocol=uet"},
	{note.NoEffect, "line", "uet.mtu=1000", "no Ultra Ethernet flow", "traffic.0.protocol=uet"},
	{note.NoEffect, "line", "traffic.0.protocol=roce; roce.hpcc.max_stage=5", "no flow runs HPCC", "traffic.0.congestion=hpcc"},
	{note.UnusedPaths, "fabric", "routing.multipath=false", "72 of 132 flows", "routing.multipath=true"},
	{note.UnusedPaths, "diamond", "topology.defaults.bandwidth=10Mbps", "2 of 2 flows", "routing.multipath=true"},
	{note.FixedHash, "fabric", "seed=2", "same collisions", "routing.hash_seed=seed"},
	{note.DownFromStart, "fabric", "failures=[{from: leaf1, to: spine1, down: 0s}]", `"leaf1" to "spine1" for the first 50 ms`, "routing.start_converged=true"},
	{note.GuessedHosts, "map", "topology.hosts=null", `the 2 of 5 nodes with one link, such as "a" and "b"`, "topology.hosts=1"},
	{note.GuessedHosts, "ring", "topology.links=[[a, b], [b, c], [c, a], [c, d]]", "all 4 nodes are hosts", "topology.hosts=1"},
	{note.DatagramSize, "voice", "traffic.0.rate=32kbps", "365 ms apart", "traffic.0.rate=1Mbps"},
	{note.NotStarted, "line", "duration=1s; traffic.0.start=1s", "too soon for 1 flow", "duration=none"},

	{note.NoEffect, "line", "tcp.hystart=true; tcp.congestion=newreno", "tcp.hystart has no effect", "tcp.congestion=cubic"},
	{note.NoEffect, "line", "tcp={prr: true, rack: true, sack: false}", "tcp.prr and tcp.rack have no effect", "tcp.sack=true"},
	{note.NoEffect, "line", "tcp.tail_loss_probe=true", "tcp.rack is false", "tcp.rack=true"},
	{note.NoEffect, "line", "tcp={tail_loss_probe: true, rack: true, sack: false}", "tcp.tail_loss_probe has no effect", "tcp.sack=true"},
	{note.NoEffect, "line", "tcp={quick_ack: true, ack_delay: 1ms}", "tcp.ack_delay and tcp.quick_ack have no", "tcp.delayed_ack=true"},
	{note.NoEffect, "line", "tcp={syn_timeout: 10ms, handshake: false}", "tcp.syn_timeout has no effect", "tcp.handshake=true"},
	{note.NoEffect, "line", "tcp={initial_window: 30, receive_window: 20}", "tcp.initial_window has no effect", "tcp.receive_window=30"},
	{note.NoEffect, "voice", "tcp.min_rto=1ms", "there is no TCP flow", "traffic=[{from: a, to: b, size: 1kB}]"},
	{note.NoEffect, "line", "tcp.congestion=dctcp", "no link marks", "topology.defaults.discipline=threshold"},
	{note.NoEffect, "dctcp", "tcp.congestion=cubic", "ECN is off", "tcp.ecn=true"},
	{note.NoEffect, "voice", "topology.defaults.discipline=threshold", "only TCP's packets", "topology.defaults.discipline=red"},
	{note.NoEffect, "line", "routing.multipath=true", "more than one path", "routing=null"},
	{note.NoEffect, "ring", "routing.multipath=true", "no flow has two equally short paths", "topology.links=[[a, b], [b, c], [c, d], [d, a]]; traffic.0.generator=all-to-all"},
	{note.NoEffect, "ring", "routing.metric=delay", "the same delay", "topology.links=[[a, b], [b, c], [c, a, 1Gbps, 9ms]]"},
	{note.NoEffect, "diamond", "routing.hash_seed=5", "routing.multipath is false", "routing.multipath=true"},
	{note.NoEffect, "line", "routing.reroute_delay=1ms", "no link fails", "failures=[{from: a, to: r, down: 1ms, up: 2ms}]"},
	{note.NoEffect, "fabric", "routing.start_converged=true", "no link is down at 0s", "failures=[{from: leaf1, to: spine1, down: 0s}]"},
	{note.NoEffect, "line", "duration=1s; failures=[{from: a, to: r, down: 1s}]", `before the failure of the link from "a" to "r"`, "failures.0.down=1ms"},
	{note.NoEffect, "line", "duration=1s; failures=[{from: a, to: r, down: 1ms, up: 2s}]", "before the repair", "duration=3s"},
	{note.NoEffect, "diamond", "failures=[{from: x, to: q, down: 1ms}]", "no flow's path crosses", "failures.0.to=p"},
	{note.NoEffect, "line", "duration=5ms; outputs.series={flows: [0], interval: 6ms}", "first sample", "outputs.series.interval=1ms"},
	{note.NoEffect, "line", "seed=2", "nothing in this scenario is random", "jitter=true"},
	{note.NoEffect, "voice", "traffic.0.on=1s; traffic.0.off=1s", "before its first pause", "traffic.0.on=20ms"},
	{note.NoEffect, "fabric", "traffic=[{generator: incast, size: 1kB, interval: 1ms}]", "traffic.0.rounds is 1", "traffic.0.rounds=2"},
	{note.NoEffect, "phold", "phold.remote=0", "phold.neighbors has no effect", "phold.remote=0.5"},
}

var notesAfterTheRun = []noteCase{
	{note.CoDelOverflow, "line", "traffic.0.size=1MB; topology.defaults.discipline=fq-codel", "can overflow before CoDel acts", "topology.defaults.queue=10240"},
	{note.UnfinishedWorkload, "training", "duration=5us", "there is no total time", "duration=none"},
	{note.Deadlock, "pentagon", "switch.pause_above=20kB", `"a" -> "b" -> "c" -> "d" -> "e" -> "a"`, "traffic.0.to=hb"},
	{note.Headroom, "line", "traffic.0.protocol=roce; switch={pause_above: 5kB, headroom: 5kB}", "found the headroom full", "switch.headroom=auto"},
	{note.GaveUp, "line", "failures=[{from: r, to: b, down: 1ms}]", `flow 0, from "a" to "b", gave up`, "failures.0.up=1s"},
	{note.CutOff, "line", "duration=1ms", "at 1 ms, cut off 1 of 1 flow", "duration=none"},
	{note.PartialMean, "merge", "duration=1s; traffic.1.start=2s", "only 1 of 2 flows (1 never started)", "duration=3s"},
	{note.PartialMean, "merge", "topology.links.0={from: a, to: r, loss: 1%}", "(1 with lost datagrams)", "topology.links.0.loss=0"},
	{note.NoEffect, "line", "failures=[{from: r, to: b, down: 1s}]", "the last flow ended", "failures.0.down=1ms"},
	{note.WindowLimited, "line", "tcp.receive_window=12; traffic.0.size=200kB; topology.links.1=[r, b, 100Mbps, 20ms]", "window of 12 segments", "tcp.receive_window=1000"},
	{note.Timeouts, "line", "topology.links.1=[r, b, 100Mbps, 50us, 3]; traffic.0.size=14600", "each lasts at least 200 ms", "topology.links.1=[r, b, 100Mbps, 50us, 30]"},
	{note.Timeouts, "line", "edition=2; topology.links.1=[r, b, 100Mbps, 50us, 3]; traffic.0.size=7300", "probes that came as late: each lasts at least 200 ms", "tcp.min_rto=200us"},
	{note.Timeouts, "fabric", "topology.defaults.queue=1; traffic.0.generator=incast; traffic.0.size=1", "a lost SYN costs 1 s", "topology.defaults.queue=20"},
	{note.Timeouts, "line", "failures=[{from: r, to: b, down: 1ms, up: 1s}]", "a failure may be the cause", "failures=null"},
	{note.NeedlessTimeouts, "line", "topology.links.1=[r, b, 100Mbps, 600ms]", "raise tcp.syn_timeout", "tcp.syn_timeout=2s"},
	{note.NeedlessTimeouts, "line", "tcp={delayed_ack: true, min_rto: 10ms}; traffic.0.size=1kB", "set tcp.ack_delay", "tcp.ack_delay=5ms"},
	{note.NeverMarks, "dctcp", "topology.bottleneck={queue: 25}; topology.access.discipline=threshold; traffic.0.size=2MB; tcp.wait_for_link=true; topology.access.threshold=90", `"router0" to "router1", which is drop-tail`, "topology.bottleneck.discipline=threshold"},
	{note.NeedlessTimeouts, "line", "topology.links.1=[r, b, 100kbps, 50us]; tcp.initial_window=2; tcp.mss=9000; traffic.0.size=90kB; tcp.syn_timeout=10ms", "set tcp.rto to linux", "tcp.min_rto=5s"},
	{note.NeedlessTimeouts, "line", "traffic.0.protocol=roce; roce.timeout=200us", "raise roce.timeout", "roce.timeout=null"},
	{note.Timeouts, "line", "traffic.0.protocol=roce; failures=[{from: r, to: b, down: 1ms, up: 9ms}]; routing.reroute_delay=1s", "RoCE's timeouts", "failures=[{from: r, to: b, down: 1s}]"},
	{note.Timeouts, "line", "traffic.0.protocol=uet; failures=[{from: r, to: b, down: 1ms, up: 90ms}]", "Ultra Ethernet's timeouts", "failures=null"},
	{note.NeedlessTimeouts, "line", "traffic.0.protocol=uet; uet.timeout=200us", "raise uet.timeout", "uet.timeout=null"},
	{note.OwnQueue, "line", "topology.links.0=[a, r, 10Mbps, 50us, 5]", `most at "a"`, "tcp.wait_for_link=true"},
	{note.SenderForwards, "line", "edition=2; traffic=[{from: a, to: b, size: 3MB}, {from: r, to: b, size: 1MB}]", `flow 1, from "r" to "b", starts`, "tcp.wait_for_link=false"},
	{note.SenderForwards, "line", "edition=2; traffic=[{from: a, to: b, size: 3MB}, {from: r, to: b, size: 1MB}]", "less than they do", "traffic.1.start=1s"},
	{note.DelayedAck, "line", "tcp.delayed_ack=true; traffic.0.size=1kB", "waiting 40 ms", "tcp.quick_ack=true"},
	{note.PartialMean, "requests", "applications.0.parameters.timeout=5ms", "only 0 of 20 requests (20 failed)", "applications.0.parameters.timeout=7ms"},
	{note.PartialMean, "requests", "applications.0.parameters.think=0s; duration=9ms", "1 in progress at the end", "duration=1s"},
	{note.GaveUp, "requests", "failures=[{from: a, to: b, down: 0s}]", "gave up on 20 messages", "failures=null"},
	{note.LockOut, "merge", "topology.links.2=[r, c, 1Gbps, 4us]", "flows 0 and 1 are alike", "topology.links.2=[r, c, 2Gbps, 4us]"},
}
