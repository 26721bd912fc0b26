package netsim

import (
	"iter"
	"slices"
	"time"
)

// Workload is traffic that hosts make as they go: each flow starts when its host has received
// others, has had its own acknowledged, or has computed. It has a Collective or a Trace.
//
// The ids of the workloads' flows follow those of Config.Flows, workload by workload, with the Unlisted last.
type Workload struct {
	Name string
	// Like has what its flows share, such as their protocol, which is not UDP. Like.Start is when its hosts begin.
	Like       Flow
	Collective *Collective
	Trace      *Trace
	// Unlisted keeps no [FlowResult] for its flows, so that memory follows the flows in progress.
	// Such a workload does not use TCP.
	Unlisted bool
}

// Operation is what a collective does with its hosts' buffers.
type Operation uint8

// The operations.
const (
	AllReduce Operation = iota
	AllGather
	ReduceScatter
	AllToAll
)

// String gives the operation's name in lower case.
func (o Operation) String() string {
	return [...]string{"all-reduce", "all-gather", "reduce-scatter", "all-to-all"}[o]
}

// Algorithm is how an all-reduce goes. An all-gather and a reduce-scatter go round a ring, and an all-to-all goes direct.
type Algorithm uint8

// The algorithms.
const (
	AlgorithmRing Algorithm = iota
	AlgorithmTree           // two binary trees, each with half of the buffer
	AlgorithmHalvingDoubling
)

// String gives the algorithm's name in lower case.
func (a Algorithm) String() string { return [...]string{"ring", "tree", "halving-doubling"}[a] }

// Collective is an operation that each of some groups of hosts runs by itself, Iterations × Repeat times.
type Collective struct {
	Operation Operation
	Algorithm Algorithm
	Size      int64      // of the buffer on each host
	Groups    [][]uint32 // of two or more nodes in the order of their ranks; no node is in two
	// Slices is how many flows each of the algorithm's messages is cut into, which go through a pipeline.
	Slices int
	// Parallel is the most flows that a host has unacknowledged.
	Parallel int

	// In each of its Iterations a host runs the operation Repeat times, and computes before each but the very first.
	Iterations, Repeat int
	Compute            time.Duration
	// After is 0, or 1 + the position in Config.Workloads of a collective that has as many iterations, and
	// all of this one's hosts. A host then computes and begins each iteration once it has ended that
	// one's. A collective that follows none begins an iteration once all that follow it have ended the last.
	After int
}

// Trace gives each of some hosts a program.
type Trace struct {
	Hosts []uint32
	// Program returns that of Hosts[rank]. It is a function so that no federate needs to hold them all.
	Program func(rank int) (Program, error)
	// Flows yields From, To and Size of each of its Count flows, in the order of their numbers.
	Flows iter.Seq[Flow]
	Count int
	// Parallel is 0, or the most flows that a host has unacknowledged. Further sends wait for their turn.
	Parallel int
	// Computing is the longest that any one processor computes in all. It is for estimates.
	Computing time.Duration
	// Hash tells its programs from those of any other trace.
	Hash string
}

// Program is what one host of a trace does.
type Program struct {
	Tasks []Task
	// Edges has, task by task, those that wait for it: twice their positions, plus 1 if they wait only for its start.
	Edges []uint32
	// Inbound lists the flows that its receives match, by ascending number.
	Inbound []Envelope
}

// Envelope is what a receive knows a flow by.
type Envelope struct{ Flow, From, Tag uint32 }

// Task is one step of a [Program]. It starts once Needs of the edges that lead to it have fired.
type Task struct {
	Amount    int64
	Peer, Tag uint32
	Needs     uint32
	EdgesEnd  uint32 // where its edges end in Program.Edges
	// CPU is 0, or 1 + the processor that must be free for it to start.
	CPU  uint16
	Kind TaskKind
}

// TaskKind says what a [Task] does, and when it ends.
type TaskKind uint8

// The kinds of task.
const (
	// TaskSend sends Amount bytes to the node Peer as the trace's flow number Tag, and ends when they are
	// acknowledged. The numbers ascend within a program.
	TaskSend TaskKind = iota
	// TaskSendSelf gives its own host a message with Tag, and ends at once.
	TaskSendSelf
	// TaskReceive ends when it is matched with a message from the node Peer with Tag. Either may be [Any].
	TaskReceive
	// TaskCompute ends after Amount nanoseconds, for which it occupies its processor.
	TaskCompute
	// TaskReturnTrip ends after the time that an acknowledgement needs to reach the node Peer if it meets no queue.
	TaskReturnTrip
	// TaskSignal fires the task at the position Tag on the node Peer, after the delays of the links to there. It ends at once.
	TaskSignal
	// TaskTrigger only counts how often it is fired, and starts each task that waits for it when the count
	// reaches that task's Needs. Its edges ascend by those.
	TaskTrigger
)

// Any stands for any sender or tag.
const Any = 1<<32 - 1

