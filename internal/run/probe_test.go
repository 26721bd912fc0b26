package run

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
)

func splitPreset(t *testing.T, name string, federates int, overrides ...string) *Job {
	t.Helper()
	s, err := scenario.Load(name, overrides)
	must(t, err)
	j := &Job{Scenario: s}
	must(t, j.Split(federates))
	return j
}

func TestAProbeWithTimeEnoughRunsEveryEvent(t *testing.T) {
	for name, overrides := range map[string][]string{
		"baseline": {"topology.campuses=3", "duration=2s"},
		"phold":    {"duration=100ms"},
		"poisson":  {"duration=100ms", "poisson.cost=0s"},
	} {
		j := splitPreset(t, name, 3, overrides...)
		reference, err := (&Job{Scenario: j.Scenario}).buildKernel(0)
		must(t, err)
		for reference.kernel.Next() < j.Scenario.Duration {
			must(t, reference.kernel.Run(j.Scenario.Duration))
		}
		probed, err := j.Probe(t.Context(), time.Hour)
		if want := reference.kernel.Events(); err != nil || probed.Events != want || probed.Busy <= 0 {
			t.Errorf("%s: got %+v and %v, want %d events", name, probed, err, want)
		}
	}
}

func TestAProbeIsBounded(t *testing.T) {
	j := splitPreset(t, "baseline", 4)
	footprints := j.model().footprint()
	piece, kernels, err := j.piece(footprints[0] + footprints[1] + footprints[2])
	must(t, err)
	if owner := piece.Plan.Layout.Owner; slices.Index(owner, kernels) != 3 || slices.Min(owner[3:]) != kernels {
		t.Errorf("%d kernels, and the owners %v", kernels, owner)
	}
	if _, _, err := j.piece(footprints[0] - 1); err == nil {
		t.Error("a cluster that does not fit was taken")
	}

	endless := splitPreset(t, "phold", 2)
	endless.Scenario.Duration = sim.Forever
	_, err = endless.Probe(t.Context(), 10*time.Millisecond)
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := endless.Probe(ctx, time.Hour); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestUnevennessIsTheDeviationBeyondChance(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var a, b []float32
	for i := range 10_000 {
		both := float64(1 + i%7)
		a, b = append(a, float32(both*(1+0.2*random.NormFloat64()))), append(b, float32(3*both*(1+0.2*random.NormFloat64())))
	}
	// With 25 events in a window, chance alone gives a deviation of 0.2.
	for each, want := range map[uint64]float64{1e6: 0.2, 20: 0} {
		if got := *unevenness(a, b, 2*each*uint64(len(a))); math.Abs(got-want) > 0.01 {
			t.Errorf("with %d events in a window: got %v, want %v", each, got, want)
		}
	}
}
