package launch

import (
	"bufio"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run"
)

// childFlag follows the command's name in a child's arguments. Those only tell a reader of ps which
// child it is: what it is to do comes on its standard input.
const childFlag = "--launched"

// IsChild reports whether a process with these arguments was started by [Run].
func IsChild(args []string) bool { return len(args) > 2 && args[2] == childFlag }

// Job is all that a child is told. It travels as gob, since a path need not be valid text.
type Job struct {
	run.Request
	// Daemon makes the child the RTI daemon. Otherwise it is the given Rank, and joins the daemon at RTI.
	Daemon bool
	Rank   int
	RTI    string
	Listen string

	StallAfter time.Duration
	Watched    bool // on a live page
	// Sockets is a folder that the last child removes, and NewOut says that the launcher made the
	// result folder. A launcher that is killed leaves both to its children.
	Sockets string
	NewOut  bool
	Profile string // where to write a CPU profile, if anywhere
}

// Ending is the way in which a child ended.
type Ending int

// The endings.
const (
	Finished    Ending = iota
	Stopped            // as it was asked to, with a [run.Stopped]
	Interrupted        // by a signal, or by its launcher
	Failed
)

// ExitReport is what a child reports as it ends.
type ExitReport struct {
	Ending  Ending
	Reason  string          // unless it finished
	Summary *result.Summary // from rank 0, if it finished
	// Abrupt says that the child ended without telling its federation why.
	Abrupt bool
	// Signalled says that the child had a signal of its own, however it then ended.
	Signalled bool
}

// answer is a line of JSON on a child's standard output. A daemon first says where it listens.
type answer struct {
	Listening  string      `json:",omitempty"`
	ExitReport *ExitReport `json:",omitempty"`
}

// Parent is a child's end of the pipes to its launcher.
type Parent struct {
	// Lifeline has a byte when the launcher asks for a stop, and ends when the launcher does.
	Lifeline io.Reader
	answers  *json.Encoder
}

// Accept reads a child's job.
func Accept(stdin io.Reader, stdout io.Writer) (*Job, *Parent, error) {
	in, job := bufio.NewReader(stdin), &Job{}
	if err := gob.NewDecoder(in).Decode(job); err != nil {
		return nil, nil, fmt.Errorf("%s is for the processes that `fedsim run` starts, and this one got no job: %w", childFlag, err)
	}
	return job, &Parent{Lifeline: in, answers: json.NewEncoder(stdout)}, nil
}

// Listening tells the launcher the daemon's address.
func (p *Parent) Listening(address string) {
	_ = p.answers.Encode(answer{Listening: address}) // if it is gone, the lifeline says so
}

// Finish tells the launcher how the child ended.
func (p *Parent) Finish(report ExitReport) error {
	return p.answers.Encode(answer{ExitReport: &report})
}
