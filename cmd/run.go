package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run"
	"github.com/fedsim-rti/fedsim/internal/run/launch"
	"github.com/fedsim-rti/fedsim/internal/run/programs"
	"github.com/fedsim-rti/fedsim/internal/text"
	"github.com/fedsim-rti/fedsim/internal/watch/console"
)

type runFlags struct {
	*app
	federation                   federationFlags
	watch                        runWatchFlags
	sequential, inProcess, quiet bool
}

func (a *app) runCommand() *cobra.Command {
	f := &runFlags{app: a}
	cmd := &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Run a scenario on this machine, with a daemon and a process for each rank",
		Example: `  fedsim run baseline
  fedsim run baseline --set topology.campuses=56 -n 4
  fedsim run scenario.yaml --sequential --out results/reference`,
		Args: scenarioArgument,
		RunE: f.execute,
	}
	flags := cmd.Flags()
	f.federation.register(flags, defaultFederatesUsage)
	f.watch.register(flags)
	f.profiler.register(flags)
	flags.BoolVar(&f.sequential, "sequential", false, "run in one process with one event list, as the reference that split runs must equal")
	flags.BoolVar(&f.inProcess, "in-process", false, "run the ranks as goroutines in one process, which suits hundreds of them")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "show no progress and no warnings")
	return cmd
}

func (f *runFlags) execute(cmd *cobra.Command, args []string) error {
	request, err := f.federation.request(cmd.Flags(), args[0])
	if err != nil {
		return err
	}
	job, err := f.load(request)
	if err != nil {
		return err
	}
	job.Notes() // finding them takes long in a large model, so it comes while a signal can still cut it short
	summary, err := f.perform(cmd.Context(), request, job, f.warnings(cmd, job))
	if err != nil {
		return err
	}
	return f.federation.show(cmd, summary)
}

// perform runs the job and publishes its result.
func (f *runFlags) perform(ctx context.Context, request *run.Request, job *run.Job, warnings []string) (_ *result.Summary, err error) {
	defer f.holdExit()()
	var conclude func(error)
	if job.Watching, conclude, err = f.watch.open(ctx, f.sequential); err != nil {
		return nil, err
	}
	defer func() { conclude(err) }()
	folder, publish, err := claim(ctx, request, job)
	if err != nil {
		return nil, err
	}
	defer folder.Release()
	f.claimed.Store(folder)
	f.stopAfterSaving(job)
	progress := f.announce(job, warnings)
	stopReminder := remindOfNotes(progress.Writer(), job.Notes(), longRun)
	summary, err := f.simulate(ctx, request, job, folder, progress)
	stopReminder()
	progress.Close()
	if err == nil {
		err = publish()
	}
	return summary, failure(err)
}

// load reads the scenario and any checkpoint, splits it, and refuses what could not be run.
func (f *runFlags) load(request *run.Request) (*run.Job, error) {
	warn := func(warning string) { _, _ = fmt.Fprintln(stderr, "warning:", text.Printable(warning)) }
	switch {
	case !f.sequential:
	case f.inProcess || request.Federates > 1:
		return nil, errors.New("--sequential runs no federates: leave out --federates and --in-process")
	case request.Paging.Memory > 0:
		return nil, errors.New("--sequential has no clusters to page: leave out --memory, or use --federates 1 instead")
	case request.CheckpointEvery > 0 || request.Resume != "" || request.Continue:
		warn("checkpoints need clusters, so --sequential runs as --in-process --federates 1")
		f.sequential, f.inProcess, request.Federates = false, true, 1
	}
	if f.inProcess { // until the split says how many ranks share the process
		request.Paging.Sharing = int64(cmp.Or(request.Federates, runtime.GOMAXPROCS(0)))
	}
	job, err := request.Load()
	if err != nil {
		return nil, err
	}
	if f.sequential && job.Scenario.OnlyOutside() { // there is no event list to choose
		f.sequential, f.inProcess = false, true
	}
	if err := job.CheckPrograms(job.Scenario.Outside()...); err != nil {
		return nil, err
	}
	if f.inProcess {
		job.Over = auto.InProcess
	}
	if f.sequential {
		return job, f.checkMemory(job)
	}
	if err = openCheckpoint(request, job, warn); err == nil {
		err = split(job, request.Federates, warn)
	}
	if err == nil {
		err = f.checkMemory(job)
	}
	if err == nil && !f.inProcess {
		err = launch.CheckInputs(job.Inputs(request.Scenario))
	}
	return job, err
}

