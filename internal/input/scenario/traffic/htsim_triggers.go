package traffic

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// maxFirings bounds the pairs of a flow that fires a trigger and a host that waits for it.
const maxFirings = 20_000_000

// trigger starts flows when others end. Each host that has such flows counts the firings for itself.
type trigger struct {
	line    int
	kind    string
	count   int64 // of a barrier
	sources []int // the flows that fire it
	targets []int // and those that wait for it
	fired   int   // while it is checked
	copies  []taskAt
}

// needs is how many firings start the ith flow that waits.
func (t *trigger) needs(i int) int {
	switch t.kind {
	case "multishot":
		return i + 1
	case "barrier":
		return int(t.count)
	}
	return 1
}

func (m *matrix) addTrigger(line int, cells []string) (err error) {
	t, id := &trigger{line: line}, int64(0)
	for ; len(cells) > 0; cells = cells[1:] {
		switch word := cells[0]; {
		case word == "id" && len(cells) > 1:
			id, err = triggerIDs.Parse(cells[1])
			cells = cells[1:]
		case word == "count" && len(cells) > 1:
			t.count, err = triggerIDs.Parse(cells[1])
			cells = cells[1:]
		case (word == "oneshot" || word == "multishot" || word == "barrier") && t.kind == "":
			t.kind = word
		default:
			return fmt.Errorf("%.40q can't stand here in an htsim trigger: write one such as trigger id 1 oneshot, multishot or barrier count 4", word)
		}
		if err != nil {
			return err
		}
	}
	switch other := m.triggers[id]; {
	case id == 0 || t.kind == "":
		return errors.New("a trigger needs an id and a kind: write one such as trigger id 1 oneshot")
	case t.kind == "barrier" && t.count == 0:
		return errors.New("a barrier needs a count: add one such as count 4")
	case other != nil:
		return fmt.Errorf("line %d already defines trigger %d: renumber one", other.line, id)
	}
	m.triggers[id] = t
	return nil
}

func parseTriggered(name, source string, site *Site, usual Usual) (*netsim.Trace, []string, error) {
	m, err := readMatrix(name, source, site, usual)
	if err != nil {
		return nil, nil, err
	}
	if err := cmp.Or(m.joinTriggers(), m.checkCount("Triggers", len(m.triggers))); err != nil {
		return nil, nil, err
	}
	m.padWaits()
	m.flows = slices.AppendSeq(memory.Make[netsim.Flow](m.list.count)[:0], m.list.All)
	if err := m.checkTriggers(); err != nil {
		return nil, nil, err
	}
	c := &matrixCompiler{matrix: m, programs: map[uint32]*programDraft{}}
	trace, err := c.compile()
	return trace, append(m.notes(usual), c.notes()...), err
}

func (m *matrix) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", m.name, line, fmt.Sprintf(format, args...))
}

func (m *matrix) joinTriggers() error {
	for flow, w := range m.waits {
		for i, id := range [...]int64{w.start, w.sendDone, w.recvDone} {
			switch t := m.triggers[id]; {
			case id == 0:
			case t == nil:
				return m.errorf(w.line, "no row defines trigger %d: add one such as trigger id %[1]d oneshot", id)
			case i == 0:
				t.targets = append(t.targets, flow)
			case t.kind != "multishot" && len(t.sources) == t.needs(0):
				return m.errorf(w.line, "the %s trigger %d takes %s, and this is one more: make it a multishot, or a barrier with the right count",
					t.kind, id, text.Plural(t.needs(0), "firing"))
			default:
				t.sources = append(t.sources, flow)
			}
		}
	}
	return nil
}

// checkTriggers runs the matrix without time, and explains a flow that never starts.
func (m *matrix) checkTriggers() error {
	started, line := make([]bool, len(m.flows)), []int(nil)
	for flow, w := range m.waits {
		if w.start == 0 {
			line = append(line, flow)
		}
	}
	for i := 0; i < len(line); i++ {
		started[line[i]] = true
		for _, id := range [...]int64{m.waits[line[i]].sendDone, m.waits[line[i]].recvDone} {
			switch t := m.triggers[id]; {
			case t == nil:
			case t.kind == "multishot" && t.fired < len(t.targets):
				line, t.fired = append(line, t.targets[t.fired]), t.fired+1
			case t.kind != "multishot":
				if t.fired++; t.fired == t.needs(0) {
					line = append(line, t.targets...)
				}
			}
		}
	}
	if flow := slices.Index(started, false); flow >= 0 {
		return m.whyNever(flow, started)
	}
	return nil
}

func (m *matrix) whyNever(flow int, started []bool) error {
	var lines []string
	seen := map[int]int{}
	for seen[flow] == 0 {
		w := m.waits[flow]
		t := m.triggers[w.start]
		lines = append(lines, "line "+strconv.Itoa(w.line))
		seen[flow] = len(lines)
		source := slices.IndexFunc(t.sources, func(source int) bool { return !started[source] })
		if needs := t.needs(slices.Index(t.targets, flow)); source < 0 || needs > len(t.sources) {
			return m.errorf(w.line, "the connection never starts, since it needs %s of trigger %d and the matrix has %d: add a send_done_trigger or a recv_done_trigger",
				text.Plural(needs, "firing"), w.start, len(t.sources))
		}
		flow = t.sources[source]
	}
	return m.errorf(m.waits[flow].line, "the connection waits for itself, by a cycle of triggers through %s: give one of them a start", note.List(lines[seen[flow]-1:], 6))
}

