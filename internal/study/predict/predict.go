// Package predict says how long a run should take on a cluster that may not exist, by running the
// real time-management modules on a simulated one under a statistical stand-in for the model.
package predict

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/federation/virtual"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
	"github.com/fedsim-rti/fedsim/internal/run"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/tm"
	"github.com/fedsim-rti/fedsim/rti/tm/overhead"
)

// MaxFederates is the largest federation that can be predicted.
const MaxFederates = 1024

// A long run is sampled: its start is simulated for about turnBudget steps and messages, but for no
// fewer than leastWindows lookaheads, and the figures are scaled up.
const (
	turnBudget   = 1 << 19
	leastWindows = 4
)

// A federate that computes does not look at its rings, until a peer that has polled for this long rings its doorbell.
const ringsUnread = 500 * time.Microsecond

// predictor is a job on a cluster.
type predictor struct {
	job    *run.Job
	inputs Inputs
	graph  *tm.Graph
	joins  []*pb.Join
	plan   *partition.Plan // with the load that falls within the run
	// The run covers the simulated time of duration, and has events for span of it.
	duration, span time.Duration
	load           float64   // events in all
	event          []float64 // by rank: nanoseconds for an event, with its share of the crossings
}

// Predict gives the figures for each time management that agrees with asked.
func Predict(ctx context.Context, job *run.Job, asked *pb.TimeManagement, inputs Inputs) (*Prediction, error) {
	p, err := newPredictor(job, inputs)
	if err != nil {
		return nil, err
	}
	best, reason := job.Resolve(nil)
	candidates := auto.Candidates(auto.WithParameters(asked, job.Scenario.ParametersOf))
	if auto.Admits(asked, best) && !slices.ContainsFunc(candidates, func(t *pb.TimeManagement) bool { return auto.Same(t, best) }) {
		candidates = append(candidates, best)
	}
	prediction := &Prediction{
		Prediction: true, Scenario: job.Scenario.Name, Federates: job.Plan.Federates, Simulated: p.duration.Seconds(), Events: p.load,
		Balance: newBalance(p.plan),
		Inputs:  inputs.report(), Auto: auto.Describe(best), AutoReason: reason, Modules: make([]Module, len(candidates)),
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, candidate := range candidates {
		group.Go(func() (err error) {
			prediction.Modules[i], err = p.module(ctx, candidate)
			return err
		})
	}
	return prediction, group.Wait()
}

func newPredictor(job *run.Job, inputs Inputs) (*predictor, error) {
	if err := inputs.Check(); err != nil {
		return nil, err
	}
	p := &predictor{job: job, inputs: inputs, graph: job.Graph(), plan: job.Expected(), duration: job.Scenario.Duration}
	if p.span = max(p.plan.Span(min(p.duration, tm.Forever-1)), 1); p.duration == tm.Forever {
		p.duration = p.span
	}
	for rank, load := range p.plan.Load {
		p.joins = append(p.joins, &pb.Join{Name: run.RankName(rank), NotRegulating: len(p.graph.Out(rank)) == 0})
		p.load, p.event = p.load+load, append(p.event, float64(inputs.Event))
	}
	for _, c := range p.plan.Channels() {
		p.joins[c.From].Channels = append(p.joins[c.From].Channels, &pb.Channel{To: p.joins[c.To].GetName(), LookaheadNs: int64(c.Lookahead)})
		for _, rank := range []int{c.From, c.To} {
			p.event[rank] += p.plan.Traffic(c.From, c.To) * float64(inputs.between(c.From, c.To).Crossing) / max(p.plan.Load[rank], 1)
		}
	}
	if p.load*inputs.Event.Seconds() > tm.Forever.Seconds()/100 {
		return nil, fmt.Errorf("about %.3g events would take years: give the scenario a shorter duration", p.load)
	}
	return p, nil
}

// module simulates ever longer samples, until one is the whole run or fills the budget.
func (p *predictor) module(ctx context.Context, chosen *pb.TimeManagement) (Module, error) {
	sample := float64(p.graph.Lookahead()) * leastWindows
	if chosen.GetNulls() == pb.NullPolicy_NULL_POLICY_EAGER { // it takes a turn for each event
		sample = min(sample, float64(p.span)*turnBudget/8/max(p.load, 1))
	}
	for {
		end := p.span
		if sample < float64(p.span) {
			end = max(time.Duration(sample), 1)
		}
		m, turns, err := p.simulate(ctx, chosen, end)
		if err != nil || end == p.span || turns > turnBudget/3 {
			return m, err
		}
		sample = float64(end) * min(float64(turnBudget)/float64(max(turns, 1)), 32)
	}
}

func (p *predictor) simulate(ctx context.Context, chosen *pb.TimeManagement, end time.Duration) (Module, int, error) {
	links := &network{ctx: ctx, inputs: &p.inputs}
	cluster := virtual.Cluster{TimeManagement: chosen, NewModule: endpoint.NewModule, Network: links, MessageCost: links.messageCost, Limit: math.MaxInt}
	if p.inputs.Local.Name == auto.SharedMemory.Name && p.plan.Federates <= p.inputs.PerHost {
		cluster.Unread = ringsUnread
	}
	var workloads []*workload
	for rank := range p.job.Plan.Federates {
		workloads = append(workloads, p.workload(rank, end))
		cluster.Members = append(cluster.Members, virtual.Member{Join: p.joins[rank], Federate: workloads[rank]})
	}
	outcome, err := cluster.Run()
	if err != nil {
		return Module{}, 0, err
	}
	scale := float64(p.span) / float64(end)
	m := Module{TM: auto.Module(chosen), Sampled: end.Seconds(), Run: max(outcome.Wall, 1).Seconds() * scale}
	if chosen.GetModule() == pb.Module_MODULE_NULL {
		m.Nulls, m.NullPeriod = auto.Nulls(chosen), chosen.GetNullPeriod()
	}
	var events []uint64
	for rank, w := range workloads {
		m.Add(w.stats)
		events = append(events, uint64(p.plan.Load[rank]))
	}
	m.Scale(scale)
	m.EventsPerSecond = p.load / m.Run
	if p.job.Scenario.Network != nil {
		m.PTS = m.EventsPerSecond
	}
	m.Efficiency = overhead.RunTime(p.load/float64(len(workloads)), 1/p.inputs.Event.Seconds()).Seconds() / m.Run
	m.RealTime = overhead.Advancement(m.EventsPerSecond, max(p.load, 1)/p.duration.Seconds())
	m.Estimate = result.NewEstimate(chosen, p.graph, p.span, events, m.Messages)
	if m.Estimate != nil && m.Estimate.OverheadIndex != nil {
		m.Estimate.OverheadIndex = new(overhead.Index(float64(m.Synchronization()), len(workloads), links.media()...))
	}
	return m, outcome.Turns, nil
}

func (p *predictor) workload(rank int, end time.Duration) *workload {
	load := p.plan.Load[rank]
	w := &workload{
		rank: rank, event: p.event[rank], imbalance: p.inputs.Imbalance, rate: load / p.span.Seconds(),
		end: end, random: rand.New(rand.NewPCG(uint64(rank), 1)),
	}
	lookaheads := []time.Duration{1}
	for _, c := range p.graph.Out(rank) {
		w.channels = append(w.channels, outflow{p.joins[c.To].GetName(), c.Lookahead, p.plan.Traffic(rank, c.To) / max(load, 1)})
		lookaheads = append(lookaheads, c.Lookahead)
	}
	if w.stretch = min(slices.Max(lookaheads), end); len(w.channels) == 0 {
		w.stretch = end
	}
	return w
}

// network has one transport within a host and another between hosts.
type network struct {
	ctx           context.Context
	inputs        *Inputs
	local, remote float64 // messages that carried no event
}

// Carry implements virtual.Network.
func (n *network) Carry(from, to int, envelope *endpoint.Envelope, now time.Duration) (time.Duration, error) {
	if envelope == nil {
		return now, nil // joining is set-up
	}
	transport, count := n.inputs.between(from, to), &n.remote
	if transport == &n.inputs.Local {
		count = &n.local
	}
	if envelope.Sync.Kind != tm.Events {
		*count++
	}
	return now + transport.Latency, n.ctx.Err()
}

func (n *network) messageCost(from, to int) time.Duration { return n.inputs.between(from, to).Message }

// media weighs a message between hosts by how much longer it takes than one within a host.
func (n *network) media() []overhead.Medium {
	total := max(n.local+n.remote, 1)
	weight := float64(max(n.inputs.Remote.Exchange(1), 1)) / float64(max(n.inputs.Local.Exchange(1), 1))
	return []overhead.Medium{{Share: n.local / total, Weight: 1}, {Share: n.remote / total, Weight: weight}}
}
