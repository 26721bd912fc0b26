package notes

import (
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Outcome gathers what notes need to know of a network's run, in space that does not grow with it.
type Outcome struct {
	*Review
	span time.Duration

	added     int
	sampled   []netsim.FlowResult // beside the sample's flows
	lastEnd   time.Duration
	gaveUp    example
	windowed  example
	stalls    stalls
	roce, uet cardTimeouts
	queues    ownQueues
}

// example counts flows, and keeps the first.
type example struct {
	some
	flow netsim.Flow
}

func (e *example) add(id int, flow netsim.Flow) {
	if e.some.add(id); e.count == 1 {
		e.flow = flow
	}
}

func (r *Review) flows(e example) string {
	which := fmt.Sprintf("flow %d, %s,", e.first, r.ends(e.flow.From, e.flow.To))
	if e.count == 1 {
		return which
	}
	return text.Plural(e.count, "flow") + ", such as " + which
}

// NewOutcome starts on a run that covered span, and in which these links dropped most.
func (r *Review) NewOutcome(span time.Duration, mostDrops []netsim.LinkLoad) *Outcome {
	return &Outcome{Review: r, span: span, queues: newOwnQueues(r.network.Links, mostDrops)}
}

// Add takes each flow in the scenario's order.
func (o *Outcome) Add(flow netsim.Flow, ended netsim.FlowResult) {
	id := o.added
	o.added++
	if next := len(o.sampled); id < o.census.fixed && next < len(o.sample.flows) && o.sample.flows[next].id == id {
		o.sampled = append(o.sampled, ended)
	}
	o.lastEnd = max(o.lastEnd, ended.End)
	if ended.GaveUp {
		o.gaveUp.add(id, flow)
	}
	if ended.WindowLimited {
		o.windowed.add(id, flow)
	}
	o.queues.add(flow)
	switch flow.Protocol {
	case netsim.ProtocolTCP:
		o.stalls.add(id, flow, ended, o.lifetime(flow, ended), o.synTimeout())
	case netsim.ProtocolRoCE:
		o.roce.add(id, flow, ended, o.lifetime(flow, ended))
	case netsim.ProtocolUET:
		o.uet.add(id, flow, ended, o.lifetime(flow, ended))
	}
}

// lifetime is how long a flow took, or had been going at the end.
func (o *Outcome) lifetime(flow netsim.Flow, ended netsim.FlowResult) time.Duration {
	switch {
	case ended.Done:
		return ended.End - flow.Start
	case ended.GaveUp:
		return ended.TimeoutTime
	}
	return max(o.span-flow.Start, 0)
}

// Notes follows the last Add, and needs the summary's counts. It includes the notes of the [Review].
func (o *Outcome) Notes(s *result.Summary) []string {
	later := slices.Concat(pfcNotes(s), o.unfinishedWorkloads(s), applicationNotes(s), o.unfinished(s), o.lateFailures(s), o.window(),
		o.ownQueue(), o.forwardingSender(), o.unmarkedBottleneck(s), o.overflowingCoDel(),
		o.timeouts(s), o.timeoutsOfCards(s.PacketsDropped), o.delayedAcks(), o.lockOut(s))
	return o.arrange(slices.Concat(o.notes, o.withoutFutile(later, s)))
}

func (o *Outcome) unfinished(s *result.Summary) (notes []string) {
	if o.gaveUp.count > 0 {
		notes = append(notes, note.GaveUp.Sprintf("%s gave up after too many timeouts in a row: "+
			"look for failures that leave no path, or for heavy loss", o.flows(o.gaveUp)))
	}
	if s.FlowsCutOff > 0 {
		notes = append(notes, note.CutOff.Sprintf("the end of the run, at %s, cut off %s of %s: lengthen duration, or set it to none",
			seconds(o.span), text.Count(s.FlowsCutOff), text.Plural(s.Flows, "flow")))
	}
	if s.FlowsCompleted == 0 || s.FlowsCompleted == s.Flows {
		return notes
	}
	var others []string
	for _, part := range []struct {
		count int
		what  string
	}{{s.FlowsNotStarted, "never started"}, {s.FlowsGaveUp, "gave up"}, {s.FlowsCutOff, "cut off"}, {s.FlowsLossy, "with lost datagrams"}} {
		if part.count > 0 {
			others = append(others, text.Count(part.count)+" "+part.what)
		}
	}
	return append(notes, note.PartialMean.Sprintf("the mean and percentiles cover only %s of %s (%s), and may look better than they are: "+
		"see the column status in %s", text.Count(s.FlowsCompleted), text.Plural(s.Flows, "flow"), note.List(others, len(others)), result.FlowsFile))
}

// lateFailures finds those that came within the run's time, but after its traffic.
func (o *Outcome) lateFailures(s *result.Summary) []string {
	if len(o.network.Applications) > 0 {
		return nil
	}
	if s.WorkloadTime != nil {
		o.lastEnd = max(o.lastEnd, o.census.firstWorkloadStart+time.Duration(*s.WorkloadTime*1e9))
	} else if s.Flows == 0 || len(o.network.Workloads) > 0 {
		return nil
	}
	if s.FlowsCompleted < s.Flows || len(o.network.Gateways) > 0 || o.sample.whole && !o.sample.meetsFailure() {
		return nil
	}
	var late some
	for i, f := range o.network.Failures {
		if f.Down > o.lastEnd && o.comesInTime(f) {
			late.add(i)
		}
	}
	if late.count == 0 {
		return nil
	}
	return []string{note.NoEffect.Sprintf("the last flow ended at %s, before %s: make down earlier, or the flows longer",
		seconds(o.lastEnd), o.failures(late, "failure", false))}
}

func (o *Outcome) window() []string {
	if o.windowed.count == 0 {
		return nil
	}
	return []string{note.WindowLimited.Sprintf("%s could have gone faster but for the receive window of %s: raise tcp.receive_window",
		o.flows(o.windowed), text.Plural(o.network.TCP.ReceiveWindow, "segment"))}
}
