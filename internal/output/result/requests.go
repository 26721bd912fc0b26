package result

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/text"
)

// Requests is what became of those of the built-in application, over its placements of one name.
type Requests struct {
	// Prefix comes before the names of their figures.
	Prefix                  string
	All, Failed, InProgress int64
}

// Requests reads the figures of each name under which request-response was placed.
func (s *Summary) Requests() (all []Requests) {
	for i := range s.Applications {
		a := &s.Applications[i]
		prefix := a.Figure("")
		if a.Application == "request-response" && !slices.ContainsFunc(all, func(r Requests) bool { return r.Prefix == prefix }) {
			count := func(name string) int64 { return int64(s.Figures[prefix+name]) }
			all = append(all, Requests{prefix, count("requests"), count("requests_failed"), count("requests_in_progress")})
		}
	}
	return all
}

// Done counts those that have a latency.
func (r Requests) Done() int64 { return r.All - r.Failed - r.InProgress }

// Unfinished describes the others, if there are any.
func (r Requests) Unfinished() (parts []string) {
	if r.Failed > 0 {
		parts = append(parts, text.Count(r.Failed)+" failed")
	}
	if r.InProgress > 0 {
		parts = append(parts, text.Count(r.InProgress)+" in progress at the end")
	}
	return parts
}

// covers reports whether printRequests stands for a figure.
func (r Requests) covers(figure string) bool {
	name, own := strings.CutPrefix(figure, r.Prefix)
	return own && (strings.HasPrefix(name, "latency_s.") || slices.Contains([]string{"requests", "requests_failed", "requests_in_progress"}, name))
}

func (s *Summary) printRequests(r *rows) {
	all := s.Requests()
	for _, q := range all[:min(len(all), maxPrinted)] {
		latency := func(statistic string) string {
			return text.Seconds(float64(s.Figures[q.Prefix+"latency_s."+statistic]))
		}
		done := fmt.Sprintf("%s of %s done", text.Count(q.Done()), text.Count(q.All))
		if q.Prefix != "" {
			done = strings.TrimSuffix(q.Prefix, "_") + ": " + done
		}
		if q.Done() > 0 {
			done += ", in " + latency("mean") + " on average"
		}
		if r.addLong("requests", strings.Join(append([]string{done}, q.Unfinished()...), "; ")); q.Done() > 1 {
			r.add("", "median %s, 99th percentile %s, longest %s", latency("p50"), latency("p99"), latency("max"))
		}
	}
}
