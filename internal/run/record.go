package run

import (
	"context"
	"io"
	"slices"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run/recorder"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// openRecorder has rank 0 ask for the outside federates' figures, and their messages if the scenario records those.
func (r *rank) openRecorder() {
	if r.id != 0 || !r.job.HasOutside() {
		return
	}
	s := r.job.Scenario
	terms := &pb.Recording{Messages: s.Record, Exempt: r.job.ranks(), Gateways: map[string]string{}}
	for _, f := range s.Federates {
		if f.At != "" {
			terms.Gateways[f.Name] = scenario.GatewayPrefix + f.At
		}
	}
	r.recorder = recorder.New(terms)
	r.recorder.SpeaksHLA = func(name string) bool { return s.Listed(name) != nil && s.Listed(name).HLA }
	awaited, warned := r.job.awaitedOutside(), false
	r.config.Recording, r.config.TakeRecords = terms, func(records *pb.Records) error {
		// Which of any other federate's figures come before the result is written would be luck.
		records.Figures = slices.DeleteFunc(records.Figures, func(f *pb.Figure) bool {
			stray := !slices.Contains(awaited, f.GetFederate())
			if stray && !warned {
				warned = true
				r.config.Logger.Warn("the result leaves out the figures of a federate that the scenario does not list: add it to federates", zap.String("federate", f.GetFederate()))
			}
			return stray
		})
		return r.recorder.Take(records)
	}
}

// addRecorded follows awaitOutside.
func (c *collector) addRecorded(ctx context.Context, from *recorder.Recorder) (err error) {
	if from != nil {
		c.recorded, err = from.Sort(ctx, c.job.Scenario.Duration, &c.summary)
	}
	return err
}

// recordedFiles must be written before the summary.
func (c *collector) recordedFiles() []result.File {
	if !c.job.Scenario.Record {
		return nil
	}
	return []result.File{{Name: result.MessagesFile, Write: func(w io.Writer) (err error) {
		c.summary.Recording, err = c.recorded.Write(w)
		return err
	}}}
}
