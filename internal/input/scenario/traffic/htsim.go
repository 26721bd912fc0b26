package traffic

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/units"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

var htsimStart = regexp.MustCompile(`^(\s*#.*\n)*\s*(Nodes|Connections)[ \t]+\d+\s`)

// matrix is a connection matrix of the htsim simulator.
type matrix struct {
	name     string
	list     List
	flows    []netsim.Flow        // the list unpacked, for a matrix with triggers
	waits    []connectionTriggers // by flow, up to the last that names a trigger
	triggers map[int64]*trigger   // by id
	endless  int
	// counts are what the header promises, by its word.
	counts map[string]promised
}

type promised struct {
	count int64
	line  int
}

// connectionTriggers has the ids of the triggers that a row names, or 0.
type connectionTriggers struct {
	line                      int
	start, sendDone, recvDone int64
}

var triggerIDs = units.Counts(1, math.MaxInt32)

// parseHtsim reads a matrix that has no triggers.
func parseHtsim(name, text string, site *Site, usual Usual) (List, []string, error) {
	m, err := readMatrix(name, text, site, usual)
	if err != nil {
		return List{}, nil, err
	}
	if len(m.waits) > 0 {
		return List{}, nil, fmt.Errorf("%s: the matrix has triggers, so it is no plain list of flows", name)
	}
	return m.list, m.notes(usual), nil
}

func (m *matrix) notes(usual Usual) []string {
	notes := []string{m.name + ": read as an htsim connection matrix, whose numbers count the hosts and whose starts are in picoseconds; the flows run as " + Title(usual.Protocol)}
	if m.endless > 0 {
		notes = append(notes, fmt.Sprintf("%s: %d flows have the size 0, and so send without end: the scenario needs a duration", m.name, m.endless))
	}
	return notes
}

func readMatrix(name, text string, site *Site, usual Usual) (*matrix, error) {
	m := &matrix{name: name, triggers: map[int64]*trigger{}, counts: map[string]promised{}}
	err := eachLine(name, text, func(number int, line string) error {
		line, _, _ = strings.Cut(line, "#")
		switch cells := strings.Fields(line); {
		case len(cells) == 0, len(cells) == 2 && (cells[0] == "Nodes" || cells[0] == "Failures"):
			return nil
		case len(cells) == 2 && (cells[0] == "Connections" || cells[0] == "Triggers"):
			count, err := units.Counts(0, MaxFlows).Parse(cells[1])
			m.counts[cells[0]] = promised{count, number}
			return err
		case cells[0] == "failure":
			return errors.New("htsim's failure rows are not supported, since they number its own switches: remove the row, and name the link under failures in the scenario")
		case cells[0] == "trigger":
			return m.addTrigger(number, cells[1:])
		default:
			return m.addConnection(number, cells, site, usual)
		}
	})
	if err != nil {
		return nil, err
	}
	return m, m.checkCount("Connections", m.list.count)
}

func (m *matrix) checkCount(word string, found int) error {
	if p, given := m.counts[word]; given && p.count != int64(found) {
		return fmt.Errorf("%s:%d: the count is %d %s, but %d follow: correct it, or check that the file is whole", m.name, p.line, p.count, strings.ToLower(word), found)
	}
	return nil
}

func (m *matrix) addConnection(line int, cells []string, site *Site, usual Usual) (err error) {
	from, to, found := strings.Cut(cells[0], "->")
	if slices.Contains(cells, "msg") {
		return errors.New(`"msg" is not supported in an htsim connection, since each row is a flow of its own: remove it`)
	}
	if !found || len(cells)%2 == 0 {
		return fmt.Errorf("%.60q is not an htsim connection: write one such as 0->1 start 0 size 2000000", strings.Join(cells, " "))
	}
	flow, waits := netsim.Flow{}, connectionTriggers{line: line}
	if flow.From, err = site.numberedHost(from); err != nil {
		return fmt.Errorf("from: %w", err)
	}
	if flow.To, err = site.numberedHost(to); err != nil {
		return fmt.Errorf("to: %w", err)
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
		case "trigger":
			waits.start, err = triggerIDs.Parse(value)
		case "send_done_trigger":
			waits.sendDone, err = triggerIDs.Parse(value)
		case "recv_done_trigger":
			waits.recvDone, err = triggerIDs.Parse(value)
		default:
			return fmt.Errorf("%q is not supported in an htsim connection: use id, start, size, prio, trigger, send_done_trigger or recv_done_trigger", word)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", cells[i], err)
		}
	}
	if waits.start != 0 && flow.Start != 0 {
		return errors.New("the connection has both a start and a trigger: keep one")
	}
	if flow.Size == 0 {
		flow.Size, m.endless = Sizes(site.MSS).Max, m.endless+1
	}
	usual.apply(&flow, usual.Protocol)
	if waits != (connectionTriggers{line: line}) {
		m.padWaits()
		m.waits = memory.Append(m.waits, waits)
	}
	m.list.add(flow)
	return site.Check(flow)
}

func (m *matrix) padWaits() {
	for len(m.waits) < m.list.count {
		m.waits = memory.Append(m.waits, connectionTriggers{})
	}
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
