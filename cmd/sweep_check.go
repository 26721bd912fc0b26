package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/run"
	"github.com/fedsim-rti/fedsim/internal/study/sweep"
)

// checkRun goes as far as `run` does before it claims a folder.
func (f *sweepFlags) checkRun(args []string) (none sweep.Facts, _ error) {
	var federation federationFlags
	cmd := &cobra.Command{}
	flags := cmd.Flags()
	federation.register(flags, "")
	flags.AddFlagSet(f.runCommand().Flags())
	if err := flags.Parse(args); err != nil {
		return none, err
	}
	request, err := federation.request(flags, flags.Arg(0))
	if err != nil {
		return none, err
	}
	sequential, _ := flags.GetBool("sequential")
	if inProcess, _ := flags.GetBool("in-process"); sequential && (inProcess || federation.federates > 1) {
		return none, errors.New("--sequential runs no federates: move the keys together, as in --vary sequential:federates=true:1,false:2")
	}
	job, err := federation.load(cmd, flags.Arg(0), !sequential)
	if err != nil {
		return none, err
	}
	job.Paging = request.Paging
	facts := factsOf(job, flags.Arg(0))
	facts.Ranks, facts.Memory = federation.federates, job.LeastMemory()
	if path := checkpoint.ResultFolder(request.Resume); path != "" {
		if from, _, err := checkpoint.Newest(path); err == nil {
			facts.Inputs = append(facts.Inputs, from.Path)
		}
	}
	return facts, cmp.Or(checkSpellings(job.Scenario, request.Overrides), job.CheckPrograms(job.Scenario.Outside()...))
}

func factsOf(job *run.Job, name string) sweep.Facts {
	s := job.Scenario
	return sweep.Facts{Seed: s.Seed, Scenario: s.Fingerprint() + string(s.Resolved()), Inputs: job.Dependencies(name)}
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
func checkPrediction(args []string) (none sweep.Facts, _ error) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	cmd := predictCommand()
	cmd.SilenceErrors, cmd.SilenceUsage = true, true
	cmd.SetOut(io.Discard)
	cmd.SetArgs(args)
	if err := cmd.ExecuteContext(ctx); err != nil && !errors.Is(err, context.Canceled) {
		return none, err
	}
	name := cmd.Flags().Arg(0)
	overrides, _ := cmd.Flags().GetStringArray("set")
	s, err := scenario.Load(name, overrides)
	if err != nil {
		return none, err
	}
	return factsOf(&run.Job{Scenario: s}, name), nil
}
