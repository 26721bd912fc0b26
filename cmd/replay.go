package cmd

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/run/programs"
	"github.com/fedsim-rti/fedsim/internal/run/replay"
)

func replayCommand() *cobra.Command {
	return &cobra.Command{
		Use:    programs.ReplayCommand,
		Short:  "Be a federate whose entry in a scenario has replay",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE:   func(cmd *cobra.Command, _ []string) error { return replayEntry(cmd.Context()) },
	}
}

func replayEntry(ctx context.Context) error {
	e, err := entry.FromEnvironment()
	if err != nil {
		return err
	}
	if e == nil || e.Replay == "" {
		return errors.New("a scenario starts this command: list a federate such as {name: sensor, replay: earlier/messages.csv}, and use `fedsim run`")
	}
	script, err := replay.Read(e.Replay, e.Name)
	if err != nil {
		return err
	}
	lookahead := e.Lookahead
	for _, delay := range e.Gateways {
		lookahead = max(lookahead, delay)
	}
	join := func(ctx context.Context, own federate.Config) (*federate.Federate, error) {
		return federate.JoinScenario(ctx, own)
	}
	return failure(script.Play(ctx, join, lookahead))
}
