package auto

import (
	"cmp"
	"math"
	"slices"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
	"github.com/fedsim-rti/fedsim/rti/tm/nullmsg"
	"github.com/fedsim-rti/fedsim/rti/tm/overhead"
)

// Costs describes a cluster.
type Costs struct {
	Event, Message time.Duration // of a processor; a message costs that at each end
	// Imbalance is the standard deviation of a federate's speed from one lookahead to the next, as
	// a share of its mean. It comes on top of the partition's own imbalance.
	Imbalance     float64
	PerHost       int           // processors
	Local, Remote time.Duration // latency within a host, and between hosts
}

// Typical returns the costs of the network model over gRPC, on hosts that share a fast LAN.
func Typical() Costs {
	return Costs{
		Event: 40 * time.Nanosecond, Message: 10 * time.Microsecond, Imbalance: 0.05,
		PerHost: 16, Local: 20 * time.Microsecond, Remote: 100 * time.Microsecond,
	}
}

// Allowing returns the costs with an event at least this dear, up to the second that a prediction takes at most.
func (c Costs) Allowing(event time.Duration) Costs {
	c.Event = max(c.Event, min(event, time.Second))
	return c
}

// model estimates the wall seconds that a federation loses in a simulated second: to the messages
// that the equations of Park et al. count, to their latency, and to waiting for the unluckiest
// federate. It takes the federate that is worst off, since all the others wait for that one.
type model struct {
	costs   Costs
	graph   *tm.Graph
	message float64 // seconds
	events  float64 // of the busiest federate, in a simulated second
	degree  int     // the most outgoing channels of any federate
	// windows is how many steps of the least lookahead there are in a simulated second, and busy is
	// the share of them with an event anywhere. Reductions skip the rest, and null messages jump.
	windows, busy float64
}

// creepSteps is about how many exchanges of null messages it takes to start a jump.
const creepSteps = 6

func newModel(costs Costs, graph *tm.Graph, rates []float64) *model {
	m := &model{costs: costs, graph: graph, message: costs.Message.Seconds(), busy: 1}
	m.windows = 1 / max(graph.Lookahead(), 1).Seconds()
	var total float64
	for i, rate := range rates {
		total += rate
		m.events = max(m.events, rate)
		m.degree = max(m.degree, len(graph.Out(i)))
	}
	if total > 0 {
		m.busy = -math.Expm1(-total / m.windows)
	}
	return m
}

// work is the seconds that the busiest federate spends on the events of a simulated second.
func (m *model) work() float64 { return m.events * m.costs.Event.Seconds() }

// With a lookahead as short as a fabric's links, the kernel visits each entity once in a window. Further
// stops within the window make it visit them again, which adds about this share to the cost of events.
const (
	fabricLookahead = 20 * time.Microsecond
	revisitShare    = 0.4
)

func (m *model) overhead(t *pb.TimeManagement) float64 {
	cutsWindows := t.GetModule() == pb.Module_MODULE_REDUCTION || t.GetNulls() == pb.NullPolicy_NULL_POLICY_PERIODIC && t.GetNullPeriod() != 1
	if cutsWindows && m.graph.Lookahead() <= fabricLookahead {
		return m.synchronizing(t) + revisitShare*m.work()
	}
	return m.synchronizing(t)
}

func (m *model) synchronizing(t *pb.TimeManagement) float64 {
	federates := m.graph.Federates()
	var stages, round float64
	for span := 1; span < federates; span *= 2 {
		stages, round = stages+1, round+2*m.message+m.latency(2*span)
	}
	steps, creeping := m.windows*m.busy, min(m.busy*creepSteps, 1)
	switch {
	// Two federates nearly always share memory, where one that computes leaves a reduction unanswered.
	case t.GetModule() == pb.Module_MODULE_WINDOW, t.GetModule() == pb.Module_MODULE_REDUCTION && federates == 2:
		// Everything stops for each round, and a second is needed if a batch was in transit.
		return steps*2*round + m.batches(steps) + m.waiting(federates)
	case t.GetModule() == pb.Module_MODULE_REDUCTION:
		// Two rounds a step, whose latency hides behind work if there is enough.
		if !isPowerOfTwo(federates) {
			round *= (stages + 1) / stages
		}
		return max(steps*4*stages*m.message+m.batches(2*steps)+m.waiting(federates)/4, steps*1.9*round-m.work())
	case t.GetNulls() == pb.NullPolicy_NULL_POLICY_PERIODIC:
		nulls := m.nulls(cmp.Or(t.GetNullPeriod(), nullmsg.DefaultPeriod), periodicStops)
		// Promises leave early, so about half of a window's work and messages hide their latency.
		return creeping * max(nulls, m.windows*m.latency(federates)+(nulls-m.work())/2)
	}
	return creeping*(m.nulls(1, lazyStops)+m.windows*m.latency(federates)) + m.waiting(m.degree+1)
}

// batches is the cost of sending and receiving events on every channel, at so many stops in a simulated second.
func (m *model) batches(stops float64) float64 {
	return 2 * min(stops*float64(m.degree), m.events) * m.message
}

// latency is the longest among a group of consecutive federates.
func (m *model) latency(group int) float64 {
	if group > m.costs.PerHost {
		return m.costs.Remote.Seconds()
	}
	return m.costs.Local.Seconds()
}

func isPowerOfTwo(n int) bool { return n&(n-1) == 0 }

// nulls is the cost of sending and receiving null messages at a share of each lookahead. Each time
// that a federate stops to send one, it also sends the events of all its channels.
func (m *model) nulls(share float64, stops func(rates []float64) float64) float64 {
	rates := func(channels []tm.Channel) (rates []float64) {
		for _, c := range channels {
			rates = append(rates, overhead.ChannelNulls(time.Second, overhead.Channel{Period: max(time.Duration(float64(c.Lookahead)*share), 1)}))
		}
		return rates
	}
	var most float64
	for i := range m.graph.Federates() {
		out := rates(m.graph.Out(i))
		most = max(most, sum(out)+sum(rates(m.graph.In(i))))
		if len(out) > 0 {
			most = max(most, 2*min(stops(out)*float64(len(out)), m.events))
		}
	}
	return most * m.message
}

// stopsTogether reports whether there is work, and stopping at each lookahead of every channel
// costs no more than blocking does.
func (m *model) stopsTogether() bool {
	return m.events > 0 && m.nulls(1, periodicStops) <= m.nulls(1, lazyStops)
}

// lazyStops is how often a lazy federate blocks: once for each of its shortest lookahead.
func lazyStops(rates []float64) float64 { return slices.Max(rates) }

// periodicStops counts each different period, since channels with the same one stop together.
func periodicStops(rates []float64) float64 {
	return sum(slices.Compact(slices.Sorted(slices.Values(rates))))
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// waiting is what n federates in lockstep lose to the slowest: the largest of n normal draws is
// about sqrt(2 ln n) deviations above the mean.
func (m *model) waiting(n int) float64 {
	return m.work() * m.costs.Imbalance * math.Sqrt(2*math.Log(float64(n)))
}