func (f *runFlags) announce(job *run.Job, warnings []string) *console.Progress {
	var out io.Writer = stderr
	if f.quiet {
		out = io.Discard
	}
	how := "on one event list"
	if job.Scenario.OnlyOutside() {
		how = "on " + text.Plural(len(job.Scenario.Federates), "federate")
	} else if !f.sequential {
		how = "on " + text.Plural(job.Plan.Federates, "federate")
	}
	_, _ = fmt.Fprintf(out, "running %s %s\n", text.Printable(job.Scenario.Name), how)
	printNotes(out, job.Notes())
	for _, warning := range warnings {
		_, _ = fmt.Fprintln(out, "warning:", warning)
	}
	return console.NewProgress(out, job.Scenario.Duration, job.WorkUnit())
}

// printNotes shows the first few of the things that were filled in or passed over. Notes that
// have a kind come with the summary.
func printNotes(out io.Writer, notes []string) {
	const most = 10
	_, notes = note.Split(notes)
	for _, plain := range notes[:min(len(notes), most)] {
		_, _ = fmt.Fprintln(out, "note:", text.Printable(plain))
	}
	if len(notes) > most {
		_, _ = fmt.Fprintf(out, "note: fedsim check shows %d more\n", len(notes)-most)
	}
}

const longRun = 5 * time.Second

// remindOfNotes spares the user a long wait for a result that is already in doubt.
func remindOfNotes(out io.Writer, notes []string, after time.Duration) (stop func()) {
	kinds, done := note.Names(notes), make(chan struct{})
	timer := time.AfterFunc(after, func() {
		defer close(done)
		if kinds != nil {
			_, _ = fmt.Fprintf(out, "note: the summary will have notes (%s), which fedsim check shows at once\n", strings.Join(kinds, ", "))
		}
	})
	return func() {
		if !timer.Stop() {
			<-done
		}
	}
}

// warnings point out what is legal but probably not meant. Idle flags are no error, so that one
// command line can serve a whole comparison.
func (f *runFlags) warnings(cmd *cobra.Command, job *run.Job) (warnings []string) {
	idle := func(cause string, names ...string) {
		for _, arg := range given(cmd.Flags(), names...) {
			warnings = append(warnings, fmt.Sprintf("%s has no effect with %s", arg, cause))
		}
	}
	if f.sequential {
		idle("--sequential", "tm", "nulls", "null-period", "no-cancel", "transport", "via-rti", "http", "stall-after")
		return warnings
	}
	if f.inProcess {
		idle("--in-process", "transport")
	}
	if module := f.federation.tm.module; module != auto.Auto && module != "null" {
		idle("--tm="+module, "nulls", "null-period", "no-cancel")
	}
	if job.Plan.Federates > 1 {
		warnings = append(warnings, job.Warnings()...)
	}
	return warnings
}

func (f *runFlags) simulate(ctx context.Context, request *run.Request, job *run.Job, folder *result.Folder, progress *console.Progress,
) (_ *result.Summary, err error) {
	logs := progress.Writer()
	if f.quiet {
		logs = stderr
	}
	var outside *programs.Group
	if job.HasOutside() {
		if outside, err = programs.NewGroup(job.Scenario, folder.Path, logs); err != nil {
			return nil, err
		}
	}
	switch {
	case f.sequential && outside == nil:
		return run.Sequential(ctx, job, folder, progress.Update)
	case f.sequential || f.inProcess:
		log, err := console.NewLogger(logs, f.logLevel, f.logFormat)
		if err != nil {
			return nil, err
		}
		config := federate.Config{Logger: log, Timeout: request.Timeout}
		if !f.sequential {
			config.TimeManagement = request.TimeManagement
		}
		if outside != nil {
			return run.WithPrograms(ctx, job, config, folder, progress.Update, outside)
		}
		return run.InProcess(ctx, job, config, folder, progress.Update)
	}
	options := launch.Options{
		Job: launch.Job{Request: *request, NewOut: folder.Created, Profile: f.profiler.stem()},
		Log: console.NewLauncherLog(logs, f.logLevel, f.logFormat), Progress: progress.Update, Watching: job.Watching,
		Outside: outside, Stop: job.Checkpoints.Stop,
	}
	// What the user left open has been settled here, and the ranks must not settle it otherwise.
	options.Job.Federates, options.Job.Out, options.Job.Continue = job.Plan.Federates, folder.Path, false
	if from := job.Checkpoints.From; from != nil {
		options.Job.Resume = from.Path
	}
	if err := folder.LockShared(); err != nil {
		return nil, err
	}
	// From here the federates need the memory, and this process does not.
	*job = run.Job{}
	run.LiftBound()
	debug.FreeOSMemory()
	return launch.Run(ctx, options)
}
