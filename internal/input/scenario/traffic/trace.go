package traffic

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// bytesPerTask is the least address space that reading a row of a trace takes.
const bytesPerTask = 64

var triggerWord = regexp.MustCompile(`(?m)^[^#\n]*\b(send_done_|recv_done_)?trigger\b`)

func head(text string) string { return text[:min(len(text), table.MaxRowBytes)] }

// IsGOAL reports whether a file's text is a GOAL trace.
func IsGOAL(text string) bool { return goalStart.MatchString(head(text)) }

// IsTrace reports whether a file's text is a GOAL trace, or a matrix of htsim that has triggers.
func IsTrace(text string) bool {
	return IsGOAL(text) || htsimStart.MatchString(head(text)) && strings.Contains(text, "trigger") && triggerWord.MatchString(text)
}

// ParseTrace reads such a text. The notes say what was filled in or passed over.
func ParseTrace(name, text string, site *Site, usual Usual) (trace *netsim.Trace, notes []string, err error) {
	if usual.Protocol == netsim.ProtocolUDP {
		return nil, nil, fmt.Errorf("%s: its flows wait for others to be acknowledged, which UDP never is: make the protocol tcp, roce or uet", name)
	}
	if err := table.CheckRows(name, text, "rows", 10*MaxFlows, bytesPerTask); err != nil {
		return nil, nil, err
	}
	defer limitGarbage(text)()
	if IsGOAL(text) {
		return parseGOAL(name, text, site, usual)
	}
	return parseTriggered(name, text, site, usual)
}

// programDraft is a host's program while it is read.
type programDraft struct {
	netsim.Program
	links []taskLink
}

// taskLink is an edge with the task that it leaves.
type taskLink struct{ from, edge uint32 }

func (p *programDraft) add(task netsim.Task) uint32 {
	p.Tasks = memory.Append(p.Tasks, task)
	return uint32(len(p.Tasks) - 1)
}

// require makes a task wait for the end of another, or only for its start.
func (p *programDraft) require(task, other uint32, onlyStart bool) {
	edge := 2 * task
	if onlyStart {
		edge++
	}
	p.links = memory.Append(p.links, taskLink{other, edge})
	p.Tasks[task].Needs++
}

// sortEdges turns the links into edges, and keeps the order of each task's.
func (p *programDraft) sortEdges() {
	for _, l := range p.links {
		p.Tasks[l.from].EdgesEnd++
	}
	var first uint32
	for i := range p.Tasks {
		p.Tasks[i].EdgesEnd, first = first, first+p.Tasks[i].EdgesEnd
	}
	p.Edges = memory.Make[uint32](len(p.links))
	for _, l := range p.links {
		next := &p.Tasks[l.from].EdgesEnd
		p.Edges[*next] = l.edge
		*next++
	}
	p.links = nil
}

func (p *programDraft) edgesOf(task uint32) []uint32 {
	if task == 0 {
		return p.Edges[:p.Tasks[0].EdgesEnd]
	}
	return p.Edges[p.Tasks[task-1].EdgesEnd:p.Tasks[task].EdgesEnd]
}
