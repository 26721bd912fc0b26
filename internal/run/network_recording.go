package run

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// recordBatch is about how many events, or samples, go by between two visits to the network's
// records. A visit costs time for each link and flow that is watched, and windows may be tiny.
const recordBatch = 1 << 16

// recording moves a rank's observations to disk as the run goes on. It is nil if there are none.
type recording struct {
	*result.Recorder
	kernel  *sim.Kernel
	network *netsim.Network
	observe netsim.Observation
	endless bool // the run has no set duration

	events  uint64        // at the last visit
	sampled time.Duration // up to here
	samples int           // that this rank has taken
}

func newRecording(s *scenario.Scenario, on *simulator, network *netsim.Network) *recording {
	recorder := result.NewRecorder(s.Network, s.Duration)
	if recorder == nil {
		return nil
	}
	if on.spill != nil {
		recorder.Dir = on.spill.dir
	}
	return &recording{Recorder: recorder, kernel: on.kernel, network: network, observe: s.Network.Observe, endless: s.Duration == sim.Forever}
}

// keepUp is called between runs of the kernel.
func (r *recording) keepUp(ctx context.Context) error {
	if r == nil || r.kernel.Events()-r.events < recordBatch {
		return nil
	}
	r.events = r.kernel.Events()
	// Some clusters may be ahead of others, and a run with no set end may stop at the latest event.
	return r.takeUntil(ctx, min(r.kernel.Now(), r.kernel.Settled()))
}

// pastLimit reports whether the links alone owe too many samples by some time. A run may outlast
// the estimate that let it start, and must then stop before it fills the disk.
func (r *recording) pastLimit(now time.Duration) bool {
	links := int64(len(r.observe.Links))
	return links > 0 && int64(now/r.observe.Interval) > scenario.MaxSamples/(2*links)
}

func tooManySamples(now time.Duration) error {
	return fmt.Errorf("by %s the series have more than the limit of %d samples: lengthen outputs.series.interval, choose fewer, or set a duration",
		text.Seconds(now.Seconds()), scenario.MaxSamples)
}

// takeUntil goes in steps, since a long quiet time may owe more samples than fit in memory.
func (r *recording) takeUntil(ctx context.Context, end time.Duration) error {
	usual := sim.Forever
	if watched := 2*len(r.observe.Links) + len(r.observe.Flows); watched > 0 {
		usual = r.observe.Interval * time.Duration(1+recordBatch/watched) // at most 180 years
	}
	for step := usual; ctx.Err() == nil; {
		r.sampled += min(step, end-r.sampled)
		records := r.network.TakeRecords(r.sampled)
		if r.samples += len(records.Links) + len(records.Flows); r.samples > scenario.MaxSamples {
			return tooManySamples(r.sampled)
		}
		if err := cmp.Or(r.kernel.Err(), r.Record(records)); err != nil || r.sampled == end {
			return err
		}
		if step = 2 * min(step, sim.Forever/2); len(records.Links)+len(records.Flows) > 0 {
			step = usual
		}
	}
	return context.Cause(ctx)
}

// finish takes the last records of a run that covered the time up to end.
func (r *recording) finish(ctx context.Context, end time.Duration) error {
	if r == nil {
		return nil
	}
	if r.pastLimit(end) {
		return tooManySamples(end)
	}
	links := r.network.LinksAt(end)
	if interval := r.observe.Interval; r.endless && interval > 0 {
		end = end.Truncate(interval) + interval // after the run's end, so that the series show the final state
		r.EndSeries(end)
	}
	if err := r.takeUntil(ctx, end); err != nil {
		return err
	}
	err := r.RecordTotals(links)
	return cmp.Or(err, r.kernel.Err())
}

func (r *recording) close() {
	if r != nil {
		r.Close()
	}
}

// save writes what has been taken from the network so far. The rest is in its clusters' images.
func (r *recording) save(w io.Writer) error {
	if r == nil {
		return nil
	}
	runs, data, err := r.Export()
	for i := 0; i < len(runs) && err == nil; i++ {
		run := make([]byte, runs[i])
		if _, err = io.ReadFull(data, run); err == nil {
			err = checkpoint.Record{Kind: checkpoint.Outputs, Data: run}.Write(w)
		}
	}
	return err
}

func (r *recording) restore(record checkpoint.Record) error {
	if r == nil || record.Kind != checkpoint.Outputs {
		return misplaced(record)
	}
	return r.Import([]int64{int64(len(record.Data))}, record.Data)
}

// outputPiece is some bytes of a rank's spool. The first piece has the lengths of all its runs.
type outputPiece struct {
	Runs []int64
	Data []byte
}

func (r *recording) send(send func(record any) error) error {
	if r == nil {
		return nil
	}
	runs, data, err := r.Export()
	if err != nil {
		return err
	}
	_, err = io.CopyBuffer(pieceWriter(func(some []byte) error {
		piece := outputPiece{runs, some}
		runs = nil
		return send(piece)
	}), data, make([]byte, pieceBytes))
	return err
}

func (r *recording) add(piece outputPiece) error {
	if r == nil {
		return unexpected(piece)
	}
	return r.Import(piece.Runs, piece.Data)
}
