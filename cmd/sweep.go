package cmd

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fedsim-rti/fedsim/internal/machine/cores"
	"github.com/fedsim-rti/fedsim/internal/machine/disk"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/study/sweep"
	"github.com/fedsim-rti/fedsim/internal/text"
)

type sweepFlags struct {
	*app
	vary                                []string
	plots                               []string
	repeats, seeds, jobs                int
	out, task, xLabel                   string
	continues, gather                   bool
	force, json, quiet, predict, dryRun bool
	// handedOn names the flags that belong to run or predict.
	handedOn []string
}

// notHandedOn are flags of run that don't suit a sweep: all its runs would write one profile, none
// prints a summary, and a sweep continues in its own way.
var notHandedOn = []string{"cpuprofile", "details", "continue"}

func (a *app) sweepCommand() *cobra.Command {
	f := &sweepFlags{app: a}
	cmd := &cobra.Command{
		Use:   "sweep SCENARIO --vary KEY=A,B,C",
		Short: "Run or predict a grid of settings, and write one CSV and its plots",
		Example: `  fedsim sweep scenario.yaml --vary topology.defaults.queue=10,40,160 --seeds 5 --jobs 4 --plot p99_flow_seconds
  fedsim sweep baseline --vary federates=1,2,4 --vary tm=null,reduction --repeats 3
  fedsim sweep baseline --predict --vary federates:topology.campuses=4:28,8:56
  fedsim sweep --vary scenario=baseline,chord-r --vary tcp.receive_window=10,20,40`,
		Args: takes(0, 1, "one scenario, or several as --vary scenario=A,B"),
		RunE: f.execute,
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.vary, "vary", nil, "what to vary and its values, as `KEY=A,B,C`, where KEY is a scenario key, a flag's name or \"scenario\"; repeat it to make a grid")
	flags.IntVar(&f.repeats, "repeats", 1, "how many times to run each point with the same seed, for timing")
	flags.IntVar(&f.seeds, "seeds", 0, "run each point with `N` seeds, from the scenario's on, and give means with 95% confidence intervals")
	flags.IntVarP(&f.jobs, "jobs", "j", 1, "do up to `N` runs at once, each with its share of the cores, as far as they fit in memory")
	flags.StringArrayVar(&f.plots, "plot", nil, "also plot these columns of sweep.csv, as `COLUMN,COLUMN=LABEL`, where * matches any text and the label is optional; may be repeated")
	flags.StringVar(&f.xLabel, "x-label", "", "label the plots' x axis with this `TEXT` (default: the first varied key)")
	flags.BoolVar(&f.continues, "continue", false, "keep the runs of an earlier start of this sweep that are up to date, and do the rest")
	flags.StringVar(&f.task, "task", "", "do only the runs of task `I/N` of a job array, in the folder of --out; the last task to end writes the table")
	flags.BoolVar(&f.gather, "gather", false, "run nothing, and write the table and the plots from the runs that have ended")
	flags.BoolVar(&f.predict, "predict", false, "predict each point instead of running it")
	flags.BoolVar(&f.dryRun, "dry-run", false, "validate and list the points, and run nothing")
	flags.StringVar(&f.out, "out", "", "write the sweep to this `DIR` (default: a new one under results/)")
	flags.BoolVar(&f.force, "force", false, "replace an earlier sweep in the folder of --out")
	flags.BoolVar(&f.json, "json", false, "print JSON, and nothing else, on standard output")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "show no progress")
	for _, child := range []*cobra.Command{a.runCommand(), predictCommand()} {
		child.Flags().VisitAll(func(flag *pflag.Flag) {
			if flags.Lookup(flag.Name) == nil && !slices.Contains(notHandedOn, flag.Name) {
				flags.AddFlag(flag)
				f.handedOn = append(f.handedOn, flag.Name)
			}
		})
	}
	_ = cmd.RegisterFlagCompletionFunc("vary", completeVaried(append([]string{sweep.ScenarioKey}, f.handedOn...))) // the flag is there
	return cmd
}

func (f *sweepFlags) execute(cmd *cobra.Command, args []string) error {
	plan, check, err := f.plan(cmd, args)
	if err != nil {
		return err
	}
	if f.dryRun {
		return show(cmd, plan.List(), f.json)
	}
	log := func(line string) { fmt.Fprintln(cmd.ErrOrStderr(), text.Printable(line)) }
	warn := func(warnings ...string) {
		for _, warning := range warnings {
			log("warning: " + warning)
		}
	}
	progress, share := cmd.ErrOrStderr(), 0
	if f.quiet {
		progress = io.Discard
	}
	if plan.Jobs > 1 {
		share = max(cores.Threads()/plan.Jobs, 1)
	}
	if crowding := plan.Crowding(cores.Threads()); crowding != "" {
		warn(crowding)
	}
	child := sweep.Process(plan.Executable, share, log)
	defer f.holdExit()()
	if plan.Task.Count > 0 {
		if err := plan.Join(cmd.Context(), f.out); err != nil {
			return err
		}
		report, err := plan.RunTask(cmd.Context(), f.out, child, check, progress)
		err = errors.Join(failure(err), show(cmd, report, f.json))
		if warn(report.Warnings...); report.Sweep != nil {
			warn(report.Sweep.Warnings...)
		}
		return err
	}
	folder, err := awaitClaim(cmd.Context(), func() (*result.Folder, error) { return plan.Claim(f.out, f.force) })
	if err != nil {
		return err
	}
	defer folder.Release()
	s := plan.Start(folder.Path)
	err = s.Run(cmd.Context(), child, progress)
	err = errors.Join(failure(err), show(cmd, s, f.json))
	if warn(s.Warnings...); cmd.Context().Err() != nil && s.Finished < s.Runs {
		log("to go on from here, run the same command with --continue")
	}
	return err
}

