package netsim

import (
	"encoding/binary"
	"slices"
	"time"
)

// traceRank is a host's state in a trace: where its parts of the cluster's tables are.
type traceRank struct {
	tasks, edges, sends, inbound, queues, cpus span
	left                                       uint32 // tasks that have not ended, triggers apart, and 1 until the host begins
	unacked                                    uint32
	queued                                     chain // the sends that wait for fewer to be unacknowledged
	// A message's queue follows from its sender and tag, without whichever some receive takes any of.
	anySender, anyTag bool
}

func within[T any](table []T, s span) []T { return table[s.from:s.to] }

// matchQueue has receives that wait for messages, and messages that wait for receives, each in order of arrival.
type matchQueue struct{ posted, unexpected chain }

// pendingMatch is a receive with its task, or a message.
type pendingMatch struct{ from, tag, task uint32 }

// traceHost is the current node in one trace.
//
// A task's Needs counts down. A trigger counts in Tag how often it was fired, and in Peer the edges that it has fired.
type traceHost struct {
	participation
	*traceRank
	program []Task
}

func (p participation) inTrace() traceHost {
	r := &p.programs.traces[p.state]
	return traceHost{p, r, within(p.programs.tasks, r.tasks)}
}

func (h *traceHost) begin() {
	h.noteBegun(0)
	h.countEnd()
	for i, t := range h.program {
		if t.Needs == 0 && t.Kind != TaskTrigger {
			h.release(uint32(i))
		}
	}
}

func (h *traceHost) edgesOf(i uint32) []uint32 {
	var first uint32
	if i > 0 {
		first = h.program[i-1].EdgesEnd
	}
	return within(h.programs.edges, h.edges)[first:h.program[i].EdgesEnd]
}

// release lines up a task that has nothing left to wait for.
func (h *traceHost) release(i uint32) {
	line := &h.programs.released[0]
	if h.program[i].Kind == TaskCompute {
		line = &h.programs.released[1]
	}
	*line = append(*line, i)
}

// startReleased starts tasks in turn, where recursion could go as deep as the program is long. As in
// LogGOPSim, a computation does not take the processor from sends and receives that are ready with it.
func (h *traceHost) startReleased() {
	lines := &h.programs.released
	for others, computations := 0, 0; ; {
		switch {
		case others < len(lines[0]):
			others++
			h.claimCPU(lines[0][others-1])
		case computations < len(lines[1]):
			computations++
			h.claimCPU(lines[1][computations-1])
		default:
			lines[0], lines[1] = lines[0][:0], lines[1][:0]
			return
		}
	}
}

func (h *traceHost) claimCPU(i uint32) {
	t, at := &h.program[i], h.c.Now()
	if t.CPU != 0 {
		free := &within(h.programs.cpus, h.cpus)[t.CPU-1]
		if at = max(at, *free); t.Kind == TaskCompute {
			*free = after(at, time.Duration(t.Amount))
		}
	}
	if at > h.c.Now() {
		h.remind(at, reminderStartTask, i)
	} else {
		h.start(i)
	}
}

func (h *traceHost) start(i uint32) {
	h.fireEdges(i, 1)
	switch t := &h.program[i]; t.Kind {
	case TaskSend:
		h.programs.queuedSends.insert(&h.queued, h.queued.tail, i)
		h.sendQueued()
	case TaskSendSelf:
		h.takeMessage(h.c.Entity(), t.Tag)
		h.end(i)
	case TaskReceive:
		if q := h.queue(t.Peer, t.Tag); h.match(&q.unexpected, &q.posted, pendingMatch{t.Peer, t.Tag, i}) != nil {
			h.end(i)
		}
	case TaskSignal:
		route := h.programs.signalRoutes[t.Amount:]
		h.s.passSignal(h.c, h.reminder(reminderSignal, t.Tag), route[4:][:binary.LittleEndian.Uint32(route)])
		h.end(i)
	default:
		if t.Amount == 0 {
			h.end(i)
		} else {
			h.remind(after(h.c.Now(), time.Duration(t.Amount)), reminderEndTask, i)
		}
	}
}

func (h *traceHost) sendQueued() {
	for pool := &h.programs.queuedSends; h.queued.head != 0 && (h.plan.parallel <= 0 || int(h.unacked) < h.plan.parallel); h.unacked++ {
		t := &h.program[pool.cells[h.queued.head].value]
		pool.remove(&h.queued, 0)
		h.send(t.Tag, t.Peer, t.Amount)
	}
}

func (h *traceHost) end(i uint32) {
	h.fireEdges(i, 0)
	h.countEnd()
}

func (h *traceHost) countEnd() {
	if h.left--; h.left == 0 {
		h.noteEnded(0)
	}
}

func (h *traceHost) fireEdges(i, onStart uint32) {
	for _, edge := range h.edgesOf(i) {
		if edge%2 == onStart {
			h.fire(edge / 2)
		}
	}
}

func (h *traceHost) fire(i uint32) {
	t := &h.program[i]
	if t.Kind != TaskTrigger {
		if t.Needs--; t.Needs == 0 {
			h.release(i)
		}
		return
	}
	t.Tag++
	for edges := h.edgesOf(i); int(t.Peer) < len(edges) && h.program[edges[t.Peer]/2].Needs <= t.Tag; t.Peer++ {
		h.release(edges[t.Peer] / 2)
	}
}

func (h *traceHost) onAcknowledged(number uint32) {
	sends := within(h.programs.sends, h.sends)
	i, _ := slices.BinarySearchFunc(sends, number, func(task, number uint32) int { return int(h.program[task].Tag) - int(number) })
	h.unacked--
	h.sendQueued()
	h.end(sends[i])
}

func (h *traceHost) onArrived(number uint32) {
	inbound := within(h.programs.inbound, h.inbound)
	if i, found := slices.BinarySearchFunc(inbound, number, func(e Envelope, number uint32) int { return int(e.Flow) - int(number) }); found {
		h.takeMessage(inbound[i].From, inbound[i].Tag)
	}
}

func (h *traceHost) takeMessage(from, tag uint32) {
	q := h.queue(from, tag)
	if receive := h.match(&q.posted, &q.unexpected, pendingMatch{from: from, tag: tag}); receive != nil {
		h.end(receive.task)
	}
}

func (h *traceHost) queue(from, tag uint32) *matchQueue {
	var key uint64
	if !h.anySender {
		key = uint64(from) << 32
	}
	if !h.anyTag {
		key |= uint64(tag)
	}
	queues := within(h.programs.queues, h.queues)
	return &queues[key*0x9e3779b97f4a7c15>>32*uint64(len(queues))>>32]
}

// match takes the first of others that fits, which is valid until the next call. If none does, own joins those that wait.
func (h *traceHost) match(others, waiting *chain, own pendingMatch) *pendingMatch {
	fits := func(a, b uint32) bool { return a == b || a == Any || b == Any }
	pool := &h.programs.matches
	for before, i := uint32(0), others.head; i != 0; before, i = i, pool.cells[i].next {
		if other := &pool.cells[i].value; fits(own.from, other.from) && fits(own.tag, other.tag) {
			pool.remove(others, before)
			return other
		}
	}
	pool.insert(waiting, waiting.tail, own)
	return nil
}
