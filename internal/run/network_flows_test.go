package run

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

func bothPagings(t *testing.T) []Paging {
	return []Paging{{}, {Memory: 1, Spill: []string{t.TempDir()}}}
}

func TestEveryFieldOfAFlowsResultArrives(t *testing.T) {
	var full netsim.FlowResult
	fields := reflect.ValueOf(&full).Elem()
	for i := range fields.NumField() {
		if field := fields.Field(i); field.Kind() == reflect.Bool {
			field.SetBool(true)
		} else {
			field.Set(reflect.ValueOf(-1 - i).Convert(field.Type()))
		}
	}
	// Enough of them for several batches, and several runs of a spool.
	want := slices.Repeat([]netsim.FlowResult{full}, 50_000)
	for id := range want {
		want[id].ID = uint32(id)
	}
	backward := slices.Clone(want)
	slices.Reverse(backward)
	for id := range want {
		want[id].Lost++
	}
	for _, paging := range bothPagings(t) {
		table := newFlowTable(len(want), 0, paging)
		defer table.close()
		must(t, sendFlows(slices.Values(backward), func(record any) error { return table.add(record.(flowBatch)) }))
		losses := func(yield func(uint32, uint64) bool) { // all of every flow's, in two parts
			for id := range 2 * uint32(len(want)) {
				yield(id%uint32(len(want)), [2]uint64{full.Lost, 1}[id/uint32(len(want))])
			}
		}
		must(t, sendLosses(losses, func(record any) error { return table.addLosses(record.(lossBatch)) }))
		var got []netsim.FlowResult
		for _, flow := range table.beside(slices.Values(make([]netsim.Flow, len(want)))) {
			got = append(got, flow)
		}
		if must(t, table.err); !slices.Equal(got, want) {
			t.Errorf("with %+v, %d flows came back, and the first is %+v; want %+v", paging, len(got), got[0], want[0])
		}
		whole := appendFlow(nil, &full)
		if table.add(flowBatch{whole}) == nil || table.add(flowBatch{whole[:3]}) == nil {
			t.Error("a flow that the scenario lacks, or half of one, was taken")
		}
	}
}

func TestTheSummaryOfFlows(t *testing.T) {
	for _, paging := range bothPagings(t) {
		var got result.Summary
		sums := newFlowSums(&got, paging)
		defer sums.close()
		for seconds := time.Duration(200); seconds > 0; seconds-- {
			ended := netsim.FlowResult{Done: true, End: time.Hour + seconds*time.Second, Retransmits: 2}
			sums.add(netsim.Flow{Start: time.Hour, Size: 900 + int64(seconds)}, result.Outcome{FlowResult: ended, Ideal: time.Second / 2}, result.Completed)
		}
		sums.add(netsim.Flow{}, result.Outcome{FlowResult: netsim.FlowResult{End: 10 * time.Hour, Sent: 9, Lost: 4}}, result.Lossy)
		sums.add(netsim.Flow{}, result.Outcome{FlowResult: netsim.FlowResult{GaveUp: true, Timeouts: 16}}, result.GaveUp)
		must(t, sums.finish())
		want := result.Summary{
			FlowsCompleted: 200, MeanFlow: 100.5, MedianFlow: 100, P99Flow: 198, MaxFlow: 200, Retransmits: 400, DatagramsSent: 9, DatagramsLost: 4,
			Timeouts: 16, FlowsLossy: 1, FlowsGaveUp: 1,
			Slowdown: &result.Percentiles{P50: 200, P95: 380, P99: 396, P999: 400},
			SlowdownBySize: []result.SizeBin{
				{MinSize: 1, MaxSize: 1000, Flows: 100, Unfinished: 2, Percentiles: result.Percentiles{P50: 100, P95: 190, P99: 198, P999: 200}},
				{MinSize: 1001, MaxSize: 3000, Flows: 100, Percentiles: result.Percentiles{P50: 300, P95: 390, P99: 398, P999: 400}},
			},
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("with %+v the summary is %+v", paging, got)
		}
	}
}

func TestFlowsThatNeverStartedKeepTheirRows(t *testing.T) {
	defer func(usual int) { mostWaitingInMemory = usual }(mostWaitingInMemory)
	for _, mostWaitingInMemory = range []int{9, 0} {
		table := newFlowTable(5, 4, Paging{})
		defer table.close()
		results := []netsim.FlowResult{{ID: 3, Started: true, Start: 30}, {ID: 0}, {ID: 2, Started: true}}
		if err := sendFlows(slices.Values(results), func(record any) error { return table.add(record.(flowBatch)) }); err != nil {
			t.Fatal(err)
		}
		var starts []time.Duration
		for flow := range withRealStarts(table.beside(slices.Values(slices.Repeat([]netsim.Flow{{Start: 7}}, 5))), table.firstWaiting) {
			starts = append(starts, flow.Start)
		}
		if want := []time.Duration{7, sim.Forever, 0, 30, sim.Forever}; !slices.Equal(starts, want) || table.err != nil || table.added != 1 {
			t.Errorf("the starts are %v, with %d that don't wait and the error %v; want %v", starts, table.added, table.err, want)
		}
	}
}
