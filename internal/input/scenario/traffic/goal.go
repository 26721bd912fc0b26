package traffic

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/text"
)

var goalStart = regexp.MustCompile(`(?i)^(\s+|(//|#).*\n|/\*(?s:.*?)\*/)*(num_ranks\s+\d|rank\s+\d+\s*\{)`)

// goalRank is one block of a GOAL trace. Until it is stored, its peers are ranks and not nodes.
type goalRank struct {
	programDraft
	number, node uint32
	line         int      // of its block, or 0 if it has none
	lines        []uint32 // by task
}

// goalReader reads the text form of GOAL, the Group Operation Assembly Language of LogGOPSim and ATLAHS.
type goalReader struct {
	goalScanner
	name  string
	site  *Site
	like  netsim.Flow
	store *traceStore
	ranks []goalRank
	tags  goalTags

	// These are of the block that is being read.
	rank   *goalRank
	labels map[string]uint32
	// repeated has the second line of a label that has two, which matters only if a row requires it.
	repeated map[string]int
	cpus     map[uint64]uint16
	early    []dependency // that could not be linked at once

	empty, onOtherNIC int
}

type dependency struct {
	task, other string
	onlyStart   bool
	line        int
}

func parseGOAL(name, source string, site *Site, usual Usual) (*netsim.Trace, []string, error) {
	r := &goalReader{goalScanner: goalScanner{text: strings.ReplaceAll(source, "\u00a0", " "), line: 1}, name: name, site: site, like: usual.Flow(), store: newTraceStore()}
	if err := r.read(); err != nil {
		return nil, nil, fmt.Errorf("%s:%d: %w", name, r.line, err)
	}
	r.goalScanner, r.labels, r.repeated, r.early, r.tags.numbers = goalScanner{}, nil, nil, nil, nil // the text may be most of the memory
	if line, err := checkGOAL(r.ranks, &r.tags); err != nil {
		return nil, nil, fmt.Errorf("%s:%d: %w", name, line, err)
	}
	for i := range r.ranks {
		r.storeRank(&r.ranks[i])
	}
	return r.store.finish(), r.notes(), nil
}

func (r *goalReader) notes() []string {
	notes := []string{fmt.Sprintf("%s: read as a GOAL trace of %s, whose numbers count the hosts and whose calc is in nanoseconds; the flows run as %s",
		r.name, text.Plural(len(r.ranks), "rank"), Title(r.like.Protocol))}
	if r.empty > 0 {
		notes = append(notes, fmt.Sprintf("%s: a flow has at least 1 byte, and so has that for %s of 0 bytes", r.name, text.Plural(r.empty, "send")))
	}
	if r.onOtherNIC > 0 {
		notes = append(notes, fmt.Sprintf("%s: the nic of %s is passed over, since routing chooses a host's link", r.name, text.Plural(r.onOtherNIC, "row")))
	}
	return notes
}

func (r *goalReader) read() error {
	for r.nextRow() {
		var err error
		switch word := r.word(); {
		case r.rank != nil && word == "}":
			err = r.closeBlock()
		case r.rank != nil:
			err = r.readRow(word)
		case word == "num_ranks" && r.ranks == nil:
			err = r.readCount()
		case word == "rank" && r.ranks != nil:
			err = r.openBlock()
		case r.ranks == nil:
			err = errors.New("the count of ranks is missing: start the trace with a row such as num_ranks 16")
		default:
			err = fmt.Errorf("%.40q is outside any block: start one as in rank 0 {", word)
		}
		if err = cmp.Or(r.err, err); err != nil {
			return err
		}
	}
	if r.rank != nil {
		r.line = r.rank.line
		return fmt.Errorf("the block of rank %d has no closing }: check that the file is whole", r.rank.number)
	}
	return r.err
}

func (r *goalReader) readCount() error {
	count := r.number("num_ranks", r.word(), math.MaxUint32)
	if count == 0 {
		return errors.New("num_ranks is 0: a trace has at least one")
	}
	for rank := range count {
		node, err := r.site.numberedHost(strconv.FormatUint(rank, 10))
		if err != nil {
			return fmt.Errorf("the trace has %s, and each needs a host: %w", text.Plural(count, "rank"), err)
		}
		r.ranks = append(r.ranks, goalRank{number: uint32(rank), node: node})
	}
	return nil
}

func (r *goalReader) openBlock() error {
	rank, line := &r.ranks[r.number("rank", r.word(), uint64(len(r.ranks)-1))], r.line
	if rank.line != 0 {
		return fmt.Errorf("rank %d already has a block, at line %d: join the two", rank.number, rank.line)
	}
	if !r.nextRow() || r.word() != "{" {
		return fmt.Errorf("a { must follow rank %d", rank.number)
	}
	rank.line, r.rank = line, rank
	r.labels, r.repeated, r.cpus, r.early = map[string]uint32{}, map[string]int{}, map[uint64]uint16{}, nil
	return nil
}

func (r *goalReader) closeBlock() error {
	for _, d := range r.early {
		label := r.link(d)
		if label == "" {
			continue
		}
		if r.line = d.line; r.repeated[label] != 0 {
			return fmt.Errorf("the label %.40q is that of both line %d and line %d: rename one", label, r.rank.lines[r.labels[label]], r.repeated[label])
		}
		return fmt.Errorf("rank %d has no label %.40q: define it, or correct the name", r.rank.number, label)
	}
	r.rank.Tasks = slices.Clone(r.rank.Tasks) // without the room that appending left
	r.rank.sortEdges()
	r.rank = nil
	return nil
}

