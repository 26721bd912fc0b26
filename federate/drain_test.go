package federate_test

import (
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/federate/phold"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/rti"
)

var bouncing = &phold.Config{Entities: 100, Population: 1, Mean: 5 * time.Millisecond, Lookahead: time.Millisecond, Remote: 1}

func bouncingKernel(t *testing.T, seed uint64, owners []int, rank int) *sim.Kernel {
	k, err := sim.NewKernel(seed, sim.Layout{Owner: owners, Lookahead: []time.Duration{time.Millisecond, time.Millisecond}}, rank)
	if err == nil {
		err = phold.Build(k, bouncing, 2)
	}
	if err != nil {
		t.Fatal(err)
	}
	return k
}

func bounce(t *testing.T, end time.Duration, drain bool, kernels ...*sim.Kernel) error {
	server, ranks := rti.NewServer(nil), []string{"a", "b"}
	defer server.Stop()
	var group errgroup.Group
	for rank, k := range kernels {
		group.Go(func() error {
			f, err := federate.Join(t.Context(), federate.Config{Local: server, Name: ranks[rank], Federates: 2, Lookahead: time.Millisecond})
			if err != nil {
				return err
			}
			defer f.Close()
			s := federate.Simulation{Kernel: k, Ranks: ranks, End: end}
			if _, err = f.Simulate(t.Context(), s); err == nil && drain {
				err = f.Drain(t.Context(), s)
			}
			if err == nil {
				err = f.Synchronize(t.Context(), "nobody leaves early")
			}
			return err
		})
	}
	return group.Wait()
}

func TestImagesHaveEveryEventOrAreRefused(t *testing.T) {
	pair := func() []*sim.Kernel {
		return []*sim.Kernel{bouncingKernel(t, 1, []int{0, 1}, 0), bouncingKernel(t, 1, []int{0, 1}, 1)}
	}
	succeed := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	straight, saved, restored := pair(), pair(), pair()
	succeed(bounce(t, 100*time.Millisecond, true, straight...))
	succeed(bounce(t, 50*time.Millisecond, true, saved...))
	for id, k := range saved {
		layout, err := k.ImageLayout()
		succeed(err)
		image, err := k.AppendImage(nil, uint32(id))
		succeed(err)
		succeed(restored[id].Restore(uint32(id), layout, image))
	}
	succeed(bounce(t, 100*time.Millisecond, true, restored...))
	if got, want := restored[0].Digest()+restored[1].Digest(), straight[0].Digest()+straight[1].Digest(); got != want {
		t.Errorf("the restored run has the digest %v, want %v", got, want)
	}

	undrained := pair()
	succeed(bounce(t, time.Millisecond, false, undrained...))
	if _, err := undrained[0].AppendImage(nil, 0); err == nil || !strings.Contains(err.Error(), "Drain") {
		t.Errorf("an image without the events in flight gave %v", err)
	}
}

func TestRanksOfDifferentModelsAreRefused(t *testing.T) {
	for want, other := range map[string]*sim.Kernel{
		"give all ranks the same layout": bouncingKernel(t, 1, []int{0, 0}, 1), "has the seed": bouncingKernel(t, 2, []int{0, 1}, 1),
	} {
		if err := bounce(t, time.Second, true, bouncingKernel(t, 1, []int{0, 1}, 0), other); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
