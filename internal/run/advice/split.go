package advice

import (
	"fmt"
	"math"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// These rules are about how the model was split, so they need two federates or more.

func (r *Run) uneven() *result.Bottleneck {
	n, rank := len(r.Federates), r.busiest()
	top := r.Federates[rank]
	if n == 1 || top.Busy < 0.6*r.wall() { // then even the busiest mostly waited, and not for itself
		return nil
	}
	rest := (r.total(busy) - top.Busy) / float64(n-1)
	if rest > (1-notable)*top.Busy {
		return nil
	}
	f := found(Imbalance, "federate %d was busy %s of the time, and the rest %s", rank, percent(top.Busy/r.wall()), percent(rest/r.wall()))
	events := r.total(func(f Federate) float64 { return float64(f.Events) })
	if others := (events - float64(top.Events)) / float64(n-1); others > 0.9*float64(top.Events) {
		return f.say("a faster or quieter core for it, since it had no more events than the rest")
	}
	if flags := r.autoPartition(); flags != nil {
		switch split, known := r.Plan(auto, n); {
		case !known:
			return f.try("which assigns clusters by their load", flags...)
		case r.gains(split) && split.Heaviest < 0.9*r.Split.Heaviest:
			return f.try(fmt.Sprintf("which should leave the busiest with %s of the events, not %s", percent(split.Heaviest), percent(r.Split.Heaviest)), flags...)
		}
	}
	if enough := int(math.Ceil(r.total(busy)/top.Busy - 0.1)); enough < n {
		return f.try("which should be about as fast, since the busy part does not split", r.federates(enough)...)
	}
	return f.say("nothing simple; partition: {file: NAME} places the nodes by hand")
}

func (r *Run) synchronizing() *result.Bottleneck {
	n, wall := len(r.Federates), r.wall()
	idle := 1 - (r.total(busy)+r.total(disk))/float64(n)/wall - r.Saving/wall
	if n == 1 || idle < notable {
		return nil
	}
	windows := r.total(func(f Federate) float64 { return float64(f.Windows) })
	each := r.total(func(f Federate) float64 { return float64(f.Events) }) / max(windows, 1)
	thin := r.work()/max(windows, 1) < thinWindow
	little := fmt.Sprintf("a federate ran only %s between exchanges, and waited %s of the time", text.Plural(int(each+0.5), "event"), percent(idle))
	lookahead := text.Seconds(r.Split.Lookahead.Seconds())
	forced := r.Split.Worthwhile && r.Unforce != nil
	var f finding
	switch {
	case !thin:
		f = found(Waiting, "federates waited for each other %s of the time", percent(idle))
	case forced:
		f = found(Window, "%s", little)
	case r.Split.Link == "":
		f = found(Window, "with %s of lookahead, %s", lookahead, little)
	default:
		f = found(Lookahead, "the %s link %s limits lookahead: %s", lookahead, clip(r.Split.Link), little)
	}
	if forced {
		return f.try("which would synchronize this model in another way", r.Unforce...)
	}
	if thin {
		if better := r.longerLookahead(f); better != nil {
			return better
		}
	}
	return r.withoutBetterSplit(f, thin)
}

// longerLookahead advises the method auto, if that would cut longer links.
func (r *Run) longerLookahead(f finding) *result.Bottleneck {
	flags := r.autoPartition()
	if flags == nil || r.Split.Link == "" {
		return nil
	}
	switch split, known := r.Plan(auto, len(r.Federates)); {
	case !known:
		return f.try("which avoids cutting short links where it can", flags...)
	case r.gains(split) && split.Lookahead == 0:
		return f.try("which cuts no link", flags...)
	case r.gains(split) && split.Lookahead > r.Split.Lookahead:
		return f.try("which gives "+text.Seconds(split.Lookahead.Seconds())+" of lookahead", flags...)
	}
	return nil
}

func (r *Run) withoutBetterSplit(f finding, thin bool) *result.Bottleneck {
	switch contended := r.contended(); {
	case contended != nil && r.Split.Worthwhile: // a federate that has lost its core keeps the others waiting
		return contended
	case r.ViaRTI && thin && r.Split.Worthwhile:
		return f.try("so that exchanges need not pass through the daemon", "--via-rti=false")
	case r.work() < r.wall() && r.Memory == 0:
		return f.try("since the events themselves took at most "+text.Seconds(r.work()), r.federates(1)...)
	case thin:
		return f.say("a larger model or longer links between its parts, if the study allows")
	}
	return f.say("nothing simple; the work moves from federate to federate as the run goes on")
}
