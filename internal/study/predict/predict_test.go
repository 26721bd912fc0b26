package predict

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/run"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func split(t *testing.T, preset string, federates int, set []string) *run.Job {
	t.Helper()
	s, err := scenario.Load(preset, set)
	if err != nil {
		t.Fatal(err)
	}
	job := &run.Job{Scenario: s}
	if err := job.Split(federates); err != nil {
		t.Fatal(err)
	}
	return job
}

func predict(t *testing.T, preset string, federates int, asked *pb.TimeManagement, inputs Inputs, set ...string) *Prediction {
	t.Helper()
	p, err := Predict(t.Context(), split(t, preset, federates, set), asked, inputs)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestWithFreeMessagesOnlyEventsTakeTime(t *testing.T) {
	p := predict(t, "baseline", 7, nil, Inputs{Event: time.Microsecond, PerHost: 1})
	want := p.Events / 7 * time.Microsecond.Seconds()
	for _, m := range p.Modules {
		if math.Abs(m.Run/want-1) > 0.03 || m.Efficiency < 0.97 {
			t.Errorf("%s takes %v s at efficiency %v, want %v s", m.Name(), m.Run, m.Efficiency, want)
		}
	}
}

func TestWithFreeEventsOnlyLatencyTakesTime(t *testing.T) {
	inputs := Inputs{Event: 1, PerHost: 1, Remote: auto.Transport{Latency: time.Millisecond}}
	set := []string{"duration=1s", "phold.remote=0", "phold.lookahead=10ms"}
	// 100 windows: one hop each between neighbours, and three for an all-gather among 8.
	for module, want := range map[pb.Module]float64{pb.Module_MODULE_NULL: 0.1, pb.Module_MODULE_WINDOW: 0.3} {
		m := predict(t, "phold", 8, &pb.TimeManagement{Module: module}, inputs, set...).Modules[0]
		if math.Abs(m.Run/want-1) > 0.03 {
			t.Errorf("%s takes %v s, want %v s", m.Name(), m.Run, want)
		}
	}
}

// assumedByAuto has the work that auto expects, which counts the flows that outlast the run in full.
func assumedByAuto(job *run.Job) Inputs {
	c := job.Costs()
	return Inputs{
		Event: time.Duration(float64(c.Event) * slices.Max(job.Plan.Load) / slices.Max(job.Expected().Load)), Imbalance: c.Imbalance, PerHost: c.PerHost,
		Local: auto.Transport{Message: c.Message, Latency: c.Local}, Remote: auto.Transport{Message: c.Message, Latency: c.Remote},
	}
}

func TestAutoIsNearTheBestPrediction(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates millions of messages")
	}
	for _, preset := range scenario.Presets() {
		set := []string{"duration=1s"}
		if s, _ := scenario.Load(preset, nil); s.Network != nil {
			set = append(set, "topology.campuses=16", "duration=12s")
		}
		p := predict(t, preset, 8, nil, assumedByAuto(split(t, preset, 8, set)), set...)
		best, auto := math.Inf(1), math.NaN()
		for _, m := range p.Modules {
			if best = min(best, m.Run); m.Name() == p.Auto {
				auto = m.Run
			}
		}
		if !(auto <= 1.1*best) {
			t.Errorf("%s: auto chooses %s, at %v s, and the best takes %v s", preset, p.Auto, auto, best)
		}
	}
}

func TestAPredictionRepeatsAndSaysWhatItIs(t *testing.T) {
	inputs := Typical(auto.SharedMemory)
	first, second := predict(t, "phold", 3, nil, inputs, "duration=100ms"), predict(t, "phold", 3, nil, inputs, "duration=100ms")
	var out strings.Builder
	if err := first.Print(&out); err != nil || !reflect.DeepEqual(first, second) {
		t.Fatal(err, first, second)
	}
	if !strings.HasPrefix(out.String(), "Prediction, not a measurement") || !strings.Contains(out.String(), "Inputs: ") {
		t.Error(out.String())
	}
}

func TestAutoAllowsForUnequalLookaheadsAcrossHosts(t *testing.T) {
	for preset, want := range map[string]string{"baseline-2ms": "null (periodic)", "chord-asym": "null (lazy)"} {
		s, err := scenario.Load(preset, []string{"topology.campuses=128"})
		job := &run.Job{Scenario: s}
		if err == nil {
			err = job.Split(128)
		}
		if err != nil {
			t.Fatal(err)
		}
		if chosen, reason := auto.Typical().Resolve(nil, job.Graph(), job.Rates()); auto.Describe(chosen) != want {
			t.Errorf("%s: auto chooses %s, %s; %s is predicted to be faster", preset, auto.Describe(chosen), reason, want)
		}
	}
}

func TestALongSampleDoesNotFillTheInboxes(t *testing.T) {
	set := []string{"phold.remote=1", "phold.neighbors=all", "duration=140s"}
	if m := predict(t, "phold", 2, &pb.TimeManagement{Module: pb.Module_MODULE_WINDOW}, Typical(auto.SharedMemory), set...).Modules[0]; m.EventBatches == 0 {
		t.Errorf("got %+v", m)
	}
}

func TestOnlyTheActivePartOfARunCounts(t *testing.T) {
	lazy := &pb.TimeManagement{Nulls: pb.NullPolicy_NULL_POLICY_LAZY}
	at := func(duration string) *Prediction {
		return predict(t, "baseline", 2, lazy, Typical(auto.ViaRTI), "topology.campuses=2", "duration="+duration)
	}
	short, whole, padded := at("5s"), at("100s"), at("10000s")
	if short.Events > whole.Events/2 || padded.Modules[0].Run != whole.Modules[0].Run || padded.Simulated != 10000 {
		t.Errorf("got %+v, %+v and %+v", short, whole, padded)
	}
}

func TestCrossingsAreSharedAndPriced(t *testing.T) {
	set := []string{"phold.remote=1", "phold.neighbors=all", "phold.lookahead=100ms", "duration=10s"}
	inputs := Inputs{Event: time.Microsecond, PerHost: 4, Local: auto.Transport{Crossing: time.Microsecond}}
	p := predict(t, "phold", 4, &pb.TimeManagement{Module: pb.Module_MODULE_WINDOW}, inputs, set...)
	near := func(got, want float64) bool { return math.Abs(got/want-1) < 0.03 }
	if !near(p.Crossings, 0.75*p.Events) || !near(p.BusiestEvents, 0.25) || !near(p.BusiestCrossings, 0.25) || p.MostNeighbors != 3 {
		t.Errorf("got %+v of %v events", p.Balance, p.Events)
	}
	if want := (p.Events + 2*p.Crossings) / 4 * 1e-6; !near(p.Modules[0].Run, want) {
		t.Errorf("it takes %v s, want %v s", p.Modules[0].Run, want)
	}
}

func TestAutoLeavesAFabricsWindowsWhole(t *testing.T) {
	job := split(t, "../../bench/fabric.yaml", 2, []string{"topology.k=32", "traffic.0.size=1MB"})
	if chosen, reason := job.Resolve(nil); chosen.GetNullPeriod() != 1 {
		t.Errorf("auto chooses %s: %s", auto.Describe(chosen), reason)
	}
}
