package scenario

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"reflect"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

// laterFields is where a new field joins the fingerprint: add a line at the end of its list.
// A field counts only while it is not zero. Zero means what the first release did, so scenarios that
// don't use the field keep their fingerprints. Once released, a line keeps its name and its order.
var laterFields = fieldLists{
	scenario: []field[*Scenario]{
		{"federates", func(s *Scenario) any { return s.federatesText() }},
		{"outputs.record", func(s *Scenario) any { return s.Record }},
		{"parameters", func(s *Scenario) any { return s.parametersText() }},
		{"outputs.paths", func(s *Scenario) any { return s.Paths }},
		{"outputs.delays", func(s *Scenario) any { return s.Network != nil && s.Network.Observe.Delays }},
		{"outputs.fairness", func(s *Scenario) any { return s.fairnessText() }},
	},
	network: []field[*netsim.Config]{
		{"tcp.handshake", func(n *netsim.Config) any { return n.TCP.NoHandshake }},
		{"tcp.syn_timeout", func(n *netsim.Config) any { return n.TCP.SynTimeout }},
		{"tcp.ack_delay", func(n *netsim.Config) any { return n.TCP.AckDelay }},
		{"tcp.wait_for_link", func(n *netsim.Config) any { return n.TCP.WaitForLink }},
		{"tcp.quick_ack", func(n *netsim.Config) any { return n.TCP.QuickAck }},
		{"tcp.hystart", func(n *netsim.Config) any { return n.TCP.HyStart }},
		{"tcp.prr", func(n *netsim.Config) any { return n.TCP.PRR }},
		{"tcp.rack", func(n *netsim.Config) any { return n.TCP.RACK }},
		{"tcp.tail_loss_probe", func(n *netsim.Config) any { return n.TCP.TailLossProbe }},
		{"tcp.undo", func(n *netsim.Config) any { return n.TCP.Undo }},
		{"tcp.pacing", func(n *netsim.Config) any { return n.TCP.Pacing }},
		{"tcp.rto", func(n *netsim.Config) any { return n.TCP.LinuxRTO }},
		{"tcp.growth", func(n *netsim.Config) any { return n.TCP.LinuxGrowth }},
		{"tcp.congestion", func(n *netsim.Config) any { return n.TCP.Control.String() }},
		{"jitter", func(n *netsim.Config) any { return n.Jitter }},
		{"routing.non_forwarding", func(n *netsim.Config) any { return n.NonForwarding }},
		{"routing.hash_seed", func(n *netsim.Config) any { return n.Routing.HashSeed }},
		{"routing.start_converged", func(n *netsim.Config) any { return n.Routing.StartConverged }},
		{"routing.balance", func(n *netsim.Config) any { return n.Routing.Balance }},
		{"routing.balancer", func(n *netsim.Config) any { return n.Routing.Balancer }},
		{"switch", func(n *netsim.Config) any { return n.Switches }},
		{"roce.mtu", func(n *netsim.Config) any { return n.RoCE.MTU }},
		{"roce.timeout", func(n *netsim.Config) any { return n.RoCE.Timeout }},
		{"roce.retries", func(n *netsim.Config) any { return n.RoCE.Retries }},
		{"roce.dcqcn.gain", func(n *netsim.Config) any { return n.RoCE.DCQCN.Gain }},
		{"roce.dcqcn.alpha_interval", func(n *netsim.Config) any { return n.RoCE.DCQCN.AlphaInterval }},
		{"roce.dcqcn.decrease_interval", func(n *netsim.Config) any { return n.RoCE.DCQCN.DecreaseInterval }},
		{"roce.dcqcn.increase_interval", func(n *netsim.Config) any { return n.RoCE.DCQCN.IncreaseInterval }},
		{"roce.dcqcn.notification_interval", func(n *netsim.Config) any { return n.RoCE.DCQCN.NotificationInterval }},
		{"roce.dcqcn.recovery_steps", func(n *netsim.Config) any { return n.RoCE.DCQCN.RecoverySteps }},
		{"roce.dcqcn.increase", func(n *netsim.Config) any { return n.RoCE.DCQCN.Increase }},
		{"roce.dcqcn.hyper_increase", func(n *netsim.Config) any { return n.RoCE.DCQCN.HyperIncrease }},
		{"roce.dcqcn.min_rate", func(n *netsim.Config) any { return n.RoCE.DCQCN.MinRate }},
		{"roce.hpcc.utilization", func(n *netsim.Config) any { return n.RoCE.HPCC.Utilization }},
		{"roce.hpcc.increase", func(n *netsim.Config) any { return n.RoCE.HPCC.Increase }},
		{"roce.hpcc.max_stage", func(n *netsim.Config) any { return n.RoCE.HPCC.MaxStage }},
		{"roce.hpcc.min_rate", func(n *netsim.Config) any { return n.RoCE.HPCC.MinRate }},
		{"uet.mtu", func(n *netsim.Config) any { return n.UET.MTU }},
		{"uet.entropies", func(n *netsim.Config) any { return n.UET.Entropies }},
		{"uet.ack_bytes", func(n *netsim.Config) any { return n.UET.AckBytes }},
		{"uet.timeout", func(n *netsim.Config) any { return n.UET.Timeout }},
		{"uet.retries", func(n *netsim.Config) any { return n.UET.Retries }},
		{"uet.target_delay", func(n *netsim.Config) any { return n.UET.TargetDelay }},
		{"routing.weights", func(n *netsim.Config) any { return n.Weights }},
		{"changes", func(n *netsim.Config) any { return changesText(n.Changes) }},
		{"workloads", func(n *netsim.Config) any { return workloadsText(n) }},
		{"applications", func(n *netsim.Config) any { return applicationsText(n) }},
	},
	policy: []field[netsim.Policy]{
		{"red_above_max", func(p netsim.Policy) any { return p.MarkAboveMax }},
		{"thresholds in bytes", func(p netsim.Policy) any { return p.InBytes }},
		{"queue in bytes", func(p netsim.Policy) any { return p.QueueBytes }},
		{"codel_target", func(p netsim.Policy) any { return p.CoDel.Target }},
		{"codel_interval", func(p netsim.Policy) any { return p.CoDel.Interval }},
		{"codel_ecn", func(p netsim.Policy) any { return p.CoDel.ECN }},
		{"fq_flows", func(p netsim.Policy) any { return p.CoDel.Flows }},
		{"fq_quantum", func(p netsim.Policy) any { return p.CoDel.Quantum }},
		{"discipline", func(p netsim.Policy) any { return p.Name }},
	},
	link: []field[netsim.Link]{},
	flow: []field[netsim.Flow]{
		{"datagram_size", func(f netsim.Flow) any { return f.DatagramSize }},
		{"congestion", func(f netsim.Flow) any { return f.Congestion.String() }},
		{"priority", func(f netsim.Flow) any { return f.Priority }},
	},
}