func (f *sweepFlags) plan(cmd *cobra.Command, args []string) (*sweep.Plan, sweep.Check, error) {
	grid, err := sweep.NewGrid(f.vary)
	if err != nil {
		return nil, nil, err
	}
	// Any other --resume names the checkpoint from which every point starts.
	if resume := cmd.Flags().Lookup("resume"); resume.Changed && sweep.In(resume.Value.String()) {
		if f.out != "" && disk.Absolute(f.out) != disk.Absolute(resume.Value.String()) {
			return nil, nil, errors.New("a sweep goes on in its own folder: leave out --out")
		}
		f.out, f.continues, resume.Changed = resume.Value.String(), true, false
	}
	plan := &sweep.Plan{
		Grid: grid, Repeats: f.repeats, Predict: f.predict, Command: withoutTask(wholeCommand(cmd.Flags())),
		Fixed: given(cmd.Flags(), f.handedOn...),
		Flags: slices.DeleteFunc(slices.Clone(f.handedOn), func(name string) bool { return name == "set" }),
	}
	if len(args) > 0 {
		plan.Scenario = args[0]
	}
	if err := f.arrange(cmd.Flags(), plan); err != nil {
		return nil, nil, err
	}
	child, check, advice := f.runCommand(), f.checkRun, "is an input of a prediction: add --predict"
	if f.predict {
		child, check, advice = predictCommand(), checkPrediction, "has no part in a prediction: leave out it or --predict"
	}
	for _, name := range plan.Flags {
		if child.Flags().Lookup(name) == nil && (cmd.Flags().Changed(name) || slices.Contains(grid.Keys(), name)) {
			return nil, nil, fmt.Errorf("--%s %s", name, advice)
		}
	}
	return plan, check, plan.Validate(cmd.Context(), check)
}

// arrange adds to a plan how its runs are repeated, shared out and plotted.
func (f *sweepFlags) arrange(flags *pflag.FlagSet, plan *sweep.Plan) (err error) {
	switch {
	case flags.Changed("seeds") && f.seeds < 1:
		return fmt.Errorf("--seeds must be at least 1, not %d", f.seeds)
	case f.seeds > 0 && f.repeats != 1:
		return errors.New("--seeds repeats each point with other seeds, and --repeats with the same one: keep one")
	case f.jobs < 1 || f.jobs > sweep.MaxRuns:
		return fmt.Errorf("--jobs must be from 1 to %s, not %d", text.Count(sweep.MaxRuns), f.jobs)
	case f.gather && (f.force || f.continues || flags.Changed("task")):
		return errors.New("--gather runs nothing and replaces nothing: leave out --task, --continue and --force")
	case flags.Changed("task") && f.out == "":
		return errors.New("--task needs --out, the folder that all the tasks share")
	case flags.Changed("task") && f.force:
		return errors.New("with --force, each task would replace the others' runs: use --continue, or choose another --out")
	case flags.Changed("task"):
		if plan.Task, err = sweep.ParseTask(f.task); err != nil {
			return err
		}
	}
	plan.Seeds, plan.Repeats = f.seeds, cmp.Or(f.seeds, f.repeats)
	plan.Jobs, plan.Continue, plan.Gather, plan.XLabel = f.jobs, f.continues, f.gather, f.xLabel
	for _, limit := range memory.Limits() {
		// The rest is for the launchers and daemons, and for runs that take more than those before them.
		if room := limit.Bytes / 4 * 3; limit.Kind == memory.Shared && (plan.Memory == 0 || room < plan.Memory) {
			plan.Memory = room
		}
	}
	if plan.Chosen, err = sweep.ParseChoices(f.plots); err != nil {
		return err
	}
	plan.Executable, err = os.Executable()
	return failure(err)
}

// withoutTask is the command that does the whole of a sweep.
func withoutTask(words []string) []string {
	if i := slices.Index(words, "--task"); i >= 0 && i+1 < len(words) {
		words = slices.Delete(words, i, i+2)
	}
	return slices.DeleteFunc(words, func(word string) bool { return word == "--gather" || strings.HasPrefix(word, "--task=") })
}
