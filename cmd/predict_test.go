package cmd

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/machine/cores"
	"github.com/fedsim-rti/fedsim/internal/study/predict"
)

func TestPredictAndAutoCountPoissonsOwnCost(t *testing.T) {
	m := newMachine(t)
	model := slices.Concat([]string{"poisson", "-n", "2"}, set("duration=20ms poisson.entity_size=64B"))
	predicted := func(flags ...string) (p predict.Prediction) {
		output := m.start(slices.Concat([]string{"predict", "--json", "--no-measure"}, model, flags)...).exits(0).stdout.String()
		if err := json.Unmarshal([]byte(output), &p); err != nil {
			t.Fatal(err)
		}
		return p
	}
	free, costly := predicted("--set=poisson.cost=0s"), predicted("--set=poisson.cost=50us")
	if least := costly.Events / 2 * 40e-6; costly.Modules[0].Run < least {
		t.Errorf("predicted %v s for %v events of 50 µs on two processors", costly.Modules[0].Run, costly.Events)
	}
	if given := predicted("--set=poisson.cost=50us", "--event-cost=1us"); given.Inputs.Event != 1e-6 {
		t.Errorf("--event-cost=1us became %v s", given.Inputs.Event)
	}
	if free.Auto == costly.Auto {
		t.Fatalf("auto would choose %s at either cost", free.Auto)
	}
	for cost, want := range map[string]predict.Prediction{"0s": free, "50us": costly} {
		got := m.run(model, "--set=poisson.cost="+cost)
		if chosen := (&predict.Module{TM: got.TM, Nulls: got.Nulls, NullPeriod: got.NullPeriod}).Name(); chosen != want.Auto || got.TMReason != want.AutoReason {
			t.Errorf("at %s the run chose %s: %s; want %s: %s", cost, chosen, got.TMReason, want.Auto, want.AutoReason)
		}
	}
}

func TestPredictMeasuresOnlyWhatItIsNotGiven(t *testing.T) {
	m := newMachine(t)
	predicted := func(flags ...string) (p predict.Prediction, output string) {
		output = m.start(slices.Concat([]string{"predict", "phold", "-n=2", "--json", "--set=duration=1s", "--tm=window"}, flags)...).exits(0).stdout.String()
		if err := json.Unmarshal([]byte(output), &p); err != nil {
			t.Fatal(err)
		}
		return p, output
	}
	want := []string{"message_cost_seconds", "local_latency_seconds", "event_cost_seconds", "imbalance"}
	if cores.Threads() < 2 {
		want = want[2:3]
	}
	if p, _ := predicted(); !slices.Equal(p.Inputs.Measured, want) {
		t.Errorf("got %+v, want %v measured", p.Inputs, want)
	}
	p, first := predicted("--event-cost=50ns", "--message-cost=1us")
	if _, second := predicted("--event-cost=50ns", "--message-cost=1us"); first != second || len(p.Inputs.Measured) > 0 {
		t.Errorf("with costs given, got\n%s\nand then\n%s", first, second)
	}
	var last float64
	for _, transport := range []string{"--transport=auto", "--transport=tcp", "--via-rti"} {
		p, _ := predicted("--no-measure", transport)
		if p.Modules[0].Run <= last || len(p.Inputs.Measured) > 0 {
			t.Errorf("%s: %v s after %v s, with %v measured", transport, p.Modules[0].Run, last, p.Inputs.Measured)
		}
		last = p.Modules[0].Run
	}
}

func TestCheckPricesTheTransport(t *testing.T) {
	m := newMachine(t)
	for flag, warns := range map[string]bool{"--transport=auto": false, "--transport=tcp": true, "--via-rti": true} {
		output := m.start("check", "phold", "-n=2", "--set=phold.lookahead=5ms", flag).exits(0).stdout.String()
		if strings.Contains(output, "too tightly coupled") != warns {
			t.Errorf("%s gives:\n%s", flag, output)
		}
	}
}