type fieldLists struct {
	scenario []field[*Scenario]
	network  []field[*netsim.Config]
	policy   []field[netsim.Policy]
	link     []field[netsim.Link]
	flow     []field[netsim.Flow]
}

// field gets a number, a boolean, a string or a list of numbers from a T.
type field[T any] struct {
	name  string
	value func(T) any
}

// Fingerprint returns a hash of every setting, link and flow, by which federates check that they
// run the same scenario. Paths, nodes' names, commands and the way that a value is written do
// not count. It takes one pass over the links and flows.
func (s *Scenario) Fingerprint() string {
	if s.ReleaseRoutedThroughHosts() {
		return s.fingerprint(laterFields)
	}
	return s.ReleaseFingerprint()
}

// fingerprint writes the text that the first release hashed. Checkpoints hold that hash, so the
// text must never change, even where a field is renamed: a new field goes in [laterFields].
func (s *Scenario) fingerprint(later fieldLists) string {
	f := &fingerprinter{hash: sha256.New()}
	f.printf("%d %d %s %s\n", s.Seed, s.Duration, s.Model, s.Partition)
	addLater(f, later.scenario, 0, s)
	if p := s.Phold; p != nil {
		f.printf("{Entities:%d Population:%d Mean:%v Lookahead:%v Remote:%g Neighbors:%d Messages:%d}\n",
			p.Entities, p.Population, p.Mean, p.Lookahead, p.Remote, p.Neighbors, p.Messages)
	}
	if p := s.Poisson; p != nil { // Cost changes no result
		f.printf("{Entities:%d EntitySize:%d EventSize:%d Rate:%g Cost:0s TransitDelay:{Min:%v Mean:%v} StubDelay:{Min:%v Mean:%v}}\n",
			p.Entities, p.EntitySize, p.EventSize, p.Rate, p.TransitDelay.Min, p.TransitDelay.Mean, p.StubDelay.Min, p.StubDelay.Mean)
	}
	if s.Network != nil {
		f.addNetworkSettings(s.Network, later)
		for _, gateway := range s.Gateways {
			f.printf("%q\n", gateway.Federate)
		}
		for _, owner := range s.Owners {
			f.record(int64(owner))
		}
		f.addLinksAndFlows(s.Network, later)
	}
	return f.sum()
}

