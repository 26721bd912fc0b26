package traffic

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

var hpccStart = regexp.MustCompile(`^(\s*#.*\n)*\s*\d+\s*(\n|$)`)

// rdmaPacket is the payload that ns3-rdma's published configuration gives its packets.
const rdmaPacket = 1000

// hpccDialect is a layout of rows, each of which starts with from, to and a priority.
type hpccDialect struct {
	columns, size, start int
	bytesEach            int64
	flow, row, note      string
}

var (
	hpccProper = hpccDialect{6, 4, 5, 1, "an HPCC flow", "port, bytes and start in seconds",
		"HPCC flows run as %s; their priorities and ports are ignored"}
	conWeave = hpccDialect{5, 3, 4, 1, "a ConWeave flow", "bytes and start in seconds",
		"read as ConWeave's form of HPCC flows, with no ports; they run as %s, and their priorities are ignored"}
	ns3RDMA = hpccDialect{6, 3, 4, rdmaPacket, "an ns3-rdma flow", "packets, start and stop in seconds",
		fmt.Sprintf("read as ns3-rdma's flows, with sizes in packets of %d bytes; they run as %%s, and their priorities and stop times are ignored", rdmaPacket)}
)

// dialectOf goes by a file's first row. Where HPCC has a port, bytes and a start, its ancestor
// ns3-rdma has packets, a start and a later stop.
func dialectOf(cells []string) hpccDialect {
	switch len(cells) {
	case conWeave.columns:
		return conWeave
	case ns3RDMA.columns:
		port, _ := strconv.ParseFloat(cells[3], 64)
		start, err := strconv.ParseFloat(cells[4], 64)
		stop, _ := strconv.ParseFloat(cells[5], 64)
		if err == nil && start < stop && (port > math.MaxUint16 || strings.Contains(cells[4], ".")) {
			return ns3RDMA
		}
	}
	return hpccProper
}

// parseHPCC reads the flow files of the HPCC simulator and its kin: a count, and then that many
// rows. The published files go on with more rows and with prose, which HPCC never reads.
func parseHPCC(name, text string, site *Site, usual Usual) (flows List, notes []string, err error) {
	count, countLine, unread, dialect := int64(0), 0, 0, hpccProper
	err = eachLine(name, text, func(number int, line string) (err error) {
		switch {
		case line[0] == '#' && countLine == 0:
		case countLine == 0:
			countLine = number
			if count, err = units.Counts(0, MaxFlows).Parse(line); err != nil {
				return fmt.Errorf("the count of flows: %w", err)
			}
		case int64(flows.count) == count:
			unread++
		default:
			cells := strings.Fields(line)
			if flows.count == 0 {
				if found := dialectOf(cells); found != ns3RDMA || site.Reading.Corrects() {
					dialect = found
				}
			}
			flow, err := dialect.parse(cells, site)
			usual.apply(&flow, usual.Protocol)
			flows.add(flow)
			return err
		}
		return nil
	})
	if err != nil {
		return List{}, nil, err
	}
	if int64(flows.count) < count {
		return List{}, nil, fmt.Errorf("%s:%d: the count is %d flows, but %d follow: correct it, or check that the file is whole", name, countLine, count, flows.count)
	}
	notes = []string{name + ": " + fmt.Sprintf(dialect.note, Title(usual.Protocol))}
	if unread > 0 {
		notes = append(notes, fmt.Sprintf("%s: the count on line %d is %d, so the last %d lines are ignored", name, countLine, count, unread))
	}
	return flows, notes, nil
}

func (d hpccDialect) parse(cells []string, site *Site) (flow netsim.Flow, err error) {
	if len(cells) != d.columns {
		return flow, fmt.Errorf("%.60q is not %s: write from, to, priority, %s", strings.Join(cells, " "), d.flow, d.row)
	}
	if flow, err = parseEnds(cells[0], cells[1], cells[d.size], site); err != nil {
		return flow, err
	}
	if most := Sizes(site.MSS).Max / d.bytesEach; flow.Size > most {
		return flow, fmt.Errorf("size: %d packets are too many: write at most %d", flow.Size, most)
	}
	flow.Size *= d.bytesEach
	if flow.Start, err = parseStart(cells[d.start], 1e9, "seconds"); err != nil {
		return flow, fmt.Errorf("start: %w", err)
	}
	return flow, site.Check(flow)
}
