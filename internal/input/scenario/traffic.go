package scenario

import (
	"fmt"
	"iter"
	"path/filepath"
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

var (
	flowFileKeys = trafficList.Keys.Variant("file", "Flows from a file", "")
	flowFile     = key.New(flowFileKeys, "file", key.Path(), key.Required,
		"A table with a row for each flow. It needs the columns `from`, `to` and `size`.")
	flowFileProtocol = key.New(flowFileKeys, "protocol", protocols, key.Computed("`tcp`"),
		"The protocol of the rows that give none, as in all files of other simulators.")
	flowFileCongestion = key.New(flowFileKeys, "congestion", controls, usualControl,
		"The congestion control of the rows that have that protocol, and give none.")
	flowFilePriority     = key.New(flowFileKeys, "priority", priorities, usualPriority, "The priority of the rows that give none.")
	flowFileDatagramSize = key.New(flowFileKeys, "datagram_size", datagramSizes, usualDatagramSize,
		"The bytes of payload in the datagrams of the UDP rows that give no `datagram_size`. `mss` is the value of `tcp.mss`.")

	oneFlowKeys = trafficList.Keys.Variant("from", "One flow", "For example, `{from: a, to: b, size: 10MB, start: 1s}`.").Include(protocolKeys)
	flowFrom    = key.New(oneFlowKeys, "from", key.Name(), key.Required, "The node that sends the data.")
	flowTo      = key.New(oneFlowKeys, "to", key.Name(), key.Required, "The node that receives it. There must be a path between the two.")
	flowSize    = key.New(oneFlowKeys, "size", flowSizes(netsim.MaxMSS), key.Computed("required, unless there is a `duration`"),
		"How many bytes of payload the flow carries.")
	flowStart = key.New(oneFlowKeys, "start", startTimes, key.Default("0s"), "When the flow starts.")
)

// trafficPlan is an item of traffic whose keys are read, but which has no flows yet.
type trafficPlan func(site *traffic.Site) (traffic.Source, error)

// trafficItem is an item of traffic and what its keys' meanings depend on.
type trafficItem struct {
	*key.Section
	scenario *Scenario
	campuses int
	random   sim.Stream
}

func (s *Scenario) planTraffic(root *key.Section, layout topologyPlan) step {
	var items []*key.Section
	if root.Has(trafficList) || !root.Has(applicationList) && !slices.ContainsFunc(s.Gateways, func(g Gateway) bool { return g.Placed }) {
		items = trafficList.Open(root)
	}
	plans := make([]trafficPlan, len(items))
	for i, section := range items {
		item := trafficItem{section, s, layout.campuses, sim.NewStream(s.Seed, firstTrafficStream+uint64(i))}
		plans[i] = item.plan(root.Has(trafficList))
	}
	return func(network *topology.Network) (err error) {
		site := s.newSite(network)
		site.Reading, site.TCP = &s.tables, s.Network.TCP.Usual()
		sources, totals := make([]traffic.Source, len(plans)), &flowTotals{}
		for i, plan := range plans {
			if sources[i], err = plan(site); err != nil {
				return err
			}
			if err := s.addSource(items[i], sources[i], totals); err != nil {
				return err
			}
			if sources[i].Count == 0 && sources[i].Workload == nil && !items[i].Has(flowFile) && !items[i].Has(demandSection) {
				s.Notes = append(s.Notes, note.NoEffect.Sprintf("traffic.%d makes no flows, since no two hosts have a path between them: add links or hosts", i))
			}
		}
		if hosts := site.HostNote(); hosts != "" && layout.campuses == 0 {
			s.Notes = append(s.Notes, hosts)
		}
		s.GuessedHosts, s.Network.Flows = site.GuessedHosts(), traffic.Concat(sources)
		return nil
	}
}

func (s *Scenario) newSite(network *topology.Network) *traffic.Site {
	var gateways []uint32
	for _, gateway := range s.Network.Gateways {
		gateways = append(gateways, gateway.Node)
	}
	return traffic.NewSite(network, s.Network.TCP.MSS, gateways)
}

// plan reads a file's name, one flow or a generator. An item that is not given is the default.
func (item trafficItem) plan(given bool) trafficPlan {
	switch file, generator := item.Has(flowFile), item.Has(trafficGenerator); {
	case item.Has(demandSection):
		return item.planDemands()
	case file && generator:
		item.Failf(flowFile, "there is also a generator: keep one, or replace the whole item, as in {file: NAME}")
	case file:
		return item.planFile()
	case generator || !given:
		return item.planGenerator()
	case item.Has(flowFrom) || item.Has(flowTo):
		return item.planFlow()
	}
	// A misspelt key is the likelier cause, so that is looked for first.
	item.Allow(trafficList.Keys)
	item.Failf(nil, "it has neither \"file\" nor \"generator\", nor \"from\" and \"to\": add one")
	return nil
}

func (item trafficItem) planFile() trafficPlan {
	refuseGeneratorKeys(item.Section, trafficGenerator, flowFileKeys)
	item.Allow(flowFileKeys)
	path, datagramSize := flowFile.Read(item.Section), flowFileDatagramSize.Read(item.Section)
	usual := traffic.Usual{DatagramSize: datagramSize}
	if item.Has(flowFileProtocol) {
		usual.Protocol = flowFileProtocol.ReadOr(item.Section, netsim.ProtocolTCP)
	}
	if item.Has(flowFilePriority) {
		usual.Priority = new(uint8(flowFilePriority.ReadOr(item.Section, -1)))
	}
	usual.Congestion = item.readControl(flowFileCongestion, usual.Protocol)
	return func(site *traffic.Site) (traffic.Source, error) {
		text, err := item.scenario.readTable(item.Section, flowFile, path, table.MaxBytes)
		if err != nil {
			return traffic.Source{}, err
		}
		if traffic.IsTrace(text) {
			return item.readTrace(path, text, site, usual)
		}
		if item.Has(traceParallel) {
			return traffic.Source{}, item.Errorf(traceParallel, "the file's flows start at set times, and wait for no others: remove this key")
		}
		flows, notes, err := traffic.ParseFlows(path, text, site, usual)
		item.scenario.Notes = append(item.scenario.Notes, notes...)
		if datagramSize != flowFileDatagramSize.UsualIn(item.Section) && !hasDatagramsOf(flows.All, datagramSize) {
			item.scenario.Notes = append(item.scenario.Notes, note.Idle([]string{flowFileDatagramSize.Name},
				fmt.Sprintf("no UDP row of %q leaves it out", filepath.Base(path)), "set it in the file"))
		}
		return flows.Source(), err
	}
}

func hasDatagramsOf(flows iter.Seq[netsim.Flow], size uint32) bool {
	for f := range flows {
		if f.Protocol == netsim.ProtocolUDP && f.DatagramSize == size {
			return true
		}
	}
	return false
}

func (item trafficItem) planFlow() trafficPlan {
	item.Allow(oneFlowKeys)
	from, to := flowFrom.Read(item.Section), flowTo.Read(item.Section)
	flow := item.readPace()
	if !item.Has(flowSize) && !item.Has(udpDuration) {
		item.Failf(nil, "the flow has no size: add one such as size: 1MB, or for UDP a rate and a duration")
	}
	flow.Size = item.readFixedSize(flowSize, flow, 1)
	flow.Start = flowStart.Read(item.Section)
	return func(site *traffic.Site) (source traffic.Source, err error) {
		if flow.From, err = findNode(item.Section, flowFrom, from, site.Network); err != nil {
			return source, err
		}
		if flow.To, err = findNode(item.Section, flowTo, to, site.Network); err != nil {
			return source, err
		}
		if err := site.Check(flow); err != nil {
			return source, item.Errorf(nil, "%w", err)
		}
		return traffic.Listed(flow), nil
	}
}
