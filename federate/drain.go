package federate

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/extension"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

var errInFlight = errors.New("events from other ranks may be on their way to this kernel, and would be in no image: " +
	"call Federate.Drain on every rank first, or save from Config.Save")

// enlist is the start of a simulation. From then on the kernel's images are whole only during a
// checkpoint of the federation, which has the events that wait in the RTI.
func (f *Federate) enlist(s Simulation) {
	inside := extension.InKernel(s.Kernel)
	if len(s.Ranks) < 2 || inside.RefuseImages != nil {
		return
	}
	if slices.ContainsFunc(inside.Owners, func(rank int) bool { return rank != inside.Rank }) {
		inside.RefuseImages = func() error {
			if f.saving.Load() {
				return nil
			}
			return errInFlight
		}
	}
	hash := func(value any) uint64 {
		h := fnv.New64a()
		_, _ = fmt.Fprintf(h, "%#v", value)
		return h.Sum64()
	}
	kernel := &pb.Kernel{Ranks: hash(s.Ranks), Seed: inside.Seed, Owners: hash(inside.Owners)}
	f.request(&pb.SessionRequest{Request: &pb.SessionRequest_Progress{Progress: &pb.Progress{TimeNs: int64(f.Now()), Work: s.Work(), Kernel: kernel}}}, 0)
}

// Drain follows [Federate.Simulate], and hands the kernel the events that are still on their way to it, for
// times from the end on. Only then may its images be taken. Drain waits until each federate that can send to
// this one has drained, finished or resigned. It leaves the clock at Forever, so the simulation can't go on here.
func (f *Federate) Drain(ctx context.Context, s Simulation) error {
	if err := f.sendBatches(ctx, s, s.Kernel.TakeBatches()); err != nil {
		return err
	}
	for ranks := s.rankSet(); ; {
		grant, err := f.Window(ctx, Forever)
		if err == nil {
			err = f.deliver(s, grant.Messages, ranks, false)
		}
		if err != nil {
			return err
		}
		if grant.Until == Forever {
			extension.InKernel(s.Kernel).RefuseImages = nil
			return nil
		}
	}
}

func (s *Simulation) rankSet() map[string]bool {
	ranks := map[string]bool{}
	for _, name := range s.Ranks {
		ranks[name] = true
	}
	return ranks
}
