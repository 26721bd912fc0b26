package cmd

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/study/predict"
)

var timed = flag.Bool("timed", false, "run the tests that compare estimates with the clock, as make check-predict does")

func timedMachine(t *testing.T) *machine {
	if !*timed {
		t.Skip("needs two idle cores: run make check-predict")
	}
	return newMachine(t)
}

// medians runs each in turn, three times over, so that a drift in the machine's speed meets all alike.
func medians(each ...func() float64) []float64 {
	samples := make([][]float64, len(each))
	for range 3 {
		for i, take := range each {
			samples[i] = append(samples[i], take())
		}
	}
	middle := make([]float64, len(each))
	for i := range samples {
		middle[i] = slices.Sorted(slices.Values(samples[i]))[1]
	}
	return middle
}

func printed[T any](t *testing.T, m *machine, args ...string) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(m.start(append(args, "--json")...).exits(0).stdout.String()), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func timedRun(t *testing.T, m *machine, args ...string) result.Summary {
	return printed[result.Summary](t, m, slices.Concat([]string{"run", "--out=timed", "--force"}, args)...)
}

func runSeconds(t *testing.T, m *machine, args ...string) func() float64 {
	return func() float64 { return timedRun(t, m, args...).Run }
}

func TestTimedPredictions(t *testing.T) {
	for _, preset := range scenario.Presets() {
		t.Run(preset, func(t *testing.T) {
			m := timedMachine(t)
			seconds := medians(runSeconds(t, m, preset, "-n=2"), func() float64 {
				p := printed[predict.Prediction](t, m, "predict", preset, "-n=2")
				return p.Modules[slices.IndexFunc(p.Modules, func(m predict.Module) bool { return m.Name() == p.Auto })].Run
			})
			off := seconds[1]/seconds[0] - 1
			if t.Logf("measured %.2f s, predicted %.2f s: %+.0f%%", seconds[0], seconds[1], 100*off); math.Abs(off) > 0.3 {
				t.Error("that is over 30%")
			}
		})
	}
}

func TestTimedCountsOfFederates(t *testing.T) {
	bench, err := filepath.Abs("../internal/bench")
	if err != nil {
		t.Fatal(err)
	}
	fabric := filepath.Join(bench, "fabric.yaml")
	models := map[string][]string{
		"fabric-128":    {fabric},
		"fabric-dctcp":  append(set("tcp.congestion=dctcp topology.defaults.discipline=threshold topology.defaults.threshold=20 outputs.links=true"), fabric),
		"fabric-8192":   append(set("topology.k=32 traffic.0.size=1MB"), fabric),
		"fabric-unix":   {fabric, "--transport=unix"},
		"fat-tree-long": append(set("traffic.0.start.max=80ms duration=83ms"), filepath.Join(bench, "fat-tree.yaml")),
		"campus-7":      append(set("topology.campuses=7"), "baseline"),
	}
	for _, preset := range scenario.Presets() {
		models[preset] = []string{preset}
	}
	for name, model := range models {
		t.Run(name, func(t *testing.T) {
			m := timedMachine(t)
			chosen := printed[struct{ Federates int }](t, m, append([]string{"check"}, model...)...).Federates
			seconds := medians(runSeconds(t, m, append(model, "-n=1")...), runSeconds(t, m, append(model, "-n=2")...))
			taken := seconds[min(chosen, 2)-1]
			if chosen > 2 {
				taken = medians(runSeconds(t, m, model...))[0]
			}
			if t.Logf("%.2f s on 1, %.2f s on 2; it takes %d", seconds[0], seconds[1], chosen); taken > 1.1*slices.Min(seconds) {
				t.Error("that is over 10% slower than the best")
			}
		})
	}
}

// TestTimedTransports measures what auto.Transport holds. A price may be off by a factor of three on another machine.
func TestTimedTransports(t *testing.T) {
	for transport, flag := range map[auto.Transport]string{
		auto.SharedMemory: "--transport=shm", auto.UnixSockets: "--transport=unix", auto.TCP: "--transport=tcp",
		auto.ViaRTI: "--via-rti", auto.InProcess: "--in-process",
	} {
		t.Run(transport.Name, func(t *testing.T) {
			m := timedMachine(t)
			phold := func(period string, duration time.Duration, keys string) result.Summary {
				keys = fmt.Sprintf("phold.remote=1 duration=%dms %s", duration.Milliseconds(), keys)
				return timedRun(t, m, append(set(keys), "phold", "-n=2", flag, "--null-period="+period)...)
			}
			windows := 300 * time.Millisecond / transport.Exchange(1)
			got := medians(func() float64 { // one message each way in a lookahead, and a wait for it
				return phold("1", windows*time.Millisecond, "phold.entities=2 phold.population=1 phold.mean=0s").Run / float64(windows)
			}, func() float64 { // several messages on their way at once, which hides their latency
				s := phold("0.25", windows*time.Millisecond/4, "phold.entities=2 phold.population=8 phold.mean=200us")
				return s.Run / float64(s.EventBatches+s.NullMessages)
			}, func() float64 { // the same events, of which half cross or almost none
				far := phold("1", 40*time.Second, "phold.lookahead=20ms phold.neighbors=all")
				near := phold("1", 40*time.Second, "phold.lookahead=20ms phold.neighbors=2")
				return (far.Run - near.Run) / float64(far.EventMessages-near.EventMessages)
			})
			t.Logf("an exchange takes %.2f µs, a message %.2f µs and a crossing %.0f ns; the prices are %v, %v and %v",
				1e6*got[0], 1e6*got[1], 1e9*got[2], transport.Exchange(1), transport.Message, transport.Crossing)
			if ratio := got[0] / transport.Exchange(1).Seconds(); ratio > 3 || ratio < 1.0/3 {
				t.Error("the price of an exchange is far off")
			}
		})
	}
}
