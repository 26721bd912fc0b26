package traffic

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/units"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

var htsimStart = regexp.MustCompile(`^(\s*#.*\n)*\s*(Nodes|Connections)[ \t]+\d+\s`)

var errTriggers = errors.New("htsim's triggers and failures are not supported: give each connection a start, and list failures in the scenario")

// parseHtsim reads a connection matrix of the htsim simulator.
func parseHtsim(name, text string, site *Site, usual Usual) (flows []netsim.Flow, notes []string, err error) {
	count, countLine, endless := int64(0), 0, 0
	err = eachLine(name, text, func(number int, line string) (err error) {
		line, _, _ = strings.Cut(line, "#")
		switch cells := strings.Fields(line); {
		case len(cells) == 0:
		case len(cells) == 2 && cells[0] == "Connections":
			countLine = number
			count, err = units.Counts(0, MaxFlows).Parse(cells[1])
		case len(cells) == 2 && (cells[0] == "Nodes" || cells[0] == "Triggers" || cells[0] == "Failures"):
		case cells[0] == "trigger", cells[0] == "failure":
			return errTriggers
		default:
			flow, err := parseConnection(cells, site)
			if err != nil {
				return err
			}
			if flow.Size == 0 {
				flow.Size, endless = Sizes(site.MSS).Max, endless+1
			}
			usual.apply(&flow, usual.Protocol)
			flows = memory.Append(flows, flow)
			return site.Check(flow)
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	if countLine != 0 && int64(len(flows)) != count {
		return nil, nil, fmt.Errorf("%s:%d: the count is %d connections, but %d follow: correct it, or check that the file is whole", name, countLine, count, len(flows))
	}
	notes = []string{name + ": read as an htsim connection matrix, whose numbers count the hosts and whose starts are in picoseconds; the flows run as " + Title(usual.Protocol)}
	if endless > 0 {
		notes = append(notes, fmt.Sprintf("%s: %d flows have the size 0, and so send without end: the scenario needs a duration", name, endless))
	}
	return flows, notes, nil
}

func parseConnection(cells []string, site *Site) (flow netsim.Flow, err error) {
	from, to, found := strings.Cut(cells[0], "->")
	if !found || len(cells)%2 == 0 {
		return flow, fmt.Errorf("%.60q is not an htsim connection: write one such as 0->1 start 0 size 2000000", strings.Join(cells, " "))
	}
	if flow.From, err = site.numberedHost(from); err != nil {
		return flow, fmt.Errorf("from: %w", err)
	}
	if flow.To, err = site.numberedHost(to); err != nil {
		return flow, fmt.Errorf("to: %w", err)
	}
	sizes := Sizes(site.MSS)
	sizes.Min = 0
	for i := 1; i < len(cells); i += 2 {
		switch word, value := cells[i], cells[i+1]; word {
		case "size":
			flow.Size, err = sizes.Parse(value)
		case "start":
			flow.Start, err = parseStart(value, 1e-3, "picoseconds")
		case "id", "prio":
		case "trigger", "send_done_trigger", "recv_done_trigger":
			return flow, errTriggers
		default:
			return flow, fmt.Errorf("%q is not supported in an htsim connection: use id, start, size or prio", word)
		}
		if err != nil {
			return flow, fmt.Errorf("%s: %w", cells[i], err)
		}
	}
	return flow, nil
}

// numberedHost counts the hosts from 0. Where the topology does not say which they are, the number is a name.
func (s *Site) numberedHost(number string) (uint32, error) {
	hosts := s.Network.Hosts
	if len(hosts) == 0 {
		return FindNode(s.Network, number)
	}
	i, err := strconv.ParseUint(number, 10, 32)
	if err != nil || i >= uint64(len(hosts)) {
		return 0, fmt.Errorf("the topology has no host %q: it has %d, which count from 0", number, len(hosts))
	}
	return hosts[i], nil
}
