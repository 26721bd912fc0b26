package cmd

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// jobFlags belong to every command that takes a scenario.
type jobFlags struct {
	set       []string
	federates int
	json      bool
	transport string
	viaRTI    bool
}

func (f *jobFlags) register(flags *pflag.FlagSet, federatesUsage string) {
	flags.StringArrayVar(&f.set, "set", nil, "override a scenario key, as `KEY=VALUE`; may be repeated")
	flags.IntVarP(&f.federates, "federates", "n", 0, federatesUsage)
	flags.BoolVar(&f.json, "json", false, "print JSON, and nothing else, on standard output")
	flags.StringVar(&f.transport, "transport", "auto", "how ranks talk to each other: auto, shm, unix or tcp")
	flags.BoolVar(&f.viaRTI, "via-rti", false, "send all messages through the daemon, so that ranks need not reach each other")
}

const defaultFederatesUsage = "how many ranks to split the model among (default: the usable cores, or fewer if that should be faster)"

// request has the part of a request that these flags give.
func (f *jobFlags) request(flags *pflag.FlagSet, scenario string) (*run.Request, error) {
	if flags.Changed("federates") && (f.federates < 1 || f.federates > pb.MaxFederates) {
		return nil, fmt.Errorf("--federates must be from 1 to %d, not %d", pb.MaxFederates, f.federates)
	}
	if !slices.Contains(transports, f.transport) {
		return nil, fmt.Errorf("unknown transport %q: use one of %s", f.transport, strings.Join(transports, ", "))
	}
	r := &run.Request{Scenario: scenario, Overrides: f.set, Federates: f.federates, ViaRTI: f.viaRTI, Began: time.Now()}
	if f.transport != "auto" {
		r.Transport = f.transport
	}
	return r, nil
}

// load reads the scenario and, if asked to, splits it.
func (f *jobFlags) load(cmd *cobra.Command, scenario string, split bool) (*run.Job, error) {
	request, err := f.request(cmd.Flags(), scenario)
	if err != nil {
		return nil, err
	}
	job, err := request.Load()
	if err == nil && split {
		err = job.Split(request.Federates)
	}
	return job, err
}

// printable is a command's answer, which --json prints as JSON instead.
type printable interface{ Print(io.Writer) error }

func show(cmd *cobra.Command, answer printable, asJSON bool) error {
	if asJSON {
		return failure(result.WriteJSON(cmd.OutOrStdout(), answer))
	}
	return failure(answer.Print(cmd.OutOrStdout()))
}

// tmFlags choose the time management.
type tmFlags struct {
	module, nulls string
	period        float64
	keepRedundant bool
}

func (f *tmFlags) register(flags *pflag.FlagSet) {
	modules := auto.Modules()
	flags.StringVar(&f.module, "tm", auto.Auto, "the time-management module: "+strings.Join(modules[:len(modules)-1], ", ")+" or "+modules[len(modules)-1])
	flags.StringVar(&f.nulls, "nulls", auto.Auto, "when null messages are sent: auto, eager, lazy, periodic or demand")
	flags.Float64Var(&f.period, "null-period", 0, "period of null messages, as a `SHARE` of each channel's lookahead (default 1/3)")
	flags.BoolVar(&f.keepRedundant, "no-cancel", false, "send null messages even when they say nothing new")
}

func (f *tmFlags) parse() (*pb.TimeManagement, error) {
	asked, err := auto.Parse(f.module, f.nulls)
	if err != nil {
		return nil, err
	}
	if asked.GetName() == "" {
		asked.NullPeriod, asked.KeepRedundantNulls = f.period, f.keepRedundant
	}
	return asked, auto.Check(asked)
}

var transports = []string{"auto", "shm", "unix", "tcp"}

// federationFlags are those that `run` and `federate` have in common.
type federationFlags struct {
	jobFlags
	tm          tmFlags
	paging      pagingFlags
	checkpoints checkpointFlags
	timeout     time.Duration
	out         string
	force       bool
	details     bool
}

func (f *federationFlags) register(flags *pflag.FlagSet, federatesUsage string) {
	f.jobFlags.register(flags, federatesUsage)
	f.tm.register(flags)
	f.paging.register(flags)
	f.checkpoints.register(flags)
	registerTimeout(flags, &f.timeout)
	flags.StringVar(&f.out, "out", "", "write the result to this `DIR` (default: a new one under results/)")
	flags.BoolVar(&f.force, "force", false, "replace an earlier result in the folder of --out")
	flags.BoolVar(&f.details, "details", false, "also show how the federates kept time: their messages, and why the module was chosen")
}

// request turns the flags into all that the ranks need to know of them.
func (f *federationFlags) request(flags *pflag.FlagSet, scenario string) (*run.Request, error) {
	r, err := f.jobFlags.request(flags, scenario)
	if err == nil {
		r.TimeManagement, err = f.tm.parse()
	}
	if err == nil {
		r.Paging, err = f.paging.parse(flags)
	}
	if err == nil {
		r.CheckpointEvery, err = f.checkpoints.parse(flags)
	}
	if err != nil {
		return nil, err
	}
	r.Timeout, r.Resume, r.Out, r.Force = f.timeout, f.checkpoints.resume, f.out, f.force
	r.Continue = f.checkpoints.continues
	r.Arguments = repeatArguments(flags, scenario)
	return r, nil
}

func (f *federationFlags) show(cmd *cobra.Command, summary *result.Summary) error {
	if f.details && !f.json {
		return failure(summary.PrintDetails(cmd.OutOrStdout()))
	}
	return show(cmd, summary, f.json)
}

// given repeats those of the named flags that the user gave.
func given(flags *pflag.FlagSet, names ...string) []string {
	var args []string
	for _, name := range names {
		flag := flags.Lookup(name)
		if !flag.Changed {
			continue
		}
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			args = append(args, "--"+name+"="+value)
		}
	}
	return args
}
