package peers

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
)

// Result is one run of a simulator. Its tags are the keys of fedsim's summary.
type Result struct {
	RunSeconds float64 `json:"run_seconds"` // wall time, without set-up
	PacketHops uint64  `json:"packet_hops"` // 0 if the simulator doesn't count them
	Federates  int     `json:"federates"`   // 0 for a peer
	Events     uint64  `json:"events"`
	Crossings  uint64  `json:"event_messages"` // events that went from one process to another
	Steps      uint64  `json:"-"`              // of time, by each federate
	Messages   uint64  `json:"-"`              // received, by all federates
	Digest     string  `json:"digest"`         // empty if it has none
	Flows      []Flow  `json:"-"`              // in the order of the input
}

// Flow is the outcome of one transfer.
type Flow struct {
	From, To  string
	Completed bool
	Seconds   float64 // from its start until its last byte was acknowledged
}

// Completed gives the number of flows that finished, and their mean duration.
func (r Result) Completed() (flows int, meanSeconds float64) {
	var total float64
	for _, f := range r.Flows {
		if f.Completed {
			flows++
			total += f.Seconds
		}
	}
	return flows, total / float64(max(flows, 1))
}

// readFlows finds its columns by name, since each simulator has others of its own.
func readFlows(table io.Reader) ([]Flow, error) {
	rows, err := csv.NewReader(table).ReadAll()
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, errors.New("the table is empty")
	}
	column := map[string]int{}
	for _, name := range []string{"from", "to", "start_s", "end_s"} {
		if column[name] = slices.Index(rows[0], name); column[name] < 0 {
			return nil, fmt.Errorf("no column %q among %q", name, rows[0])
		}
	}
	flows := make([]Flow, len(rows)-1)
	for i, row := range rows[1:] {
		flows[i] = Flow{From: row[column["from"]], To: row[column["to"]]}
		if row[column["end_s"]] == "" {
			continue
		}
		start, startErr := strconv.ParseFloat(row[column["start_s"]], 64)
		end, endErr := strconv.ParseFloat(row[column["end_s"]], 64)
		if err := errors.Join(startErr, endErr); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+2, err)
		}
		flows[i].Completed, flows[i].Seconds = true, end-start
	}
	return flows, nil
}