// link returns a label that is not defined just once, if there is one.
func (r *goalReader) link(d dependency) (label string) {
	task, ok := r.labels[d.task]
	if !ok || r.repeated[d.task] != 0 {
		return d.task
	}
	other, ok := r.labels[d.other]
	if !ok || r.repeated[d.other] != 0 {
		return d.other
	}
	r.rank.require(task, other, d.onlyStart)
	return ""
}

func (r *goalReader) readRow(first string) error {
	switch first {
	case "send", "recv", "calc":
		return r.readTask(first)
	case "rank":
		return fmt.Errorf("the block of rank %d, from line %d, is still open: close it with }", r.rank.number, r.rank.line)
	}
	switch second := r.word(); second {
	case ":":
		if _, taken := r.labels[first]; taken {
			r.repeated[first] = r.line
		} else {
			r.labels[first] = uint32(len(r.rank.Tasks))
		}
		return r.readTask(r.word())
	case "requires", "irequires":
		d := dependency{first, r.word(), second == "irequires", r.line}
		if d.other == "" || r.word() != "" {
			return fmt.Errorf("%s takes one label on each side, as in l2 %[1]s l1", second)
		}
		if r.link(d) != "" {
			r.early = memory.Append(r.early, d)
		}
		return nil
	}
	return fmt.Errorf("the row that starts with %.40q is not GOAL: write one such as l1: send 1000b to 1 tag 0, l2: calc 500 or l2 requires l1", first)
}

func (r *goalReader) readTask(verb string) error {
	var task netsim.Task
	switch verb {
	case "calc":
		task = netsim.Task{Kind: netsim.TaskCompute, Amount: int64(r.number("calc", r.word(), uint64(Starts.Max)))}
	case "send":
		task = netsim.Task{Kind: netsim.TaskSend, Amount: r.size(Sizes(r.site.MSS).Max)}
		r.expect("to")
		task.Peer = uint32(r.number("to", r.word(), uint64(len(r.ranks)-1)))
	case "recv":
		r.size(math.MaxInt64) // the send's counts
		r.expect("from")
		task = netsim.Task{Kind: netsim.TaskReceive, Peer: netsim.Any}
		if word := r.word(); word != anyWord {
			task.Peer = uint32(r.number("from", word, uint64(len(r.ranks)-1)))
		}
	default:
		return fmt.Errorf("%.40q is no operation of GOAL: use send, recv or calc", verb)
	}
	if err := cmp.Or(r.readFields(&task), r.err); err != nil {
		return err
	}
	if task.Kind == netsim.TaskSend {
		if err := r.addMessage(&task); err != nil {
			return err
		}
	}
	r.rank.add(task)
	r.rank.lines = memory.Append(r.rank.lines, uint32(r.line))
	return nil
}

func (r *goalReader) readFields(task *netsim.Task) error {
	var cpu uint64
	for field := r.word(); field != ""; field = r.word() {
		switch {
		case field == "tag" && task.Kind != netsim.TaskCompute:
			if word := r.word(); word == anyWord && task.Kind == netsim.TaskReceive {
				task.Tag = netsim.Any
			} else {
				task.Tag = r.tags.short(r.number("the tag", word, math.MaxUint64))
			}
		case field == "cpu":
			cpu = r.number("cpu", r.word(), math.MaxUint32)
		case field == "nic":
			r.onOtherNIC += int(min(r.number("nic", r.word(), math.MaxUint32), 1))
		default:
			return fmt.Errorf("%.40q can't stand here: a row may end with cpu and nic, and a send or recv with tag", field)
		}
	}
	if task.CPU = r.cpus[cpu]; task.CPU == 0 {
		if len(r.cpus) == math.MaxUint16 {
			return fmt.Errorf("rank %d has more than the limit of %d values of cpu", r.rank.number, len(r.cpus))
		}
		task.CPU = uint16(len(r.cpus) + 1)
		r.cpus[cpu] = task.CPU
	}
	return nil
}

// addMessage makes a send's flow, and leaves the flow's number in its tag.
func (r *goalReader) addMessage(task *netsim.Task) error {
	if task.Peer == r.rank.number {
		task.Kind = netsim.TaskSendSelf
		return nil
	}
	if len(r.tags.byFlow) == MaxFlows {
		return fmt.Errorf("there are more sends than the limit of %d", MaxFlows)
	}
	if task.Amount == 0 {
		task.Amount, r.empty = 1, r.empty+1
	}
	to, flow := &r.ranks[task.Peer], r.like
	flow.From, flow.To = r.rank.node, to.node
	r.store.addFlow(flow.From, flow.To, task.Amount)
	to.Inbound = memory.Append(to.Inbound, netsim.Envelope{Flow: uint32(len(r.tags.byFlow)), From: r.rank.node, Tag: task.Tag})
	r.tags.byFlow, task.Tag = memory.Append(r.tags.byFlow, task.Tag), uint32(len(r.tags.byFlow))
	return r.site.Check(flow)
}

func (r *goalReader) storeRank(rank *goalRank) {
	for i := range rank.Tasks {
		if t := &rank.Tasks[i]; t.Kind != netsim.TaskCompute && t.Peer != netsim.Any {
			t.Peer = r.ranks[t.Peer].node
		}
	}
	if len(rank.Tasks) > 0 {
		r.store.addProgram(rank.node, &rank.Program)
	}
	rank.programDraft, rank.lines = programDraft{}, nil
}
