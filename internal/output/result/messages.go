package result

import (
	"cmp"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
	"github.com/fedsim-rti/fedsim/rti/tm/nullmsg"
	"github.com/fedsim-rti/fedsim/rti/tm/overhead"
)

// Add counts in what one endpoint sent.
func (m *Messages) Add(stats *pb.Statistics) {
	m.EventMessages += stats.GetEvents()
	m.EventBatches += stats.GetBatches()
	m.NullRequests += stats.GetAsks()
	m.ReductionMessages += stats.GetReductionMessages()
	m.JumpMessages += stats.GetJumpMessages()
	m.ReductionRounds = max(m.ReductionRounds, stats.GetReductionRounds())
	m.JumpRounds = max(m.JumpRounds, stats.GetJumpRounds())
	for _, c := range stats.GetChannels() {
		m.NullMessages += c.GetNullsSent()
		m.NullsCancelled += c.GetNullsCancelled()
		m.NullsCarried += c.GetNullsCarried()
	}
}

// Synchronization is how many messages carried no event.
func (m *Messages) Synchronization() uint64 {
	return m.NullMessages + m.NullRequests + m.ReductionMessages + m.JumpMessages
}

// NewEstimate applies the equation of Park et al. that fits the time management, to a run that
// covered span and ran these events on each federate. It returns nil if there are no channels.
func NewEstimate(chosen *pb.TimeManagement, graph *tm.Graph, span time.Duration, events []uint64, m Messages) *Estimate {
	if graph.Lookahead() == tm.Forever {
		return nil
	}
	e := &Estimate{Measured: m.NullMessages, NullRatio: overhead.NullRatio(float64(m.NullMessages), float64(m.EventMessages))}
	if due := m.NullMessages + m.NullsCancelled + m.NullsCarried; due > 0 {
		e.Cancelled = 1 - float64(m.NullMessages)/float64(due)
	}
	if sent := m.Synchronization(); sent > 0 {
		e.OverheadIndex = new(overhead.Index(float64(sent), graph.Federates()))
	}
	switch {
	case chosen.GetModule() != pb.Module_MODULE_NULL:
		e.Equation, e.Measured = "equation 2", m.ReductionMessages
		e.Messages = overhead.ButterflyMessages(graph.Federates(), span, graph.Lookahead())
		if chosen.GetModule() == pb.Module_MODULE_OWN {
			e.Equation += ", as a butterfly reduction would send"
		}
	case chosen.GetNulls() == pb.NullPolicy_NULL_POLICY_EAGER:
		e.Equation = "one for each event and channel, plus " + uniformOr(graph, "equation 1")
		e.Messages = channelNulls(graph, span, 1, 0)
		for i, n := range events {
			e.Messages += float64(n) * float64(len(graph.Out(i)))
		}
	case chosen.GetNulls() == pb.NullPolicy_NULL_POLICY_PERIODIC:
		e.Equation = uniformOr(graph, "equation 3")
		e.Messages = channelNulls(graph, span, cmp.Or(chosen.GetNullPeriod(), nullmsg.DefaultPeriod), e.Cancelled)
	default:
		e.Equation = uniformOr(graph, "equation 1")
		e.Messages = channelNulls(graph, span, 1, 0)
	}
	return e
}

// uniformOr names equation 4 unless every channel has the same lookahead.
func uniformOr(graph *tm.Graph, uniform string) string {
	for i := range graph.Federates() {
		for _, c := range graph.Out(i) {
			if c.Lookahead != graph.Lookahead() {
				return "equation 4"
			}
		}
	}
	return uniform
}

func channelNulls(graph *tm.Graph, span time.Duration, share, cancelled float64) float64 {
	var nulls float64
	for i := range graph.Federates() {
		for _, c := range graph.Out(i) {
			period := max(time.Duration(float64(c.Lookahead)*share), 1)
			nulls += overhead.ChannelNulls(span, overhead.Channel{Period: period, Cancelled: cancelled})
		}
	}
	return nulls
}
