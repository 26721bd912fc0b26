package traffic

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

const (
	columnFrom = iota
	columnTo
	columnProtocol
	columnSize
	columnStart
	columnRate
	columnOn
	columnOff
	columnPeriods
	columnDatagramSize
	columnCongestion
	columnPriority
)

var flowColumns = []table.Column{
	columnFrom:     topology.FromColumn,
	columnTo:       topology.ToColumn,
	columnProtocol: {Name: "protocol", Synonyms: []string{"proto", "transport"}, Words: names(Protocols)},
	columnSize:     {Name: "size", Synonyms: []string{"bytes", "flowsize"}, Kind: &units.Size, Need: table.Required},
	columnStart:    {Name: "start", Synonyms: []string{"starttime", "time", "begin"}, Kind: &units.Time},
	columnRate:     {Name: "rate", Synonyms: []string{"datarate", "bitrate"}, Kind: &units.Rate, Need: table.Rare},
	columnOn:       {Name: "on", Synonyms: []string{"ontime"}, Kind: &units.Time, Need: table.Rare},
	columnOff:      {Name: "off", Synonyms: []string{"offtime"}, Kind: &units.Time, Need: table.Rare},
	columnPeriods:  {Name: "periods", Need: table.Rare},

	columnDatagramSize: {Name: "datagram_size", Synonyms: []string{"datagram", "datagrambytes"}, Kind: &units.Size, Need: table.Rare, Later: true},
	columnCongestion:   {Name: "congestion", Synonyms: []string{"congestioncontrol"}, Need: table.Rare, Later: true},
	columnPriority:     {Name: "priority", Kind: &units.Count, Need: table.Rare, Later: true},
}

// flowFormats are those of other simulators. Each pattern matches how such a file starts.
var flowFormats = []struct {
	start *regexp.Regexp
	parse func(name, text string, site *Site, usual Usual) (List, []string, error)
}{{hpccStart, parseHPCC}, {htsimStart, parseHtsim}, {scheduleStart, parseSchedule}}

// bytesPerFlow is the least address space that a flow takes once the network is set up.
const bytesPerFlow = 300

// ParseFlows reads a table with a flow in each row, or one of flowFormats. The notes say what was
// filled in or passed over. Errors call the text name.
func ParseFlows(name, text string, site *Site, usual Usual) (flows List, notes []string, err error) {
	if err := table.CheckRows(name, text, "flows", MaxFlows, bytesPerFlow); err != nil {
		return List{}, nil, err
	}
	defer limitGarbage(text)()
	for _, format := range flowFormats {
		if format.start.MatchString(text[:min(len(text), table.MaxRowBytes)]) && !table.HasHeader(text, flowColumns) {
			return format.parse(name, text, site, usual)
		}
	}
	rows, err := site.Reading.Open(name, text, flowColumns)
	if err != nil {
		return List{}, nil, err
	}
	rows.IsNode = site.Network.HasNode
	for rows.Next() {
		flow := readFlow(rows, site, usual)
		if err := site.Check(flow); err != nil {
			rows.Failf("%w", err)
		}
		flows.add(flow)
	}
	if err := rows.Err(); err != nil {
		return List{}, nil, err
	}
	notes = rows.Notes()
	if flows.count == 0 {
		notes = append(notes, name+": no flows follow the header")
	}
	return flows, notes, nil
}

func readFlow(rows *table.Table, site *Site, usual Usual) netsim.Flow {
	flow := netsim.Flow{From: readNode(rows, columnFrom, site), To: readNode(rows, columnTo, site)}
	usual.apply(&flow, readWord(rows, columnProtocol, Protocols, usual.Protocol))
	var err error
	if flow.Congestion, err = CheckControl(readWord(rows, columnCongestion, Controls, flow.Congestion), flow.Protocol, site.TCP); err != nil {
		rows.Failf("congestion: %w", err)
	}
	flow.Priority = uint8(rows.Quantity(columnPriority, int64(flow.Priority), Priorities))
	flow.DatagramSize = uint32(rows.Quantity(columnDatagramSize, int64(flow.DatagramSize), DatagramSizes))
	flow.Size = rows.Quantity(columnSize, 0, Sizes(flow.Payload(site.MSS)))
	flow.Start = time.Duration(rows.Quantity(columnStart, 0, Starts))
	flow.Rate = rows.Quantity(columnRate, 0, topology.Bandwidths)
	flow.On = time.Duration(rows.Quantity(columnOn, 0, Periods))
	flow.Off = time.Duration(rows.Quantity(columnOff, 0, Periods))
	flow.Exponential = isSecond(rows, columnPeriods, "fixed", "exponential")
	return flow
}

// readWord reads the name of one of some values. An empty cell stands for the usual one.
func readWord[T fmt.Stringer](rows *table.Table, column int, values []T, usual T) T {
	text := rows.Text(column)
	if text == "" {
		return usual
	}
	for _, value := range values {
		if strings.EqualFold(text, value.String()) {
			return value
		}
	}
	advice := "use " + either(values)
	if column == columnCongestion {
		advice += extension.OrOwnBuild
	}
	rows.Failf("%s: %q is not supported: %s", flowColumns[column].Name, text, advice)
	return usual
}

// isSecond reads one of two words. An empty cell stands for the first.
func isSecond(rows *table.Table, column int, first, second string) bool {
	text := rows.Text(column)
	if text != "" && !strings.EqualFold(text, first) && !strings.EqualFold(text, second) {
		rows.Failf("%s: %q is not supported: use %s or %s", flowColumns[column].Name, text, first, second)
	}
	return strings.EqualFold(text, second)
}

func readNode(rows *table.Table, column int, site *Site) uint32 {
	node, err := FindNode(site.Network, rows.Text(column))
	if err != nil {
		rows.Failf("%s: %w", flowColumns[column].Name, err)
	}
	return node
}
