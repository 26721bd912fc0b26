package netsim

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// maxMatchQueues is enough that a host's queues are short, unless it has far more receives waiting at once.
const maxMatchQueues = 1 << 16

// planWorkloads checks the workloads, and gives their flows ids.
func (b *builder) planWorkloads() error {
	workloads := b.cfg.Workloads
	if len(workloads) == 0 {
		return nil
	}
	next := float64(0)
	for range b.cfg.plainFlows {
		next++
	}
	if err := b.checkWorkloads(next); err != nil {
		return err
	}
	b.plans = make([]workloadPlan, len(workloads))
	for _, unlisted := range []bool{false, true} {
		for i := range workloads {
			if w := &workloads[i]; w.Unlisted == unlisted {
				b.plans[i] = workloadPlan{like: w.Like, ids: span{uint32(next), uint32(next + w.Count())}, unlisted: unlisted}
				next += w.Count()
			}
		}
	}
	for i := range workloads {
		if workloads[i].Collective != nil {
			b.plans[i].collective = newCollectivePlan(workloads, i)
			continue
		}
		b.plans[i].parallel = workloads[i].Trace.Parallel
		if id := int64(b.plans[i].ids.from); b.captures() {
			for f := range workloads[i].Flows {
				b.addFacts(id, f)
				id++
			}
		}
	}
	return nil
}

// fixedFlows yields the flows whose ends set-up makes, with their ids: Config.Flows, and the workloads' TCP flows, which wait.
func (b *builder) fixedFlows(yield func(int64, Flow) bool) {
	var id int64
	for f := range b.cfg.plainFlows {
		if !yield(id, f) {
			return
		}
		id++
	}
	for i, plan := range b.plans {
		if id = int64(plan.ids.from); plan.like.Protocol != ProtocolTCP {
			continue
		}
		for f := range b.cfg.Workloads[i].Flows {
			if !yield(id, f) {
				return
			}
			id++
		}
	}
}

// waits reports whether a flow is a workload's.
func (b *builder) waits(flow uint32) bool {
	return slices.ContainsFunc(b.plans, func(p workloadPlan) bool { return p.ids.covers(span{flow, flow + 1}) })
}

// nodePart is a part before it is sorted into its cluster.
type nodePart struct {
	index uint32
	hostPart
}

// addPrograms gives the hosts of the current batch their parts in the workloads.
func (b *builder) addPrograms() error {
	if len(b.plans) == 0 {
		return nil
	}
	parts := map[*draft][]nodePart{}
	for i := range b.cfg.Workloads {
		if c := b.plans[i].collective; c != nil {
			b.addCollective(uint32(i), c, parts)
		} else if err := b.addTrace(uint32(i), parts); err != nil {
			return fmt.Errorf("workload %d: %w", i, err)
		}
	}
	for _, d := range b.drafts {
		if d == nil {
			continue
		}
		p := &d.programs
		p.plans, p.firstParts = b.plans, make([]uint32, len(d.nodes)+1)
		slices.SortStableFunc(parts[d], func(x, y nodePart) int { return cmp.Compare(x.index, y.index) })
		for _, part := range parts[d] {
			p.parts = append(p.parts, part.hostPart)
			p.firstParts[part.index+1]++
		}
		for i := range d.nodes {
			p.firstParts[i+1] += p.firstParts[i]
		}
	}
	b.addWaitingEnds()
	return nil
}

func (b *builder) addCollective(workload uint32, c *collectivePlan, parts map[*draft][]nodePart) {
	for group, hosts := range c.Groups {
		firstRuns := map[*draft]uint32{}
		for rank, host := range hosts {
			d := b.home(host)
			if d == nil {
				continue
			}
			p := &d.programs
			if _, known := firstRuns[d]; !known {
				firstRuns[d], p.progress = uint32(len(p.progress)), memory.Grow(p.progress, c.Runs())
				for run := range uint32(c.Runs()) {
					p.progress = append(p.progress, Progress{Workload: workload, Group: uint32(group), Run: run})
				}
			}
			parts[d] = append(parts[d], nodePart{b.addresses[host].Index, hostPart{workload, uint32(len(p.ranks)), firstRuns[d]}})
			p.ranks = append(p.ranks, collectiveRank{group: uint32(group), rank: uint32(rank), firstLane: uint32(len(p.lanes))})
			extend(&p.lanes, c.schedules[group].sliceLanes())
		}
	}
}

// extend adds n zero values to a table, and says where they are.
func extend[T any](table *[]T, n int) span {
	from := len(*table)
	*table = memory.Grow(*table, n)[:from+n]
	return span{uint32(from), uint32(from + n)}
}

func appended[T any](table *[]T, values []T) span {
	s := extend(table, len(values))
	copy(within(*table, s), values)
	return s
}

