package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
)

// chatterCommand makes this program a federate of the recording case.
const chatterCommand = "chatter"

const (
	valuesPerStep = 500 // from each of two federates
	// peakNoise is how much two runs of one size differ, by when the garbage collector happens to run.
	peakNoise = 1.1
)

const chatterScenario = `duration: %dms
federates:
  - {name: a, command: [%[2]q, %[3]s], step: 1ms, lookahead: 1ms, subscribes: [b/x]}
  - {name: b, command: [%[2]q, %[3]s], step: 1ms, lookahead: 1ms, subscribes: [a/x]}
outputs: {record: true}
`

// recordingMemory records two numbers of messages, once each. The peak is that of the daemon or of rank 0.
type recordingMemory struct{ few, many uint64 }

func (r recordingMemory) run(ctx context.Context, s *session, name, dir string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	fmt.Printf("\n%s, one run each:\n", name)
	var peaks []float64
	for _, messages := range []uint64{r.few, r.many} {
		scenario, began := filepath.Join(dir, "s.yaml"), time.Now()
		if err := os.WriteFile(scenario, fmt.Appendf(nil, chatterScenario, messages/(2*valuesPerStep), self, chatterCommand), 0o600); err != nil {
			return err
		}
		cost, err := s.fedsim.Cost(ctx, scenario, "--force", "--out", filepath.Join(dir, "out"))
		if err != nil {
			return err
		}
		if cost.Recording == nil || cost.Recording.Rows != messages {
			return fmt.Errorf("recorded %+v, and not %d rows", cost.Recording, messages)
		}
		fmt.Printf("%d messages: a peak of %.1f MiB, %.1f s of running, %.1f s in all, %.1f s of CPU\n",
			messages, float64(cost.PeakRSS)/mebibyte, cost.Run, time.Since(began).Seconds(), cost.CPU.Seconds())
		peaks = append(peaks, float64(cost.PeakRSS))
	}
	s.verdicts = append(s.verdicts, verdict{
		name, fmt.Sprintf("%d messages in at most %vx the memory of %d", r.many, peakNoise, r.few),
		fmt.Sprintf("%.2fx", peaks[1]/peaks[0]), metIf(peaks[1] <= peakNoise*peaks[0]),
	})
	return nil
}

func chatter(ctx context.Context) error {
	f, err := federate.JoinScenario(ctx)
	if err != nil {
		return err
	}
	defer f.Close()
	x := federate.NewOutput[float64](f, "x", "V")
	for step, err := range f.Steps(ctx, 0) {
		for i := 0; i < valuesPerStep && err == nil; i++ {
			err = x.Set(ctx, step.Time.Seconds()+float64(i))
		}
		if err != nil {
			return err
		}
	}
	return f.Resign(ctx)
}
