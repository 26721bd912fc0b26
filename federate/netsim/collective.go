package netsim

import (
	"math/bits"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// collectivePlan is what all clusters know of a collective. It never changes.
type collectivePlan struct {
	Collective
	schedules []schedule // by group
	firsts    []uint32   // by group, and one more: where its flows start among those of a run
	root      uint32     // the workload at the head of its chain
}

// collectiveRank is a host's state in a collective.
//
// Invariant: ended <= begun <= ended+1, where begun includes a run for which the host is still computing.
type collectiveRank struct {
	group, rank  uint32
	begun, ended uint32 // runs
	firstLane    uint32
	busyLanes    uint32 // that have not reached their end in this run
	unacked      uint32
	waking       bool   // an event will come at free
	ready        uint64 // the lanes whose step has its messages, and waits to send
	// free is when the last slice will have left at the link's rate. The next one waits for that, as in
	// a queue pair: slices that shared the link would all arrive late, and nothing would be pipelined.
	free time.Duration
}

type lane struct {
	step    uint32
	running bool
	arrived chain // of arrivals that no step has used, ascending
}

// arrivals counts the messages for one step of one run.
type arrivals struct {
	key   uint64
	count uint32
}

func arrivalKey(run, step uint32) uint64 { return uint64(run)<<32 | uint64(step) }

// collectiveHost is the current node in one collective.
type collectiveHost struct {
	participation
	*collectiveRank
	of       *collectivePlan
	schedule schedule
}

func (p participation) inCollective() collectiveHost {
	r, of := &p.programs.ranks[p.state], p.plan.collective
	return collectiveHost{p, r, of, of.schedules[r.group]}
}

func (h *collectiveHost) lane(i int) *lane { return &h.programs.lanes[h.firstLane+uint32(i)] }

// tryBegin starts to compute for the next run, if nothing that it waits for is left.
func (h *collectiveHost) tryBegin() {
	if h.begun > h.ended || int(h.begun) == h.of.Runs() || !h.mayBegin() {
		return
	}
	at := after(h.c.Now(), h.of.Compute)
	if h.begun == 0 && h.of.After == 0 {
		at = max(h.c.Now(), h.plan.like.Start)
	}
	h.begun++
	h.remind(at, reminderBegin, 0)
}

func (h *collectiveHost) mayBegin() bool {
	iteration := h.begun / uint32(h.of.Repeat)
	if h.begun%uint32(h.of.Repeat) != 0 {
		return true
	}
	if h.of.After != 0 {
		leader := h.s.participation(h.c, uint32(h.of.After-1)).inCollective()
		return leader.iterationsEnded() > iteration
	}
	for other := range h.family {
		if other.iterationsEnded() < iteration {
			return false
		}
	}
	return true
}

func (h *collectiveHost) iterationsEnded() uint32 { return h.ended / uint32(h.of.Repeat) }

// family yields the host's collectives that have the same head, this one included.
func (h *collectiveHost) family(yield func(*collectiveHost) bool) {
	for _, p := range h.programs.partsOf(h.c) {
		if of := h.programs.plans[p.workload].collective; of != nil && of.root == h.of.root {
			if other := h.s.participation(h.c, p.workload).inCollective(); !yield(&other) {
				return
			}
		}
	}
}

func (h *collectiveHost) begin() {
	h.noteBegun(h.ended)
	h.busyLanes = uint32(h.schedule.sliceLanes())
	for i := range int(h.busyLanes) {
		h.lane(i).running = true
		h.advance(i)
	}
	h.sendReady()
}

// advance takes a lane through the steps that have their messages, up to one that sends.
func (h *collectiveHost) advance(i int) {
	for l, pool := h.lane(i), &h.programs.arrivals; l.running && h.ready&(1<<i) == 0; {
		step := h.schedule.sliceStep(int(h.rank), i, int(l.step))
		if step.awaits > 0 {
			if l.arrived.head == 0 || pool.cells[l.arrived.head].value != (arrivals{arrivalKey(h.ended, l.step), uint32(step.awaits)}) {
				return
			}
			pool.remove(&l.arrived, 0)
		}
		if step.sends != nothing {
			h.ready |= 1 << i
		} else {
			h.pass(l, step)
		}
	}
}

func (h *collectiveHost) pass(l *lane, step collectiveStep) {
	if l.step++; step.last {
		l.running = false
		h.busyLanes--
	}
}

// sendReady sends what it may, the earliest slice first, and ends the run if nothing is left.
func (h *collectiveHost) sendReady() {
	for now := h.c.Now(); h.ready != 0 && int(h.unacked) < h.of.Parallel && !h.waking; {
		if h.waking = h.free > now; h.waking {
			h.remind(h.free, reminderSend, 0)
			return
		}
		i := bits.TrailingZeros64(h.ready)
		step := h.schedule.sliceStep(int(h.rank), i, int(h.lane(i).step))
		m, hosts := h.schedule.slice(step.sends), h.of.Groups[h.group]
		h.ready, h.unacked = h.ready&^(1<<i), h.unacked+1
		h.send(h.ended*h.of.firsts[len(h.of.Groups)]+h.of.firsts[h.group]+uint32(step.sends), hosts[m.to], m.bytes)
		if h.of.Slices > 1 {
			h.free = after(now, h.s.sendingTime(h.c, hosts[m.to], m.bytes))
		}
		h.pass(h.lane(i), step)
		h.advance(i)
	}
	if h.busyLanes == 0 && h.unacked == 0 {
		h.noteEnded(h.ended)
		h.ended++
		for i := range h.schedule.sliceLanes() {
			h.lane(i).step = 0
		}
		for other := range h.family {
			other.tryBegin()
		}
	}
}

func (h *collectiveHost) onAcknowledged() {
	h.unacked--
	h.sendReady()
}

// onArrived may be given a message for a later step, or for a run that the host has not begun.
func (h *collectiveHost) onArrived(number uint32) {
	i, key := h.awaitedAt(number)
	l := h.lane(i)
	if countArrival(&h.programs.arrivals, &l.arrived, key); l.running {
		h.advance(i)
		h.sendReady()
	}
}

// awaitedAt finds the lane, run and step that wait for one of the collective's flows.
func (h *collectiveHost) awaitedAt(number uint32) (lane int, key uint64) {
	perRun := h.of.firsts[len(h.of.Groups)]
	m := h.schedule.slice(int64(number%perRun - h.of.firsts[h.group]))
	return m.lane, arrivalKey(number/perRun, uint32(m.step))
}

// ringOf finds the current node's part in a ring that has a flow.
func (s *clusterState) ringOf(c *sim.Cluster, flow uint32) (h collectiveHost, found bool) {
	p, found := s.ownerOf(c, flow)
	if !found || p.plan.collective == nil || p.plan.collective.Operation == AllToAll || p.plan.collective.Algorithm != AlgorithmRing {
		return h, false
	}
	return p.inCollective(), true
}

// hasArrived is for a ring, in which each step waits for just one flow.
func (h *collectiveHost) hasArrived(number uint32) bool {
	i, key := h.awaitedAt(number)
	l, cells := h.lane(i), h.programs.arrivals.cells
	if at := arrivalKey(h.ended, l.step); key < at || key == at && h.ready&(1<<i) != 0 {
		return true
	}
	if l.arrived.tail == 0 || cells[l.arrived.tail].value.key < key {
		return false
	}
	next := l.arrived.head
	for cells[next].value.key < key {
		next = cells[next].next
	}
	return cells[next].value.key == key
}

func countArrival(pool *slab[arrivals], list *chain, key uint64) {
	before, next := uint32(0), list.head
	if list.tail != 0 && pool.cells[list.tail].value.key <= key { // the usual case
		before, next = list.tail, 0
	}
	for next != 0 && pool.cells[next].value.key <= key {
		before, next = next, pool.cells[next].next
	}
	if before != 0 && pool.cells[before].value.key == key {
		pool.cells[before].value.count++
	} else {
		pool.insert(list, before, arrivals{key, 1})
	}
}

// ends finds the nodes of one of its flows.
func (p *collectivePlan) ends(number uint32) (from, to uint32) {
	number %= p.firsts[len(p.Groups)]
	next, _ := slices.BinarySearch(p.firsts, number+1)
	m, hosts := p.schedules[next-1].slice(int64(number-p.firsts[next-1])), p.Groups[next-1]
	return hosts[m.from], hosts[m.to]
}

func newCollectivePlan(workloads []Workload, position int) *collectivePlan {
	p := &collectivePlan{Collective: *workloads[position].Collective, firsts: []uint32{0}}
	p.Groups = slices.Clone(p.Groups)
	for i, hosts := range p.Groups {
		p.Groups[i], p.schedules = slices.Clone(hosts), append(p.schedules, p.schedule(len(hosts)))
		p.firsts = append(p.firsts, p.firsts[i]+uint32(p.schedules[i].flows()))
	}
	for workloads[position].Collective.After != 0 {
		position = workloads[position].Collective.After - 1
	}
	p.root = uint32(position)
	return p
}
