package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// loopCommand, as the first argument, makes this program one end of a control loop.
const loopCommand = "loop"

// steppedFMU closes a loop round the example's plant, and round the same plant as a hosted Go federate.
// Each step, one number goes each way. The controller is the same, and times the steps.
func steppedFMU(ctx context.Context, s *session, dir string) (comparison, error) {
	self, err := os.Executable()
	if err != nil {
		return comparison{}, err
	}
	fmu, unbuilt := s.fedsim.BuildPlant(ctx, s.drivers)
	type entry = map[string]any
	enter := func(name string, plant entry, unable error) contender {
		return contender{name: name, run: forASecond(func(ctx context.Context, steps int) (peers.Result, error) {
			if unable != nil {
				return peers.Result{}, unable
			}
			plant["name"], plant["step"] = "plant", step.String()
			return runLoop(ctx, s.fedsim, dir, steps, plant,
				entry{"name": "controller", "command": []string{self, loopCommand, "controller"}, "lookahead": step.String(), "subscribes": []string{"plant/x"}})
		})}
	}
	inGo := entry{"command": []string{self, loopCommand, "plant"}, "lookahead": step.String(), "subscribes": []string{"controller/u"}}
	return comparison{timeSteps, []contender{
		enter("FMU", entry{"fmu": fmu, "inputs": entry{"u": "controller/u"}}, unbuilt), enter("hosted Go federate", inGo, nil),
	}, []target{{"FMU", 1, "hosted Go federate"}}}, nil
}

func runLoop(ctx context.Context, fedsim peers.Fedsim, dir string, steps int, federates ...map[string]any) (r peers.Result, err error) {
	// The first step is set-up. JSON is YAML too.
	scenario, _ := json.Marshal(map[string]any{"duration": fmt.Sprint(steps+1, "ms"), "federates": federates})
	if err := os.WriteFile(filepath.Join(dir, "loop.yaml"), scenario, 0o600); err != nil {
		return r, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute) // a run is meant to take about a second
	defer cancel()
	cmd := exec.CommandContext(ctx, string(fedsim), "run", filepath.Join(dir, "loop.yaml"), "--quiet", "--force", "--out", filepath.Join(dir, "result"))
	if output, err := cmd.CombinedOutput(); err != nil {
		return r, fmt.Errorf("%w: %s", err, output)
	}
	report, err := os.ReadFile(filepath.Join(dir, "seconds"))
	if err == nil {
		_, err = fmt.Sscan(string(report), &r.RunSeconds)
	}
	r.Steps = uint64(steps)
	return r, errors.Join(err, os.Remove(filepath.Join(dir, "seconds")))
}

// nextSpeed is one step of the example's plant, with its default parameters.
func nextSpeed(x, u float64) float64 { return x + (u-x)*-math.Expm1(-step.Seconds()) }

// closeLoop is the plant or the controller.
func closeLoop(ctx context.Context, role string) error {
	f, err := federate.JoinScenario(ctx)
	if err != nil {
		return err
	}
	defer f.Close()
	play := control
	if role == "plant" {
		play = bePlant
	}
	if err := play(ctx, f); err != nil {
		return err
	}
	return f.Resign(ctx)
}

// exchange publishes a number for the end of a step, and returns the other end's.
func exchange(ctx context.Context, f *federate.Federate, topic string, value federate.Value) (float64, error) {
	due := f.Now() + step
	if err := f.Send(ctx, federate.Message{Topic: topic, Time: due, Value: value}); err != nil {
		return 0, err
	}
	grant, err := f.Advance(ctx, due)
	if err != nil {
		return 0, err
	}
	if n := len(grant.Messages); n > 0 && grant.Messages[n-1].Time == due {
		x, _ := grant.Messages[n-1].Value.Number()
		return x, nil
	}
	return 0, fmt.Errorf("no value came for %v", due)
}

func bePlant(ctx context.Context, f *federate.Federate) (err error) {
	for x, u := 1.0, 0.0; err == nil && f.Now() < f.End(); {
		x = nextSpeed(x, u)
		u, err = exchange(ctx, f, "plant/x", federate.Number(x).WithUnit("m/s"))
	}
	return err
}

// control pushes the plant to and fro, and checks each speed.
func control(ctx context.Context, f *federate.Federate) error {
	var began time.Time
	for x, u := 1.0, 0.0; f.Now() < f.End(); {
		want := nextSpeed(x, u)
		u = math.Copysign(2, 0.5-x)
		var err error
		if x, err = exchange(ctx, f, "controller/u", federate.Number(u).WithUnit("N")); err != nil {
			return err
		}
		if math.Abs(x-want) > 1e-12 {
			return fmt.Errorf("the speed at %v is %v, and should be %v", f.Now(), x, want)
		}
		if began.IsZero() {
			began = time.Now()
		}
	}
	return os.WriteFile("seconds", fmt.Append(nil, time.Since(began).Seconds()), 0o600)
}
