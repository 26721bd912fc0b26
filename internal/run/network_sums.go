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
	bins    []result.SizeBin
	// These are of completed flows. A slowdown has its flow's bin as a last digit, to the base result.SizeBins.
	durations, slowdowns sorter
}

func newFlowSums(summary *result.Summary, paging Paging) *flowSums {
	return &flowSums{
		summary: summary, bins: result.NewSizeBins(), durations: sorter{disk: paging.newSpool()}, slowdowns: sorter{disk: paging.newSpool()},
	}
}

func (f *flowSums) add(flow netsim.Flow, ended result.Outcome, status result.Status) {
	s := f.summary
	s.Count(status)
	s.Timeouts += ended.Timeouts
	s.Retransmits += ended.Retransmits
	s.DatagramsSent += ended.Sent
	s.DatagramsLost += ended.Lost
	bin := 0
	for flow.Size > f.bins[bin].MaxSize {
		bin++
	}
	if !ended.Done {
		if status != result.NotStarted {
			f.bins[bin].Unfinished++
		}
		return
	}
	duration := ended.End - flow.Start
	f.seconds += duration.Seconds()
	f.bins[bin].Flows++
	f.durations.add(int64(duration))
	f.slowdowns.add(int64(ended.Slowdown(flow))*result.SizeBins + int64(bin))
}

// finish follows the last add.
func (f *flowSums) finish() error {
	s, seen := f.summary, 0
	s.MeanFlow = f.seconds / float64(max(s.FlowsCompleted, 1))
	// A percentile is the least duration that so many flows in a hundred do not exceed.
	err := f.durations.ascending(func(duration int64) {
		seconds := time.Duration(duration).Seconds()
		if 100*seen < 50*s.FlowsCompleted {
			s.MedianFlow = seconds
		}
		if 100*seen < 99*s.FlowsCompleted {
			s.P99Flow = seconds
		}
		s.MaxFlow = seconds
		seen++
	})
	if err != nil || s.FlowsCompleted == 0 {
		return err
	}
	return f.finishSlowdowns()
}

func (f *flowSums) finishSlowdowns() error {
	s, seen, seenIn := f.summary, 0, [result.SizeBins]int{}
	s.Slowdown = &result.Percentiles{}
	err := f.slowdowns.ascending(func(both int64) {
		slowdown, bin := result.Ratio(both/result.SizeBins), both%result.SizeBins
		s.Slowdown.See(slowdown, seen, s.FlowsCompleted)
		f.bins[bin].See(slowdown, seenIn[bin], f.bins[bin].Flows)
		seen++
		seenIn[bin]++
	})
	s.SlowdownBySize = slices.DeleteFunc(f.bins, func(b result.SizeBin) bool { return b.Flows == 0 })
	return err
}

func (f *flowSums) close() {
	f.durations.close()
	f.slowdowns.close()
}

// sorter sorts numbers in memory, or on disk if that is bounded.
type sorter struct {
	numbers []int64
	disk    *spool.Spool
	err     error
}

func (s *sorter) add(number int64) {
	if s.disk == nil {
		s.numbers = memory.Append(s.numbers, number)
	} else if s.err == nil {
		s.err = s.disk.Add(spool.Key{Time: time.Duration(number)}, nil)
	}
}

func (s *sorter) ascending(visit func(int64)) error {
	if s.disk == nil || s.err != nil {
		slices.Sort(s.numbers)
		for _, number := range s.numbers {
			visit(number)
		}
		return s.err
	}
	merged, err := s.disk.Merge()
	if err != nil {
		return err
	}
	return merged.Drain(0, func(key spool.Key, _ []byte) error {
		visit(int64(key.Time))
		return nil
	})
}

func (s *sorter) close() {
	if s.disk != nil {
		s.disk.Close()
	}
}