func (f *fingerprinter) addNetworkSettings(n *netsim.Config, later fieldLists) {
	tcp, routing, observe := n.TCP, n.Routing, n.Observe
	f.printf("{MSS:%d InitialWindow:%d ReceiveWindow:%d DelayedAck:%t MinRTO:%v Congestion:%d SACK:%t ECN:%t} %d %d\n",
		tcp.MSS, tcp.InitialWindow, tcp.ReceiveWindow, tcp.DelayedAck, tcp.MinRTO, tcp.Congestion, tcp.SACK, tcp.ECN, n.Nodes, len(n.Links))
	f.printf("%s ", bracketed(n.Policies, func(p netsim.Policy) string {
		return fmt.Sprintf("{Discipline:%d Threshold:%d MaxThreshold:%d MaxProbability:%g Weight:%g Loss:%g}",
			p.Discipline, p.Threshold, p.MaxThreshold, p.MaxProbability, p.Weight, p.Loss)
	}))
	f.printf("{ByDelay:%t ECMP:%t RerouteDelay:%v} ", routing.ByDelay, routing.ECMP, routing.RerouteDelay)
	f.printf("%s ", bracketed(n.Failures, func(x netsim.Failure) string { return fmt.Sprintf("{%d %v %v}", x.Link, x.Down, x.Up) }))
	f.printf("%s ", bracketed(n.Gateways, func(g netsim.Gateway) string { return fmt.Sprintf("{%d %v %v}", g.Node, g.Networks, g.Delay) }))
	f.printf("{%t %v %d %d %d}\n", observe.LinkTotals, observe.Interval, observe.Links, observe.Flows, observe.Capture)
	addLater(f, later.network, 0, n)
	for i, policy := range n.Policies {
		addLater(f, later.policy, i, policy)
	}
}

func (f *fingerprinter) addLinksAndFlows(n *netsim.Config, later fieldLists) {
	for i, l := range n.Links {
		f.record(int64(l.From), int64(l.To), l.Bandwidth, int64(l.Delay), int64(l.Queue), int64(l.Policy))
		addLater(f, later.link, i, l)
	}
	id := 0
	for flow := range n.Flows {
		kind := int64(flow.Protocol) << 1
		if flow.Exponential {
			kind++
		}
		f.record(int64(flow.From), int64(flow.To), kind, flow.Size, int64(flow.Start), flow.Rate, int64(flow.On), int64(flow.Off))
		addLater(f, later.flow, id, flow)
		id++
	}
}

func bracketed[T any](items []T, format func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = format(item)
	}
	return "[" + strings.Join(texts, " ") + "]"
}

type fingerprinter struct {
	hash   hash.Hash
	buffer []byte
	later  hash.Hash // nil until a later field counts
}

func (f *fingerprinter) printf(format string, args ...any) {
	f.buffer = fmt.Appendf(f.buffer, format, args...)
}

func (f *fingerprinter) record(numbers ...int64) {
	for _, number := range numbers {
		f.buffer = binary.AppendUvarint(f.buffer, uint64(number))
	}
	if len(f.buffer) >= 32<<10 {
		f.hash.Write(f.buffer)
		f.buffer = f.buffer[:0]
	}
}

// addLater hashes the later fields of the item at a position in its list.
func addLater[T any](f *fingerprinter, fields []field[T], position int, item T) {
	for _, field := range fields {
		value := field.value(item)
		if reflect.ValueOf(value).IsZero() {
			continue
		}
		if f.later == nil {
			f.later = sha256.New()
		}
		fmt.Fprintf(f.later, "%s %d %#v\n", field.name, position, value) // %#v calls no String method
	}
}

func (f *fingerprinter) sum() string {
	f.hash.Write(f.buffer)
	if f.later != nil {
		f.hash.Write(f.later.Sum(nil))
	}
	return hex.EncodeToString(f.hash.Sum(nil)[:16])
}
