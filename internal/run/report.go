package run

import (
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/pager"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/rss"
	"github.com/fedsim-rti/fedsim/internal/model/figures"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// After the run, each rank sends rank 0 its totals, and gets back the span of the whole run. It
// then sends its report: the records of its model, and a reportEnd.
func init() { registerRecords(&totals{}, runSpan{}, &reportEnd{}) }

// totals is what one rank has counted and measured.
type totals struct {
	Digest    sim.Digest
	Events    uint64
	LastEvent time.Duration
	End       time.Duration // of the run, as far as this rank knows
	Counters  netsim.Counters
	Gateways  map[int]*result.Gateway // by position in the scenario's list
	Restored  restored

	Setup   time.Duration
	Timing  federate.Timing
	Disk    pager.Statistics
	PeakRSS uint64
	Sent    statistics
	Usage   usage
}

// runSpan is the simulated time that the run covered.
type runSpan struct{ Span time.Duration }

type reportEnd struct {
	Timeline result.Timeline
	Figures  figures.Set
	PeakRSS  uint64 // with what reporting took
}

func (s *simulator) totals(end, setup time.Duration, timing federate.Timing) *totals {
	if end == sim.Forever {
		end = s.instance.end()
	}
	return &totals{
		Digest: s.kernel.Digest(), Events: s.kernel.Events(), LastEvent: s.kernel.Now(), End: end, Counters: s.instance.counters(),
		Setup: setup, Timing: timing, Disk: s.spill.traffic(), PeakRSS: rss.Peak(),
	}
}

func (s *simulator) report(ctx context.Context, span time.Duration, send func(record any) error) error {
	end := &reportEnd{Timeline: *s.timeline.soFar()}
	if err := s.instance.report(ctx, span, send); err != nil {
		return err
	}
	if err := s.kernel.Err(); err != nil {
		return err
	}
	end.Figures, end.PeakRSS = *s.figures(), rss.Peak()
	return send(end)
}

// sendResult is the part of every rank but 0.
func (r *rank) sendResult(ctx context.Context, own *totals) error {
	if err := r.streams.send(ctx, 0, own); err != nil {
		return err
	}
	run, err := expect[runSpan](ctx, r.streams, 0)
	if err != nil {
		return err
	}
	return r.simulator.report(ctx, run.Span, func(record any) error { return r.streams.send(ctx, 0, record) })
}

// receiveResults is rank 0's part. All ranks learn the span before any reports, since each may
// then need a pass over its disk.
func (r *rank) receiveResults(ctx context.Context, c *collector, own *totals) error {
	err := c.addTotals(0, own)
	for from := 1; from < r.job.federates() && err == nil; from++ {
		var theirs *totals
		if theirs, err = expect[*totals](ctx, r.streams, from); err == nil {
			err = c.addTotals(from, theirs)
		}
	}
	if err == nil {
		err = r.streams.broadcast(ctx, runSpan{c.span})
	}
	if err == nil {
		err = c.addOwnReport(ctx, r.simulator)
	}
	for from := 1; from < r.job.federates() && err == nil; from++ {
		err = r.receiveReport(ctx, c, from)
	}
	return err
}

func (r *rank) receiveReport(ctx context.Context, c *collector, from int) error {
	for {
		record, err := r.streams.receive(ctx, from)
		if err != nil {
			return err
		}
		if err := c.add(record); err != nil {
			return unusable(from, err)
		}
		if _, last := record.(*reportEnd); last {
			return nil
		}
	}
}

// statistics lets gob carry a protobuf message.
type statistics struct{ *pb.Statistics }

func (s *statistics) GobEncode() ([]byte, error) { return proto.Marshal(s.Statistics) }

func (s *statistics) GobDecode(data []byte) error {
	s.Statistics = &pb.Statistics{}
	return proto.Unmarshal(data, s.Statistics)
}
