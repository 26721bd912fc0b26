package stored

import (
	"slices"
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

func (r *Run) readTimeline() error {
	t, err := OpenTable(r.path(result.StretchesFile), "start_s", "end_s", "digest", "events", "packet_hops", "packets_dropped", "delivered")
	if err != nil {
		return err
	}
	line := &result.Timeline{}
	for i := 0; t.Next(); i++ {
		if i == 0 {
			line.Width = t.time("end_s")
		}
		line.Stretches = append(line.Stretches, result.Stretch{
			Digest: t.digest("digest"), Events: t.Count("events"), Hops: t.Count("packet_hops"),
			Drops: t.Count("packets_dropped"), Delivered: t.Count("delivered"),
		})
		if slices.Contains(t.Header, result.PayloadsColumn) {
			line.Stretches[i].Payloads = t.digest(result.PayloadsColumn)
		}
		if err := line.Check(); err != nil {
			t.Failf("%w", err)
		} else if start, end := line.Span(i); t.time("start_s") != start || t.time("end_s") != end {
			t.Failf("the stretch from %s to %s s should be here", text.Exact(start), text.Exact(end))
		}
	}
	if events := line.Total().Events; events != r.Events {
		t.Failf("its rows have %d events, and %s has %d: it is cut short, or of another run", events, result.SummaryFile, r.Events)
	}
	r.Timeline = line
	return t.Close()
}

func (t *Table) digest(column string) sim.Digest {
	digest, err := strconv.ParseUint(t.Cell(column), 0, 64)
	if err != nil {
		t.Failf("%s is %.40q, which is not 0x and 16 hex digits", column, t.Cell(column))
	}
	return sim.Digest(digest)
}

// Flows reads flows.csv. Its names are as the file has them, made safe for a spreadsheet.
type Flows struct {
	*Table
	Start, End  time.Duration // End is 0 unless the flow is Done, and Start is Forever if it waited in vain
	Done        bool
	Slowdown    float64 // 0 unless it is Done, and in the first release
	Read        int     // rows so far
	expected    int
	hasSlowdown bool
}

// OpenFlows is for a network's run.
func (r *Run) OpenFlows() (*Flows, error) {
	t, err := OpenTable(r.path(result.FlowsFile), "from", "to", "protocol", "size", "start_s", "end_s", "retransmits")
	return &Flows{Table: t, expected: r.Flows, hasSlowdown: err == nil && slices.Contains(t.Header, "slowdown")}, err
}

// Next reports whether there is another flow.
func (f *Flows) Next() bool {
	if !f.Table.Next() {
		if f.Read < f.expected {
			f.Failf("it ends after %d of the %d flows that %s counts", f.Read, f.expected, result.SummaryFile)
		}
		return false
	}
	f.Read++
	f.Count("size")
	f.Count("retransmits")
	if f.Start, f.End, f.Done = sim.Forever, 0, f.Cell("end_s") != ""; f.Done || f.Cell("start_s") != "" {
		f.Start = f.time("start_s")
	}
	if f.Done {
		if f.End = f.time("end_s"); f.End < f.Start {
			f.Failf("the flow ends before it starts")
		}
	}
	if f.Slowdown = 0; f.Done && f.hasSlowdown {
		var err error
		if f.Slowdown, err = strconv.ParseFloat(f.Cell("slowdown"), 64); err != nil || !plausible(f.Slowdown) {
			f.Failf("slowdown is %.40q, which is not a number of 0 or more", f.Cell("slowdown"))
		}
	}
	return f.err == nil
}
