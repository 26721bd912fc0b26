package notes

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// unfinishedWorkloads also covers what no flow shows: a computation that was cut off, a receive that nothing matched, and unlisted flows.
func (o *Outcome) unfinishedWorkloads(s *result.Summary) []string {
	var unfinished []string
	for _, w := range o.network.Workloads {
		if c, found := s.Collectives[w.Name]; found && c.RunsCompleted < c.Runs {
			unfinished = append(unfinished, fmt.Sprintf("%s ended %s of its %s", w.Name, text.Count(c.RunsCompleted), text.Plural(c.Runs, "run")))
		} else if t, found := s.Traces[w.Name]; found && t.Time == nil {
			unfinished = append(unfinished, fmt.Sprintf("%s ended on %s of its %s", w.Name, text.Count(t.HostsCompleted), text.Plural(t.Hosts, "host")))
		}
	}
	if unfinished == nil {
		return nil
	}
	remedy := "look for flows that gave up or are stuck"
	if o.span >= o.scenario.Duration {
		remedy = "lengthen duration, or set it to none"
	} else if len(s.Traces) > 0 && s.FlowsGaveUp+s.FlowsCutOff == 0 {
		remedy += ", or for a wildcard that took the message of another recv"
	}
	return []string{note.UnfinishedWorkload.Sprintf("%s, so there is no total time: %s", note.List(unfinished, 3), remedy)}
}
