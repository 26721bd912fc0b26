package notes

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

func (r *Review) lateApplications() (notes []string) {
	for i, p := range r.network.Applications {
		if p.Like.Start >= r.scenario.Duration {
			notes = append(notes, note.NotStarted.Sprintf("the run ends at %s, too soon for applications.%d to start, at %s: lengthen duration",
				seconds(r.scenario.Duration), i, seconds(p.Like.Start)))
		}
	}
	return notes
}

func (o *Outcome) applications(s *result.Summary) (notes []string) {
	noted := map[string]bool{} // placements of one name share their figures
	for i := range s.Applications {
		a := &s.Applications[i]
		if a.MessagesFailed > 0 {
			notes = append(notes, note.GaveUp.Sprintf("%s gave up on %s after too many timeouts in a row: look for failures that leave no path, or for heavy loss",
				a.Title(), text.Plural(a.MessagesFailed, "message")))
		}
		if a.Application == "request-response" && !noted[a.Name] {
			notes, noted[a.Name] = append(notes, unfinishedRequests(a, s)...), true
		}
	}
	return notes
}

// unfinishedRequests allows for those that the end of any run cuts off, while they are too few to move the 99th percentile far.
func unfinishedRequests(a *result.Application, s *result.Summary) []string {
	figure := func(name string) int64 { return int64(s.Figures[a.Figure(name)]) }
	all, failed, open := figure("requests"), figure("requests_failed"), figure("requests_in_progress")
	if failed == 0 && 100*open <= all {
		return nil
	}
	var parts []string
	remedy := "lengthen duration, or look for a server or link that is overloaded"
	if failed > 0 {
		parts = append(parts, text.Count(failed)+" failed")
		remedy = "look for loss, failures or overload, or raise timeout; a client can have 256 requests in progress"
	}
	if open > 0 {
		parts = append(parts, text.Count(open)+" in progress at the end")
	}
	covered := fmt.Sprintf("%s of %s (%s)", text.Count(all-failed-open), text.Plural(all, "request"), note.List(parts, len(parts)))
	return []string{note.PartialMean.Sprintf("%s covers only %s, and may look better than it is: %s", a.Figure("latency_s"), covered, remedy)}
}
