package programs

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// lookEvery is how often a daemon that others share is asked who is there.
const lookEvery = 250 * time.Millisecond

// Attend is [Group.Supervise] for a daemon that runs elsewhere, with other federates on other machines.
// If rank is not nil, it runs one beside the programs. It returns once all that it started have ended.
func (group *Group) Attend(ctx context.Context, daemon Daemon, rank func(context.Context) error) error {
	s := group.supervisor(daemon, rank != nil)
	defer s.close()
	if err := s.start(); err != nil {
		return err
	}
	if rank != nil {
		if err := s.runRanks(ctx, rank); err != nil {
			return err
		}
		return s.awaitEnd(ctx)
	}
	for range s.programs.all {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case p := <-s.programs.exits:
			if p.failure() != nil {
				s.programs.await(ctx, exitTimeout) // the others may have the cause
				return s.programs.failures()
			}
			if slices.Contains(s.status(ctx).GetMissing(), p.name) {
				return s.neverJoined(p)
			}
		}
	}
	if err := s.awaitByHand(ctx); err != nil {
		return err
	}
	return s.awaitPorts(ctx)
}

// awaitByHand keeps the files that the user's own programs were told of, until those have joined.
func (s *supervisor) awaitByHand(ctx context.Context) error {
	if len(s.lists) == 0 {
		return nil
	}
	deadline := time.After(federate.DefaultJoinTimeout)
	for _, o := range s.outsiders {
		for o.command == nil && !slices.ContainsFunc(s.status(ctx).GetFederates(), func(f *pb.FederateStatus) bool { return f.GetName() == o.name }) {
			select {
			case <-ctx.Done():
				return context.Cause(ctx)
			case <-deadline:
				return fmt.Errorf("federate %q did not join within %v", o.name, federate.DefaultJoinTimeout)
			case <-time.After(lookEvery):
			}
		}
	}
	return nil
}
