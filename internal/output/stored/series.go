package stored

import (
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// LinkSample is a row of [result.LinkSeriesFile]. Its counts run from time 0.
type LinkSample struct {
	Time                       time.Duration
	From, To                   string
	Link                       uint64
	Bytes, Drops, Marks, Queue uint64
}

// EachLinkSample visits the samples in the order of their times.
func (r *Run) EachLinkSample(visit func(LinkSample)) error {
	t, err := OpenTable(r.path(result.LinkSeriesFile), "time_s", "from", "to", "link", "bytes", "drops", "marks", "queue")
	if err != nil {
		return err
	}
	for s := (LinkSample{}); t.Next(); {
		s = LinkSample{
			t.timeFrom(s.Time), text.FromCell(t.Cell("from")), text.FromCell(t.Cell("to")), t.Count("link"),
			t.Count("bytes"), t.Count("drops"), t.Count("marks"), t.Count("queue"),
		}
		visit(s)
	}
	return t.Close()
}

// FlowSample is a row of [result.FlowSeriesFile]. Window and SRTT are 0 if the flow has none.
type FlowSample struct {
	Time, SRTT              time.Duration
	Flow, Delivered, Window uint64
}

// EachFlowSample visits the samples in the order of their times.
func (r *Run) EachFlowSample(visit func(FlowSample)) error {
	t, err := OpenTable(r.path(result.FlowSeriesFile), "time_s", "flow", "delivered", "window", "srtt_s")
	if err != nil {
		return err
	}
	for s := (FlowSample{}); t.Next(); {
		s = FlowSample{Time: t.timeFrom(s.Time), Flow: t.Count("flow"), Delivered: t.Count("delivered")}
		if t.Cell("window") != "" {
			s.Window = t.Count("window")
		}
		if t.Cell("srtt_s") != "" {
			s.SRTT = t.time("srtt_s")
		}
		visit(s)
	}
	return t.Close()
}

// FigureSample is a row of [result.SeriesFile]. Only a measurement has Min and Max.
type FigureSample struct {
	Time            time.Duration
	Name            string
	Measured        bool
	Value, Min, Max float64
}

// EachFigureSample visits the samples of one name after another, each in the order of their times.
func (r *Run) EachFigureSample(visit func(FigureSample)) error {
	t, err := OpenTable(r.path(result.SeriesFile), "time_s", "name", "kind", "value", "min", "max")
	if err != nil {
		return err
	}
	for s := (FigureSample{}); t.Next(); {
		if t.Cell("name") != s.Name {
			s.Time = 0
		}
		s = FigureSample{Time: t.timeFrom(s.Time), Name: t.Cell("name"), Measured: t.Cell("kind") != "total", Value: t.number("value")}
		if s.Measured {
			s.Min, s.Max = t.number("min"), t.number("max")
		}
		visit(s)
	}
	return t.Close()
}

// timeFrom reads time_s, which may not go back.
func (t *Table) timeFrom(above time.Duration) time.Duration {
	now := t.time("time_s")
	if now < above {
		t.Failf("its time is before that of the row above: sort the file as the run wrote it")
	}
	return max(now, above)
}

func (t *Table) number(column string) float64 {
	x, err := strconv.ParseFloat(t.Cell(column), 64)
	if err != nil {
		t.Failf("%s is %.40q, which is not a number", column, t.Cell(column))
	}
	return x
}
