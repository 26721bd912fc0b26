package run

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
)

func TestAnAvailableAdvanceHasAllOfItsTimeBetweenAReplaysBatches(t *testing.T) {
	const steps, perStep = 3, 1500 // so that batches end within a time
	rows := []byte("time_s,from,to,value\n")
	for i := range steps * perStep {
		rows = fmt.Appendf(rows, "0.00%d,a,b,%d\n", 1+i/perStep, i)
	}
	file := filepath.Join(t.TempDir(), "m.csv")
	must(t, os.WriteFile(file, append(rows, "0.01,b,a,0\n"...), 0o600))
	mustRecord(t, map[string]role{"a": {replay: file}, "b": {config: federate.Config{Hosted: true}, play: func(ctx context.Context, p *player) error {
		for step := range time.Duration(steps) {
			grant, err := p.AdvanceAvailable(ctx, (step+1)*time.Millisecond)
			if err != nil {
				return err
			}
			if len(grant.Messages) != perStep {
				t.Errorf("the grant of %v has %d messages, want %d", grant.Time, len(grant.Messages), perStep)
			}
		}
		return nil
	}}}, nil)
}
