package traffic

import (
	"fmt"
	"regexp"
	"strings"
)

// A schedule has no header, and numbers its flows from 0. The last two cells are usually empty.
var scheduleStart = regexp.MustCompile(`^\s*0(,\d+){4},[^,\n]*,[^,\n]*(\n|$)`)

// parseSchedule reads the tcp_flow_schedule.csv of basic-sim, which Hypatia uses too.
func parseSchedule(name, text string, site *Site, usual Usual) (flows List, notes []string, err error) {
	err = eachLine(name, text, func(_ int, line string) error {
		cells := strings.Split(line, ",")
		if len(cells) != 7 {
			return fmt.Errorf("%.60q is not a flow of basic-sim: write id, from, to, bytes, start in nanoseconds, parameters and metadata", line)
		}
		flow, err := parseEnds(cells[1], cells[2], cells[3], site)
		if err != nil {
			return err
		}
		if flow.Start, err = parseStart(cells[4], 1, "nanoseconds"); err != nil {
			return fmt.Errorf("start: %w", err)
		}
		usual.apply(&flow, usual.Protocol)
		flows.add(flow)
		return site.Check(flow)
	})
	if err != nil {
		return List{}, nil, err
	}
	return flows, []string{name + ": read as a TCP flow schedule of basic-sim: id, from, to, bytes and start in nanoseconds"}, nil
}