// matrixCompiler gives each host of a matrix its program. A trigger's copies have nodes for their ranks.
type matrixCompiler struct {
	*matrix
	programs             map[uint32]*programDraft // by node
	atReceiver, signaled int                      // firings
}

func (c *matrixCompiler) program(node uint32) *programDraft {
	if c.programs[node] == nil {
		c.programs[node] = &programDraft{}
	}
	return c.programs[node]
}

func (c *matrixCompiler) compile() (*netsim.Trace, error) {
	store, sends := newTraceStore(), make([]uint32, len(c.flows))
	for i, f := range c.flows {
		p := c.program(f.From)
		store.addFlow(f.From, f.To, f.Size)
		if sends[i] = p.add(netsim.Task{Kind: netsim.TaskSend, Amount: f.Size, Peer: f.To, Tag: uint32(i)}); f.Start > 0 {
			p.require(sends[i], p.add(netsim.Task{Kind: netsim.TaskCompute, Amount: int64(f.Start)}), false)
		}
	}
	firings := 0
	for _, id := range slices.Sorted(maps.Keys(c.triggers)) {
		t := c.triggers[id]
		c.place(t, sends)
		if firings += len(t.sources) * len(t.copies); firings > maxFirings {
			return nil, c.errorf(t.line, "with this trigger, hosts would be told of over %s firings: use barriers with fewer flows or hosts", text.Count(maxFirings))
		}
	}
	for i := range c.flows {
		c.addFirings(i, sends[i])
	}
	for _, node := range slices.Sorted(maps.Keys(c.programs)) {
		c.programs[node].sortEdges()
		store.addProgram(node, &c.programs[node].Program)
	}
	return store.finish(), nil
}

// place gives a copy of a trigger to each host whose flows wait for it.
func (c *matrixCompiler) place(t *trigger, sends []uint32) {
	copies := map[uint32]uint32{}
	for i, flow := range t.targets {
		node := c.flows[flow].From
		p := c.program(node)
		if _, placed := copies[node]; !placed {
			copies[node] = p.add(netsim.Task{Kind: netsim.TaskTrigger})
			t.copies = append(t.copies, taskAt{node, copies[node]})
		}
		p.require(sends[flow], copies[node], false)
		p.Tasks[sends[flow]].Needs = uint32(t.needs(i))
	}
}

func (c *matrixCompiler) addFirings(flow int, send uint32) {
	f, w := c.flows[flow], c.waits[flow]
	var receive *uint32
	arrival := func() uint32 {
		if p := c.program(f.To); receive == nil {
			p.Inbound = append(p.Inbound, netsim.Envelope{Flow: uint32(flow), From: f.From, Tag: uint32(flow)})
			receive = new(p.add(netsim.Task{Kind: netsim.TaskReceive, Peer: f.From, Tag: uint32(flow)}))
		}
		return *receive
	}
	if t := c.triggers[w.sendDone]; t != nil {
		for _, at := range t.copies {
			if at.rank != f.To {
				c.fire(taskAt{f.From, send}, at)
				continue
			}
			// The receiver knows when the sender will hear, which is sooner than news from the sender could come.
			p := c.program(f.To)
			trip := p.add(netsim.Task{Kind: netsim.TaskReturnTrip, Peer: f.From})
			p.require(trip, arrival(), false)
			p.require(at.task, trip, false)
			c.atReceiver++
		}
	}
	if t := c.triggers[w.recvDone]; t != nil {
		for _, at := range t.copies {
			c.fire(taskAt{f.To, arrival()}, at)
		}
	}
}

// fire lets the end of a task fire a trigger's copy.
func (c *matrixCompiler) fire(cause, trigger taskAt) {
	p := c.program(cause.rank)
	if trigger.rank != cause.rank {
		trigger.task = p.add(netsim.Task{Kind: netsim.TaskSignal, Peer: trigger.rank, Tag: trigger.task})
		c.signaled++
	}
	p.require(trigger.task, cause.task, false)
}

func (c *matrixCompiler) notes() (notes []string) {
	if c.atReceiver > 0 {
		notes = append(notes, fmt.Sprintf("%s: a send_done_trigger that starts a flow at the receiver fires there one unloaded return trip after the last byte, "+
			"and not when the sender has its acknowledgement as in htsim (%s)", c.name, text.Plural(c.atReceiver, "firing")))
	}
	if c.signaled > 0 {
		notes = append(notes, note.RemoteTriggers.Sprintf("%s: in htsim a trigger reaches another host in no time, and here after the delays of the links to it (%s): "+
			"expect flows that wait for one to start that much later", c.name, text.Plural(c.signaled, "firing")))
	}
	return notes
}
