// Package launch runs a federation on this machine: a daemon process and a process for each rank,
// all of them this same program.
package launch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run"
	"github.com/fedsim-rti/fedsim/internal/run/programs"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

const (
	startTimeout = time.Minute
	stopTimeout  = 3 * time.Second // between asking a child to stop and killing it
)

var errDaemonStopped = errors.New("rti was stopped before the run was over")

// Options describes a run.
type Options struct {
	// Job is what all the children have in common. Each gets a Profile of its own: this path, a dot and its name.
	Job      Job
	Log      hclog.Logger
	Progress run.Progress
	Watching run.Watching
	Outside  *programs.Group // nil unless the scenario has gateways
	// Stop is closed to have the ranks save a checkpoint and stop. It is nil if they save none.
	Stop <-chan struct{}
}

type launcher struct {
	Options
	children []*child // the daemon, and then the ranks
	exits    chan *child
}

// Run returns when every process has ended, with rank 0's summary.
func Run(ctx context.Context, options Options) (*result.Summary, error) {
	l := &launcher{Options: options, exits: make(chan *child, options.Job.Federates+1)}
	var err error
	if l.Job.Sockets, err = transport.SocketDir(); err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(l.Job.Sockets) }()
	err = l.supervise(ctx)
	l.stop()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if err != nil {
		if i := slices.IndexFunc(l.children, (*child).stopped); i >= 0 {
			return nil, run.Stopped(l.children[i].report.Reason)
		}
		if i := slices.IndexFunc(l.children, (*child).died); i >= 0 {
			err = l.children[i].failure()
		}
		if l.Stop != nil && slices.ContainsFunc(l.children, (*child).signalled) {
			return nil, run.Stopped("with no new checkpoint: " + err.Error())
		}
		return nil, err
	}
	if report := l.children[1].report; report != nil && report.Summary != nil {
		return report.Summary, nil
	}
	return nil, errors.New("rank 0 gave no summary")
}

func (l *launcher) supervise(ctx context.Context) error {
	rti, err := l.startDaemon(ctx)
	if err != nil {
		return err
	}
	if l.Outside == nil {
		return l.runRanks(ctx, rti)
	}
	return l.Outside.Supervise(ctx, rti.String(), func(ctx context.Context) error { return l.runRanks(ctx, rti) })
}

func (l *launcher) runRanks(ctx context.Context, rti transport.Address) error {
	for rank := range l.Job.Federates {
		job := l.Job
		job.Rank, job.RTI = rank, rti.String()
		if _, err := l.start(run.RankName(rank), job, "federate", childFlag, "--rank", strconv.Itoa(rank), "--", job.Scenario); err != nil {
			return err
		}
	}
	stop, err := l.watch(ctx, rti)
	if err != nil {
		return err
	}
	defer stop()
	for running, asked := l.Job.Federates, l.Stop; running > 0; {
		select {
		case <-asked:
			asked = nil
			l.children[1].askToStop() // rank 0
		case c := <-l.exits:
			running--
			if err := c.failure(); err != nil {
				return err
			}
			if c == l.children[0] {
				return errDaemonStopped
			}
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

func (l *launcher) address(name string) string {
	if l.Job.Transport == "tcp" {
		return "127.0.0.1:0"
	}
	return "unix:" + filepath.Join(l.Job.Sockets, name)
}

func (l *launcher) start(name string, job Job, args ...string) (*child, error) {
	if job.Listen = l.address(name); job.Profile != "" {
		job.Profile += "." + name
	}
	c, err := startChild(name, args, job, l.Log, l.exits)
	if err == nil {
		l.children = append(l.children, c)
	}
	return c, err
}

// startDaemon returns the daemon's address, once it listens.
func (l *launcher) startDaemon(ctx context.Context) (transport.Address, error) {
	job := l.Job
	job.Daemon, job.StallAfter, job.Watched = true, l.Watching.StallAfter, l.Watching.Page != nil
	daemon, err := l.start("rti", job, "rti", childFlag)
	if err != nil {
		return transport.Address{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	select {
	case address := <-daemon.listening:
		return transport.ParseAddress(address)
	case <-daemon.exited:
		return transport.Address{}, fmt.Errorf("the RTI daemon did not start: %w", cmp.Or(daemon.failure(), errDaemonStopped))
	case <-ctx.Done():
		return transport.Address{}, fmt.Errorf("the RTI daemon did not start within %v", startTimeout)
	}
}

func (l *launcher) watch(ctx context.Context, rti transport.Address) (stop func(), err error) {
	conn, err := transport.Dial(rti)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	stopWatching := run.Watch(func() *pb.StatusResponse {
		status, _ := pb.NewRTIServiceClient(conn).Status(ctx, &pb.StatusRequest{}) // if it is gone, its exit says so
		return status
	}, l.Progress)
	stopFollowing := l.Watching.Follow(func(request *pb.StatusRequest) *pb.StatusResponse {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second) // an interrupted run has a last state too
		defer cancel()
		status, _ := pb.NewRTIServiceClient(conn).Status(ctx, request)
		return status
	})
	return func() {
		stopFollowing()
		cancel()
		stopWatching()
		_ = conn.Close()
	}, nil
}

// stop asks every child to stop, waits, kills those that haven't, and waits again.
func (l *launcher) stop() {
	for _, c := range l.children {
		_ = c.lifeline.Close()
		_ = c.cmd.Process.Signal(syscall.SIGCONT) // one that is frozen could not notice
	}
	deadline, cancel := context.WithTimeout(context.Background(), stopTimeout)
	defer cancel()
	for _, c := range l.children {
		select {
		case <-c.exited:
		case <-deadline.Done():
			c.killed = c.cmd.Process.Kill() == nil
			<-c.exited
		}
	}
}
