package notes

import (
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

func applicationNotes(s *result.Summary) (notes []string) {
	for i := range s.Applications {
		if a := &s.Applications[i]; a.MessagesFailed > 0 {
			notes = append(notes, note.GaveUp.Sprintf("%s gave up on %s after too many timeouts in a row: look for failures that leave no path, or for heavy loss",
				a.Title(), text.Plural(a.MessagesFailed, "message")))
		}
	}
	for _, r := range s.Requests() {
		remedy := "lengthen duration, or look for a server or link that is overloaded"
		if r.Failed > 0 {
			remedy = "look for loss, failures or overload, or raise timeout; a client can have 256 requests in progress"
		} else if 100*r.InProgress <= r.All { // the end of any run cuts off a few
			continue
		}
		notes = append(notes, note.PartialMean.Sprintf("%slatency_s covers only %s of %s (%s), and may look better than it is: %s",
			r.Prefix, text.Count(r.Done()), text.Plural(r.All, "request"), note.List(r.Unfinished(), 2), remedy))
	}
	return notes
}
