package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/run"
	"github.com/fedsim-rti/fedsim/internal/study/predict"
)

type predictFlags struct {
	job jobFlags
	tm  tmFlags

	event, message, crossing, local, remote time.Duration
	imbalance                               float64
	perHost                                 int
	noMeasure                               bool
}

func predictCommand() *cobra.Command {
	var f predictFlags
	cmd := &cobra.Command{
		Use:   "predict SCENARIO --federates N",
		Short: "Predict run time and synchronization cost under each module, on a simulated cluster",
		Example: `  fedsim predict baseline --federates 14
  fedsim predict baseline --set topology.campuses=3584 --federates 512 --per-host 4 --remote-latency 200us`,
		Args: scenarioArgument,
		RunE: f.execute,
	}
	flags, typical := cmd.Flags(), auto.Typical()
	f.job.register(flags, "how many ranks to predict for, each with its own processor (default: as for run)")
	f.tm.register(flags)
	flags.DurationVar(&f.event, "event-cost", typical.Event,
		"processor time for one event; unless it is given, a short piece of the run is timed, or with --no-measure poisson.cost is added to the default")
	flags.DurationVar(&f.message, "message-cost", typical.Message,
		"processor time at each end of a message; unless it is given, the default is for TCP between hosts, and the transport within one is timed")
	flags.DurationVar(&f.crossing, "crossing-cost", 0, "processor time at each end for an event that goes to another federate (default: typical of the transport)")
	flags.Float64Var(&f.imbalance, "imbalance", typical.Imbalance, "how much a federate's speed varies between lookaheads, as a `SHARE` of its mean; for two federates, it is measured with the cost of an event")
	flags.IntVar(&f.perHost, "per-host", typical.PerHost, "number of processors on one host")
	flags.DurationVar(&f.local, "local-latency", typical.Local, "latency of a message within a host; unless it or --message-cost is given, the transport is timed")
	flags.DurationVar(&f.remote, "remote-latency", typical.Remote, "latency of a message between hosts")
	flags.BoolVar(&f.noMeasure, "no-measure", false, "take typical values for the costs that are not given, so that the prediction repeats")
	return cmd
}

func (f *predictFlags) execute(cmd *cobra.Command, args []string) error {
	asked, err := f.tm.parse()
	if err != nil {
		return err
	}
	if f.job.federates > predict.MaxFederates {
		return fmt.Errorf("a prediction covers up to %d federates, not %d", predict.MaxFederates, f.job.federates)
	}
	job, err := f.job.load(cmd, args[0], true)
	if job != nil {
		err = cmp.Or(checkPredictable(job.Scenario), err)
	}
	if err != nil {
		return err
	}
	inputs := f.inputs(cmd.Flags(), job)
	if err := inputs.Check(); err != nil {
		return err
	}
	if err := f.measure(cmd.Context(), cmd.Flags(), job, &inputs); err != nil {
		return err
	}
	prediction, err := predict.Predict(cmd.Context(), job, asked, inputs)
	if err != nil {
		return err
	}
	return show(cmd, prediction, f.job.json)
}

func checkPredictable(s *scenario.Scenario) error {
	const unknown = "only a run shows what its federates do, and how long they take: "
	switch {
	case s.OnlyOutside():
		return errors.New("the scenario has no network to predict, and " + unknown + "run it instead")
	case len(s.Federates) > 0:
		return errors.New("the scenario lists federates, and " + unknown + "run it, or predict its network alone with --set federates=null --set outputs.record=null")
	}
	return nil
}

// inputs are those that the flags give, and otherwise typical ones.
func (f *predictFlags) inputs(flags *pflag.FlagSet, job *run.Job) predict.Inputs {
	in := predict.Typical(job.Transport())
	in.Event, in.Imbalance, in.PerHost, in.Remote.Latency = job.Costs().Event, f.imbalance, f.perHost, f.remote
	if flags.Changed("event-cost") {
		in.Event = f.event
	}
	if flags.Changed("message-cost") {
		in.Local.Message, in.Remote.Message = f.message, f.message
	}
	if flags.Changed("crossing-cost") {
		in.Local.Crossing, in.Remote.Crossing = f.crossing, f.crossing
	}
	if flags.Changed("local-latency") || flags.Changed("message-cost") {
		in.Local.Latency = f.local
	}
	return in
}

func (f *predictFlags) measure(ctx context.Context, flags *pflag.FlagSet, job *run.Job, in *predict.Inputs) (err error) {
	if !f.noMeasure && !flags.Changed("message-cost") {
		err = in.MeasureExchange(ctx, job, !flags.Changed("local-latency"))
	}
	if !f.noMeasure && !flags.Changed("event-cost") && err == nil {
		err = in.MeasureEvent(ctx, job, !flags.Changed("imbalance"))
	}
	return err
}
