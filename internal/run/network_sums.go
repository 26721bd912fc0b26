package run

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/result/spool"
)

// flowSums fills in what the summary says of the flows.
type flowSums struct {
	summary *result.Summary
	seconds float64
	// The durations of completed flows are sorted in memory, or on disk if that is bounded.
	durations []time.Duration
	sorted    *spool.Spool
	err       error
}

func newFlowSums(summary *result.Summary, paging Paging) *flowSums {
	return &flowSums{summary: summary, sorted: paging.newSpool()}
}

func (f *flowSums) add(flow netsim.Flow, ended netsim.FlowResult, status result.Status) {
	s := f.summary
	s.Count(status)
	s.Timeouts += ended.Timeouts
	s.Retransmits += ended.Retransmits
	s.DatagramsSent += ended.Sent
	s.DatagramsLost += ended.Lost
	if !ended.Done {
		return
	}
	duration := ended.End - flow.Start
	f.seconds += duration.Seconds()
	if f.sorted == nil {
		f.durations = memory.Append(f.durations, duration)
	} else if f.err == nil {
		f.err = f.sorted.Add(spool.Key{Time: duration}, nil)
	}
}

// finish follows the last add.
func (f *flowSums) finish() error {
	s, seen := f.summary, 0
	s.MeanFlow = f.seconds / float64(max(s.FlowsCompleted, 1))
	// A percentile is the least duration that so many flows in a hundred do not exceed.
	return f.ascending(func(duration time.Duration) {
		if 100*seen < 50*s.FlowsCompleted {
			s.MedianFlow = duration.Seconds()
		}
		if 100*seen < 99*s.FlowsCompleted {
			s.P99Flow = duration.Seconds()
		}
		s.MaxFlow = duration.Seconds()
		seen++
	})
}

func (f *flowSums) ascending(visit func(time.Duration)) error {
	if f.sorted == nil || f.err != nil {
		slices.Sort(f.durations)
		for _, duration := range f.durations {
			visit(duration)
		}
		return f.err
	}
	merged, err := f.sorted.Merge()
	if err != nil {
		return err
	}
	return merged.Drain(0, func(key spool.Key, _ []byte) error {
		visit(key.Time)
		return nil
	})
}

func (f *flowSums) close() {
	if f.sorted != nil {
		f.sorted.Close()
	}
}
