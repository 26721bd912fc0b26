package scenario

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

var (
	demandKeys = trafficList.Keys.Variant("demands", "Traffic from a demand matrix",
		"For example, `{demands: {file: abilene.txt}, scale: 0.01, protocol: udp}`. Each demand becomes a steady UDP flow, or flows that arrive at random "+
			"and offer that rate on average: see [Demand matrices](scenarios.md#demand-matrices). By default `size` is `100kB`, but for UDP a flow lasts throughout.").
		Include(&key.Set{Own: []*key.Declaration{
			flowProtocol.Declaration, flowCongestion.Declaration, flowPriority.Declaration, udpDatagramSize.Declaration, generatedSize.Declaration, generatedSizes.Declaration,
		}})
	demandSection = key.NewGroup(demandKeys, "demands", key.NewSet("", ""), key.Required, "The matrix.")
	demandFile    = key.New(demandSection.Keys, "file", key.Path(), key.Required,
		"A file of SNDlib's, native or XML, of REPETITA's or of TopoHub's; a table with the columns `from`, `to` and `rate`; or a square table with a row for each sender.")
	demandUnit = key.New(demandSection.Keys, "unit", unitNames(units.Rate, "rate", "Mbps"), key.Computed("the file's, if it has one"),
		"The unit of the file's bare numbers, such as `Mbps`.")
	demandScale = key.New(demandKeys, "scale", key.Number(1e-12, 1e12, 0.5), key.Default("1"),
		"What every demand is multiplied by.")
	demandBothWays = key.New(demandKeys, "both_ways", key.Bool(), key.Default("false"),
		"Whether each demand also runs from its target to its source, as where a file lists each pair once.")
	demandStart = key.New(demandKeys, "start", startTimes, key.Default("0s"), "When the traffic begins.")
	demandUntil = key.New(demandKeys, "until", startTimes, key.Computed("the end of the run, or 1 s after `start` if it has no `duration`"),
		"When steady flows end, or the last flow may arrive.")
)

const usualDemandSize = 100_000

func (item trafficItem) planDemands() trafficPlan {
	item.Allow(demandKeys)
	section := demandSection.Open(item.Section)
	path, unit := demandFile.Read(section), ""
	if section.Has(demandUnit) {
		unit = demandUnit.Read(section)
	}
	scale, bothWays := demandScale.Read(item.Section), demandBothWays.Read(item.Section)
	transfers := traffic.Transfers{Like: item.readProtocol(), Random: item.random, Start: item.readDemandSpan()}
	udp := transfers.Like.Protocol == netsim.ProtocolUDP
	if udp {
		transfers.Like.DatagramSize = udpDatagramSize.Read(item.Section)
	} else if item.Has(udpDatagramSize) {
		item.Failf(udpDatagramSize, "%s: remove this key, or add protocol: udp", traffic.WhereSizeIsSet(transfers.Like.Protocol))
	}
	var sizes func() (traffic.Distribution, error)
	if !udp || item.Has(generatedSize) {
		sizes = item.readSizes(transfers.Like, usualDemandSize)
	}
	return func(site *traffic.Site) (source traffic.Source, err error) {
		content, err := item.scenario.readTable(section, demandFile, path, table.MaxBytes)
		if err != nil {
			return source, err
		}
		matrix, err := traffic.ParseDemands(path, content, site, traffic.DemandOptions{Unit: unit, Scale: scale, BothWays: bothWays, Like: transfers.Like})
		if err != nil {
			return source, err
		}
		item.scenario.Notes = append(item.scenario.Notes, matrix.Notes...)
		if sizes == nil {
			if source, err = transfers.Steady(site, matrix); err != nil {
				return source, item.Errorf(demandScale, "%w", err)
			}
			return source, nil
		}
		if transfers.Size, err = sizes(); err != nil {
			return source, err
		}
		return transfers.Arriving(matrix), nil
	}
}

func (item trafficItem) readDemandSpan() topology.Span {
	start, end := demandStart.Read(item.Section), item.scenario.Duration
	if end == sim.Forever || end <= start {
		end = min(start+time.Second, time.Duration(traffic.Starts.Max))
	}
	until := demandUntil.ReadOr(item.Section, end)
	if until <= start {
		item.Failf(item.Latest(demandUntil, demandStart), "the traffic begins at %v, and ends at %v: make until the later one", start, until)
	}
	return topology.Span{Min: start, Max: until}
}