func (b *builder) addTrace(workload uint32, parts map[*draft][]nodePart) error {
	trace, progress := b.cfg.Workloads[workload].Trace, map[*draft]uint32{}
	if err := b.reserveTrace(trace); err != nil {
		return err
	}
	for rank, host := range trace.Hosts {
		d := b.home(host)
		if d == nil {
			continue
		}
		program, err := trace.Program(rank)
		if err == nil {
			err = program.check(host, b.cfg.Nodes, trace.Count)
		}
		p := &d.programs
		if _, known := progress[d]; !known {
			progress[d], p.progress = uint32(len(p.progress)), append(p.progress, Progress{Workload: workload})
		}
		parts[d] = append(parts[d], nodePart{b.addresses[host].Index, hostPart{workload, uint32(len(p.traces)), progress[d]}})
		if err == nil {
			err = b.addProgram(p, host, program)
		}
		if err != nil {
			return fmt.Errorf("the program of %s: %w", b.cfg.name(host), err)
		}
	}
	return nil
}

// reserveTrace sizes the largest tables beforehand. Grown by copying, they would take twice the memory.
func (b *builder) reserveTrace(trace *Trace) error {
	sizes := map[*draft][3]int{}
	for rank, host := range trace.Hosts {
		if d := b.home(host); d != nil {
			p, err := trace.Program(rank)
			if err != nil {
				return err
			}
			sizes[d] = [3]int{sizes[d][0] + len(p.Tasks), sizes[d][1] + len(p.Edges), sizes[d][2] + len(p.Inbound)}
		}
	}
	for d, size := range sizes {
		p := &d.programs
		p.tasks, p.edges, p.inbound = memory.Grow(p.tasks, size[0]), memory.Grow(p.edges, size[1]), memory.Grow(p.inbound, size[2])
	}
	return nil
}

func (b *builder) addProgram(p *programs, host uint32, program Program) error {
	r := traceRank{tasks: appended(&p.tasks, program.Tasks), edges: appended(&p.edges, program.Edges), inbound: appended(&p.inbound, program.Inbound), left: 1}
	r.sends.from = uint32(len(p.sends))
	tasks, receives, cpus := within(p.tasks, r.tasks), 0, 0
	for i := range tasks {
		t := &tasks[i]
		r.left, cpus = r.left+1, max(cpus, int(t.CPU))
		switch t.Kind {
		case TaskSend:
			p.sends = memory.Append(p.sends, uint32(i))
		case TaskReceive:
			receives, r.anySender, r.anyTag = receives+1, r.anySender || t.Peer == Any, r.anyTag || t.Tag == Any
		case TaskTrigger:
			r.left, t.Peer, t.Tag = r.left-1, 0, 0
		case TaskReturnTrip, TaskSignal:
			if err := b.routeNews(p, host, t); err != nil {
				return err
			}
		}
	}
	r.sends.to = uint32(len(p.sends))
	r.queues, r.cpus = extend(&p.queues, min(receives/8+1, maxMatchQueues)), extend(&p.cpus, cpus)
	p.traces = append(p.traces, r)
	return nil
}

// routeNews sets a task's Amount to the time of its return trip, or to where its signal's route is.
func (b *builder) routeNews(p *programs, host uint32, t *Task) error {
	arcs := b.paths.search(b.paths.intact, host, t.Peer, route.FlowHash(host), nil)
	if len(arcs) == 0 || 4*len(arcs) > sim.MaxAttachment {
		return fmt.Errorf("there is no path of at most %d links to %s", sim.MaxAttachment/4, b.cfg.name(t.Peer))
	}
	if t.Kind == TaskReturnTrip {
		t.Amount = int64(b.factsOf(arcs).roundTrip / 2)
		return nil
	}
	t.Amount, p.signalRoutes = int64(len(p.signalRoutes)), binary.LittleEndian.AppendUint32(p.signalRoutes, uint32(4*len(arcs)))
	for _, arc := range arcs {
		p.signalRoutes = binary.LittleEndian.AppendUint32(p.signalRoutes, uint32(slices.Index(b.graph.Arcs(b.graph.Head(arc^1)), arc)))
	}
	return nil
}

func (b *builder) addWaitingEnds() {
	if !slices.ContainsFunc(b.plans, func(p workloadPlan) bool { return p.like.Protocol == ProtocolTCP }) {
		return
	}
	for _, d := range b.drafts {
		if d != nil {
			d.programs.connections, d.programs.opened = memory.Make[waitingEnd](len(d.ends)), memory.Make[time.Duration](len(d.senders))
		}
	}
	set := func(node, port uint32, end waitingEnd) {
		if d := b.home(node); d != nil {
			d.programs.connections[d.nodes[b.addresses[node].Index].firstEnd+port] = end
		}
	}
	for i := range b.flows {
		f := &b.flows[i]
		end := waitingEnd{flow: f.id}
		if set(f.From, f.fromPort, end); b.waits(f.id) {
			end.segments = newTransfer(f.Size, b.cfg.TCP.MSS).packets
		}
		set(f.To, f.toPort, end)
	}
}

// schedulePrograms has each host begin what waits for nothing.
func (d *draft) schedulePrograms() {
	for index := 0; len(d.programs.parts) > 0 && index < len(d.nodes); index++ {
		d.cluster.Select(uint32(index))
		for _, part := range d.programs.partsOf(d.cluster) {
			if p := d.participation(d.cluster, part.workload); p.plan.collective == nil {
				p.remind(p.plan.like.Start, reminderBegin, 0)
			} else {
				h := p.inCollective()
				h.tryBegin()
			}
		}
	}
}
