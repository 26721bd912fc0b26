package cmd

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

type federateFlags struct {
	*app
	federation  federationFlags
	config      federate.Config
	credentials credentialFlags
	rank        int
	names       []string
	programs    bool
}

func (a *app) federateCommand() *cobra.Command {
	f := &federateFlags{app: a}
	cmd := &cobra.Command{
		Use:   "federate SCENARIO (--rank I --federates N | --name NAME)",
		Short: "Run one rank of a scenario, or some of its outside federates; rank 0 writes the whole result",
		Example: `  fedsim federate baseline --rti 127.0.0.1:7411 --rank 0 --federates 2
  fedsim federate baseline --rti 127.0.0.1:7411 --rank 1 --federates 2 --via-rti
  srun fedsim federate baseline --rti head:7411 --tls tls
  fedsim federate loop.yaml --rti head:7411 --tls tls --name controller`,
		Args: scenarioArgument,
		RunE: f.execute,
	}
	flags := cmd.Flags()
	f.federation.register(flags, "how many ranks the run has")
	f.profiler.register(flags)
	flags.IntVar(&f.rank, "rank", 0, "this rank's number, from 0 (default: as srun, mpirun or an indexed Job says)")
	flags.StringArrayVar(&f.names, "name", nil, "start the outside federate with this `NAME`, or the whole network as one rank for the name network; may be repeated")
	flags.BoolVar(&f.programs, "programs", false, "also start this rank's share of the scenario's federates, which are dealt to the ranks in turn")
	flags.StringVar(&f.config.RTI, "rti", defaultRTI, "the daemon's `ADDR`: host:port or unix:PATH")
	flags.StringVar(&f.config.Federation, "federation", federate.DefaultFederation, "the federation's `NAME`, which keeps apart the runs that share a daemon")
	flags.StringVar(&f.config.Listen, "listen", "", "the `ADDR` at which other federates connect (default: a free one of the daemon's kind)")
	flags.StringVar(&f.config.Advertise, "advertise", "", "the `ADDR` that other federates are given, if it differs from that of --listen")
	flags.DurationVar(&f.config.JoinTimeout, "join-timeout", federate.DefaultJoinTimeout, "how long to wait for the daemon, and then for the others")
	f.credentials.register(flags, &f.config.Insecure)
	return cmd
}

func (f *federateFlags) check(cmd *cobra.Command, named bool) (err error) {
	if !named {
		if err := f.askLauncher(cmd.Flags()); err != nil {
			return err
		}
	}
	switch {
	case named && f.programs:
		return errors.New("--programs deals the federates to ranks: leave it out, or give --rank and --federates in place of --name")
	case !named && (f.rank < 0 || f.rank >= f.federation.federates):
		return fmt.Errorf("--rank %d does not fit --federates %d: ranks count from 0", f.rank, f.federation.federates)
	case f.config.RTI == "":
		return errors.New("--rti is empty: give the daemon's address, as host:port or unix:PATH")
	case f.config.JoinTimeout <= 0:
		return errors.New("--join-timeout must be positive")
	}
	for _, address := range []string{f.config.RTI, f.config.Listen, f.config.Advertise} {
		if _, err := transport.ParseAddress(address); err != nil && address != "" {
			return err
		}
	}
	f.config.Credentials, err = f.credentials.load(transport.ClientCredentials)
	return err
}

func (f *federateFlags) execute(cmd *cobra.Command, args []string) error {
	named := f.byName(cmd.Flags())
	if err := f.check(cmd, named); err != nil {
		return err
	}
	request, err := f.federation.request(cmd.Flags(), args[0])
	if err != nil {
		return err
	}
	job, err := request.Load()
	if err != nil {
		return err
	}
	names, withRank, err := f.share(job.Scenario, request, named)
	if err == nil && names != nil {
		err = job.CheckPrograms(names...)
	}
	switch {
	case err != nil:
		return err
	case !withRank && names == nil:
		return nil // there are more tasks than federates
	case !withRank:
		return failure(f.attendAlone(cmd.Context(), job.Scenario, request, names))
	}
	start := rankStart{rank: f.rank, config: f.config, claim: claim}
	if names != nil {
		start.beside = func(ctx context.Context, folder *result.Folder, simulate func(context.Context) error) error {
			return f.attend(ctx, job.Scenario, names, folder, simulate)
		}
	}
	summary, err := f.runRank(cmd.Context(), request, job, start)
	if err != nil || summary == nil {
		return err
	}
	return f.federation.show(cmd, summary)
}
