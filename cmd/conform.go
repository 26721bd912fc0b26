package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/federation/conform"
	"github.com/fedsim-rti/fedsim/internal/input/spelling"
	"github.com/fedsim-rti/fedsim/internal/run/programs"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

type conformFlags struct {
	options conform.Options
	listen  string
	peers   []string
	json    bool
}

func (a *app) conformCommand() *cobra.Command {
	var f conformFlags
	cmd := &cobra.Command{
		Use:   "conform [-- PROGRAM [ARG...]]",
		Short: "Test a client of your own against the protocol's rules, and say which it broke",
		Example: `  fedsim conform -- ./my-federate
  fedsim conform --peer ./pong -- python3 player.py ping
  fedsim conform           # watch a client that you start yourself`,
		RunE: func(cmd *cobra.Command, command []string) error {
			if err := f.parse(command); err != nil {
				return err
			}
			release := a.holdExit()
			report, err := conform.Check(cmd.Context(), f.options)
			if release(); errors.Is(err, transport.ErrExposed) {
				return fmt.Errorf("conform has no credentials, so --listen must be on loopback or a Unix socket, and not %s", f.listen)
			} else if err != nil {
				return err
			}
			return cmp.Or(show(cmd, report, f.json), failure(conformError(report)))
		},
	}
	flags := cmd.Flags()
	flags.SetInterspersed(false) // what follows the program is its own
	flags.StringVar(&f.listen, "listen", "", "the `ADDR` at which the client looks for the daemon (default: a free port, or "+defaultRTI+" with no program)")
	flags.StringArrayVar(&f.peers, "peer", nil, "a shell `COMMAND` that starts another federate, which is not judged; may be repeated")
	flags.StringArrayVar(&f.options.Only, "rule", nil, "after the first run, make only those that test the rule with this `NAME`; may be repeated")
	flags.DurationVar(&f.options.Patience, "patience", 10*time.Second, "how long the client may take to react before it counts as hanging")
	flags.DurationVar(&f.options.MaxTime, "max-time", time.Minute, "stop the first run after this long")
	flags.BoolVar(&f.json, "json", false, "print JSON, and nothing else, on standard output")
	return cmd
}

func (f *conformFlags) parse(command []string) (err error) {
	o := &f.options
	if o.Patience < time.Second || o.MaxTime < time.Second {
		return errors.New("--patience and --max-time must be at least 1s")
	}
	for _, rule := range o.Only {
		if !slices.Contains(conform.Rules(), rule) {
			return fmt.Errorf("--rule %q is not a rule: %s", rule, spelling.Advice(rule, conform.Rules()))
		}
	}
	o.Output = stderr
	for _, peer := range f.peers {
		o.Peers = append(o.Peers, conformProgram("peer", "sh", "-c", peer))
	}
	if len(command) == 0 {
		f.listen = cmp.Or(f.listen, defaultRTI)
		o.Listening = func(address string) { fmt.Fprintln(stderr, "waiting for a client at", address) }
	} else if _, err := exec.LookPath(command[0]); err != nil {
		return fmt.Errorf("can't start the client: %w", err)
	} else {
		o.Client = conformProgram("client", command...)
	}
	o.Listen, err = transport.ParseAddress(cmp.Or(f.listen, "127.0.0.1:0"))
	return err
}

// conformProgram gives a command the variables with which `fedsim run` tells a program how to join.
func conformProgram(role string, command ...string) conform.Program {
	name := role
	if role == "client" {
		name = cmp.Or(os.Getenv("FEDSIM_NAME"), role)
	}
	environment := []string{"FEDSIM_NAME=" + name, "FEDSIM_FEDERATION=" + cmp.Or(os.Getenv("FEDSIM_FEDERATION"), federate.DefaultFederation)}
	if end := os.Getenv("FEDSIM_END_NS"); end != "" { // which is not inherited
		environment = append(environment, "FEDSIM_END_NS="+end)
	}
	return func(ctx context.Context, rti string, output io.Writer) error {
		return programs.Run(ctx, role, command, append(slices.Clone(environment), "FEDSIM_RTI="+rti), output)
	}
}

func conformError(report *conform.Report) error {
	if broken := report.With(conform.Broken); len(broken) > 0 {
		return errors.New("the client broke these rules: " + strings.Join(broken, ", "))
	}
	if report.Failure != "" {
		return errors.New("the first run went wrong, so little was tested: " + report.Failure)
	}
	return nil
}