// Limits on workloads.
const (
	MaxSlices = 32
	MaxBuffer = 1 << 40 // bytes
	// MaxWorkloadFlows bounds their flows together with Config.Flows.
	MaxWorkloadFlows = 1<<31 - 1
	// MaxWaitingConnections bounds their TCP flows, each of which has its connection from set-up on.
	MaxWaitingConnections = 5_000_000
	// MaxRuns bounds a collective's hosts × Iterations × Repeat.
	MaxRuns = 100_000_000
)

// Progress is how far some hosts have got with one run of a collective by one group, or with a trace.
type Progress struct {
	Workload, Group, Run uint32 // positions; a collective's runs count through its iterations and repeats
	Begun, Ended         uint32 // hosts
	// FirstStart and LastStart are when the first and the last of them began, and End when the last ended.
	FirstStart, LastStart, End time.Duration
	// Retransmits and Timeouts are those of the flows that have ended, in an Unlisted workload.
	Retransmits, Timeouts uint64
}

// Add takes in the progress of other hosts with the same run.
func (p *Progress) Add(other Progress) {
	if p.Begun == 0 || other.Begun > 0 && other.FirstStart < p.FirstStart {
		p.FirstStart = other.FirstStart
	}
	p.Begun, p.Ended = p.Begun+other.Begun, p.Ended+other.Ended
	p.Retransmits, p.Timeouts = p.Retransmits+other.Retransmits, p.Timeouts+other.Timeouts
	p.LastStart, p.End = max(p.LastStart, other.LastStart), max(p.End, other.End)
}

// Count is how many flows the workload has. It is exact up to 2^53.
func (w *Workload) Count() (flows float64) {
	if w.Trace != nil {
		return float64(w.Trace.Count)
	}
	for _, hosts := range w.Collective.Groups {
		flows += float64(w.Collective.schedule(len(hosts)).flows())
	}
	return float64(flows * float64(w.Collective.Runs()))
}

// Hosts counts those of all groups.
func (c *Collective) Hosts() (hosts int) {
	for _, group := range c.Groups {
		hosts += len(group)
	}
	return hosts
}

// HostOutside finds one of its hosts that takes no part in another collective.
func (c *Collective) HostOutside(other *Collective) (host uint32, found bool) {
	inside := setOf(slices.Concat(other.Groups...))
	for _, host := range slices.Concat(c.Groups...) {
		if !inside[host] {
			return host, true
		}
	}
	return 0, false
}

// Runs is how often each group runs the operation.
func (c *Collective) Runs() int { return c.Iterations * c.Repeat }

// Flows yields the workload's flows in the order of their ids: for a collective, run by run and
// then group by group. Each has the workload's start in place of its own.
func (w *Workload) Flows(yield func(Flow) bool) {
	if w.Trace != nil {
		for f := range w.Trace.Flows {
			if !yield(w.flow(f.From, f.To, f.Size)) {
				return
			}
		}
		return
	}
	for range w.Collective.Runs() {
		for _, hosts := range w.Collective.Groups {
			s := w.Collective.schedule(len(hosts))
			for number := range s.flows() {
				if m := s.slice(number); !yield(w.flow(hosts[m.from], hosts[m.to], m.bytes)) {
					return
				}
			}
		}
	}
}

func (w *Workload) flow(from, to uint32, size int64) Flow {
	f := w.Like
	f.From, f.To, f.Size = from, to, size
	return f
}

// ListedFlows yields each flow that has a [FlowResult], by id: Config.Flows, and those of the workloads that are not Unlisted.
func (cfg *Config) ListedFlows(yield func(Flow) bool) {
	sources := []iter.Seq[Flow]{cfg.plainFlows}
	for i := range cfg.Workloads {
		if w := &cfg.Workloads[i]; !w.Unlisted {
			sources = append(sources, w.Flows)
		}
	}
	yieldAll(sources, yield)
}

// Demand yields Config.Flows, and flows that load the network about as the workloads and applications do. It is for
// estimates: a collective has a few flows for each host, however many it makes, and those of an application are a guess.
func (cfg *Config) Demand(yield func(Flow) bool) {
	sources := []iter.Seq[Flow]{cfg.plainFlows}
	for i := range cfg.Workloads {
		sources = append(sources, cfg.Workloads[i].demand)
	}
	for i := range cfg.Applications {
		sources = append(sources, func(yield func(Flow) bool) { cfg.Applications[i].demand(cfg, yield) })
	}
	yieldAll(sources, yield)
}

func (cfg *Config) plainFlows(yield func(Flow) bool) {
	if cfg.Flows != nil {
		cfg.Flows(yield)
	}
}

func yieldAll(sources []iter.Seq[Flow], yield func(Flow) bool) {
	for _, flows := range sources {
		for f := range flows {
			if !yield(f) {
				return
			}
		}
	}
}

func (w *Workload) demand(yield func(Flow) bool) {
	if w.Trace != nil {
		w.Flows(yield)
		return
	}
	c := w.Collective
	for _, hosts := range c.Groups {
		s := c.schedule(len(hosts))
		for m := range s.demand {
			if !yield(w.flow(hosts[m.from], hosts[m.to], int64(min(float64(m.bytes)*float64(c.Runs()), 1<<60)))) {
				return
			}
		}
	}
}
