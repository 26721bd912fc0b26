// Package cmd is fedsim's whole command line. A program in any module becomes fedsim by calling Main:
//
//	func main() { cmd.Main() }
package cmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/release"
	"github.com/fedsim-rti/fedsim/internal/run"
	"github.com/fedsim-rti/fedsim/internal/run/launch"
	"github.com/fedsim-rti/fedsim/internal/text"
	"github.com/fedsim-rti/fedsim/internal/watch/console"
)

// Exit statuses.
const (
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

var (
	errInterrupted = errors.New("interrupted")
	errTerminated  = errors.New("terminated")
	errOrphaned    = errors.New("the launcher has stopped")
)

// failed marks an error as a failure of the run. Any other is bad usage or input.
type failed struct{ error }

func (f failed) Unwrap() error { return f.error }

func failure(err error) error {
	if err == nil {
		return nil
	}
	return failed{err}
}

// app is what every command shares.
type app struct {
	logLevel, logFormat string
	lifeline            string
	drain               time.Duration // of a daemon
	profiler            profiler
	stdout              io.Writer
	log                 *zap.Logger
	stop                context.CancelCauseFunc
	// asked ends at the first request to stop. That also stops the command, unless it has taken this over.
	asked     context.Context
	ask       context.CancelCauseFunc
	takenOver atomic.Bool
	signalled atomic.Bool
	hurried   context.Context // ends at a later SIGTERM
	exit      sync.RWMutex    // see holdExit
	// These are for outOfMemory, and nil if the command has none.
	claimed  atomic.Pointer[result.Folder]
	launcher atomic.Pointer[launch.Parent]
}

// Main runs the command that os.Args names, and exits with its status. The daemon and the
// federates of a run are further copies of the calling program.
func Main() {
	ctx, stop := context.WithCancelCause(context.Background())
	a := &app{stop: stop}
	a.asked, a.ask = context.WithCancelCause(context.Background())
	a.watchSignals()
	memory.OnShortage(a.outOfMemory)
	var status int
	if launch.IsChild(os.Args) {
		status = a.child(ctx)
	} else {
		status = a.report(ctx, a.finish(a.execute(ctx, os.Args[1:], os.Stdout)))
	}
	stderr.Flush()
	os.Exit(status)
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "fedsim",
		Short: "Run one network simulation across many processes, with the answer of the sequential run",
		Example: `  fedsim init              # start a study: writes scenario.yaml
  fedsim run scenario.yaml
  fedsim run baseline -n 4 --out results/first`,
		Version:       release.Version(),
		SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: a.prepare,
	}
	root.SetOut(a.stdout) // before the completion commands, which keep what they find
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w: see `%s --help`", err, cmd.CommandPath())
	})
	flags := root.PersistentFlags()
	flags.StringVar(&a.logLevel, "log-level", "", "how much to log: debug, info, warn or error (default info for rti and federate, otherwise warn)")
	flags.StringVar(&a.logFormat, "log-format", "text", "the format of the log: text or json")
	flags.StringVar(&a.lifeline, "lifeline", "", "stop when standard input closes, and remove this folder if it is empty")
	_ = flags.MarkHidden("lifeline")
	root.AddCommand(a.runCommand(), a.rtiCommand(), a.federateCommand(), checkCommand(), predictCommand(), a.sweepCommand(), statusCommand(), keeperCommand(), replayCommand())
	root.AddCommand(reportCommand(), diffCommand())
	root.AddCommand(certsCommand(), tokenCommand(), a.conformCommand())
	root.AddCommand(initCommand(), presetsCommand(), schemaCommand(), versionCommand())
	addCompletion(root)
	refuseStrays(root)
	return root
}

func (a *app) prepare(cmd *cobra.Command, _ []string) error {
	if err := a.readEnvironment(cmd); err != nil {
		return err
	}
	if a.logLevel == "" {
		a.logLevel = "warn"
		if cmd.Name() == "rti" || cmd.Name() == "federate" {
			a.logLevel = "info"
		}
	}
	return a.start(os.Stdin)
}

// start opens the log and the profile, and watches the lifeline if there is one.
func (a *app) start(lifeline io.Reader) (err error) {
	if a.lifeline != "" {
		outliveReaders() // its parent may be gone before it has tidied up
		go func() {
			if n, _ := lifeline.Read(make([]byte, 1)); n > 0 {
				a.askToStop(errInterrupted)
			}
			_, _ = io.Copy(io.Discard, lifeline)
			a.stop(errOrphaned)
		}()
	}
	if a.logFormat == "json" {
		stderr.UseJSON()
	}
	if a.log, err = console.NewLogger(stderr, a.logLevel, a.logFormat); err != nil {
		return err
	}
	return a.profiler.start()
}

// finish undoes start, and adds any error of its own to the command's.
func (a *app) finish(err error) error {
	if a.lifeline != "" {
		_ = syscall.Rmdir(a.lifeline) // the last child out tidies up after a launcher that was killed
	}
	return a.profiler.stop(err)
}

// explain returns the exit status for a command's error, and the error to show in its place.
func (a *app) explain(ctx context.Context, err error) (int, error) {
	if err == nil {
		return 0, nil
	}
	status := exitBadInput
	var stopped run.Stopped
	switch {
	case errors.As(err, &stopped):
		status, err = exitInterrupted, stopped
	case ctx.Err() != nil:
		status, err = exitInterrupted, context.Cause(ctx)
	case a.asked.Err() != nil && !errors.Is(err, context.Cause(a.asked)) && a.lifeline == "":
		status, err = exitInterrupted, fmt.Errorf("stopped with no new checkpoint: %w", err)
	case errors.Is(err, errInterrupted):
		status = exitInterrupted
	case errors.As(err, &failed{}) && !run.TooLittleMemory(err):
		status = exitFailed
	}
	// A failure may end with a command to copy or with a child's log, so it is cut only if a line is past reading.
	if status == exitBadInput || slices.ContainsFunc(strings.Split(err.Error(), "\n"), func(line string) bool { return len(line) > 4000 }) {
		err = text.ShortError(err)
	}
	return status, err
}

// report prints an error and returns the exit status.
func (a *app) report(ctx context.Context, err error) int {
	status, err := a.explain(ctx, err)
	if err == nil {
		return status
	}
	outliveReaders() // the status must say what went wrong, even if nobody reads why
	if a.logFormat == "json" && a.log != nil {
		a.log.Error(err.Error())
		return status
	}
	prefix := "fedsim: "
	for line := range strings.Lines(err.Error()) {
		_, _ = fmt.Fprintln(stderr, prefix+text.Printable(strings.ReplaceAll(strings.TrimSuffix(line, "\n"), "\t", "  ")))
		prefix = ""
	}
	return status
}
