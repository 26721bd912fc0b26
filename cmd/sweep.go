package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/study/sweep"
	"github.com/fedsim-rti/fedsim/internal/text"
)

type sweepFlags struct {
	*app
	vary                                []string
	repeats                             int
	out                                 string
	force, json, quiet, predict, dryRun bool
	// handedOn names the flags that belong to run or predict.
	handedOn []string
}

// notHandedOn are flags of run that don't suit a sweep: all its runs would write one profile, none
// prints a summary, and each has a new folder.
var notHandedOn = []string{"cpuprofile", "details", "continue"}

func (a *app) sweepCommand() *cobra.Command {
	f := &sweepFlags{app: a}
	cmd := &cobra.Command{
		Use:   "sweep SCENARIO --vary KEY=A,B,C",
		Short: "Run or predict a grid of settings, and write one CSV and its plots",
		Example: `  fedsim sweep baseline --vary federates=1,2,4 --vary tm=null,reduction --repeats 3
  fedsim sweep baseline --predict --vary federates:topology.campuses=4:28,8:56
  fedsim sweep --vary scenario=baseline,chord-r --vary tcp.receive_window=10,20,40`,
		Args: takes(0, 1, "one scenario, or several as --vary scenario=A,B"),
		RunE: f.execute,
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.vary, "vary", nil, "what to vary and its values, as `KEY=A,B,C`, where KEY is a scenario key, a flag's name or \"scenario\"; repeat it to make a grid")
	flags.IntVar(&f.repeats, "repeats", 1, "how many times to run each point")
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
	plan, err := f.plan(cmd, args)
	if err != nil {
		return err
	}
	if f.dryRun {
		return show(cmd, plan.List(), f.json)
	}
	executable, err := os.Executable()
	if err != nil {
		return failure(err)
	}
	defer f.holdExit()()
	folder, err := awaitClaim(cmd.Context(), func() (*result.Folder, error) { return plan.Claim(f.out, f.force) })
	if err != nil {
		return err
	}
	defer folder.Release()
	log := func(line string) { fmt.Fprintln(cmd.ErrOrStderr(), text.Printable(line)) }
	progress := cmd.ErrOrStderr()
	if f.quiet {
		progress = io.Discard
	}
	s := plan.Start(folder.Path)
	err = s.Run(cmd.Context(), sweep.Process(executable, log), progress)
	err = errors.Join(failure(err), show(cmd, s, f.json))
	for _, warning := range s.Warnings {
		log("warning: " + warning)
	}
	return err
}

func (f *sweepFlags) plan(cmd *cobra.Command, args []string) (*sweep.Plan, error) {
	grid, err := sweep.NewGrid(f.vary)
	if err != nil {
		return nil, err
	}
	plan := &sweep.Plan{
		Grid: grid, Repeats: f.repeats, Predict: f.predict, Command: wholeCommand(cmd.Flags()),
		Fixed: given(cmd.Flags(), f.handedOn...),
		Flags: slices.DeleteFunc(slices.Clone(f.handedOn), func(name string) bool { return name == "set" }),
	}
	if len(args) > 0 {
		plan.Scenario = args[0]
	}
	child, check, advice := f.runCommand(), f.checkRun, "is an input of a prediction: add --predict"
	if f.predict {
		child, check, advice = predictCommand(), checkPrediction, "has no part in a prediction: leave out it or --predict"
	}
	for _, name := range plan.Flags {
		if child.Flags().Lookup(name) == nil && (cmd.Flags().Changed(name) || slices.Contains(grid.Keys(), name)) {
			return nil, fmt.Errorf("--%s %s", name, advice)
		}
	}
	return plan, plan.Validate(cmd.Context(), check)
}

// checkRun goes as far as `run` does before it claims a folder.
func (f *sweepFlags) checkRun(args []string) error {
	var federation federationFlags
	cmd := &cobra.Command{}
	flags := cmd.Flags()
	federation.register(flags, "")
	flags.AddFlagSet(f.runCommand().Flags())
	if err := flags.Parse(args); err != nil {
		return err
	}
	if _, err := federation.request(flags, flags.Arg(0)); err != nil {
		return err
	}
	sequential, _ := flags.GetBool("sequential")
	if inProcess, _ := flags.GetBool("in-process"); sequential && (inProcess || federation.federates > 1) {
		return errors.New("--sequential runs no federates: move the keys together, as in --vary sequential:federates=true:1,false:2")
	}
	job, err := federation.load(cmd, flags.Arg(0), !sequential)
	if err != nil {
		return err
	}
	overrides, _ := flags.GetStringArray("set")
	return cmp.Or(checkSpellings(job.Scenario, overrides), job.CheckPrograms(job.Scenario.Outside()...))
}

// checkSpellings refuses a key that is given both by a federate's name and by its number, since one would hide the other.
func checkSpellings(s *scenario.Scenario, overrides []string) error {
	var keys []string
	for _, override := range overrides {
		key, _, _ := strings.Cut(override, "=")
		keys = append(keys, key)
	}
	for i, f := range s.Federates {
		for _, key := range keys {
			rest, byName := strings.CutPrefix(key, "federates."+f.Name+".")
			if byNumber := fmt.Sprintf("federates.%d.%s", i, rest); byName && byNumber != key && slices.Contains(keys, byNumber) {
				return fmt.Errorf("%q and %q are the same key: keep one", key, byNumber)
			}
		}
	}
	return nil
}

// checkPrediction runs `predict` already cancelled: it checks its input, and stops at the first
// simulated message.
func checkPrediction(args []string) error {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	cmd := predictCommand()
	cmd.SilenceErrors, cmd.SilenceUsage = true, true
	cmd.SetOut(io.Discard)
	cmd.SetArgs(args)
	if err := cmd.ExecuteContext(ctx); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}
