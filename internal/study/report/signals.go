package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/values"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// These bound the page, and the memory that it takes to make.
const (
	maxPlots    = 16
	maxLines    = 7 // in a plot, each with a colour of its own
	maxElements = 3 // of a vector, so that they fit both as sent and as they arrived
	maxSignals  = 1000
)

// signalKey tells apart what can't share an axis. Messages with no topic go by their two ends.
type signalKey struct{ topic, from, to, unit string }

// signal is what a recording has of one topic.
type signal struct {
	signalKey
	numeric bool // it has values that could be plotted
	plotted bool

	lines []*curve
	// What the plot leaves out.
	notFinite, tooLong, tooMany bool

	notBoolean bool
}

// curveKey has a receiver only for values that crossed the network. All others arrive as they were sent.
type curveKey struct{ from, arrivedAt, part string }

type curve struct {
	curveKey
	trace chart.Trace
	// latest is not yet in the trace, since a later round of an iteration would replace it.
	latest chart.Sample
	round  uint32
}

// signals is the outline of a recording.
type signals struct {
	all       []*signal // as they first appear
	byKey     map[signalKey]*signal
	plots     int
	overflows bool // there are more than maxSignals
	untimed   uint64
	end       time.Duration
}

func readSignals(r *stored.Run) (*signals, error) {
	m, err := r.OpenMessages()
	if err != nil {
		return nil, err
	}
	all := &signals{byKey: map[signalKey]*signal{}}
	for m.Next() {
		if err := all.add(&m.Delivery); err != nil {
			m.Failf("%w", err)
		}
	}
	return all, m.Close()
}

var plottable = []string{"number", "integer", "boolean", "complex", "vector"}

func (ss *signals) add(d *result.Delivery) error {
	switch {
	case d.ReceiveOrder:
		ss.untimed++
		return nil
	case d.Time < ss.end:
		return fmt.Errorf("its time, %v, is before that of the row above: sort the file by time_s", d.Time)
	}
	ss.end = d.Time
	s := ss.find(d)
	if s == nil {
		return nil
	}
	if !slices.Contains(plottable, d.Type) {
		return nil
	}
	if !s.numeric && ss.plots < maxPlots {
		s.plotted = true
		ss.plots++
	}
	if s.numeric = true; !s.plotted {
		return nil
	}
	value, err := values.Parse(d.Value, "")
	if err == nil {
		s.addValue(d, value)
	}
	return err
}

// find returns nil once there are too many. It keeps none of the row's text, which may be long.
func (ss *signals) find(d *result.Delivery) *signal {
	key := signalKey{topic: short(d.Topic), unit: short(d.Unit)}
	if d.Topic == "" {
		key.from, key.to = short(d.From), short(d.To)
	}
	s := ss.byKey[key]
	if s == nil && len(ss.all) == maxSignals {
		ss.overflows = true
	} else if s == nil {
		s = &signal{signalKey: signalKey{strings.Clone(key.topic), strings.Clone(key.from), strings.Clone(key.to), strings.Clone(key.unit)}}
		ss.byKey[s.signalKey], ss.all = s, append(ss.all, s)
	}
	return s
}

// short leaves alone any name that a run can have written.
func short(name string) string { return name[:min(len(name), pb.MaxName)] }

var elementNames = [maxElements]string{"[0]", "[1]", "[2]"}

func (s *signal) addValue(d *result.Delivery, value *pb.Value) {
	s.notBoolean = s.notBoolean || values.KindOf(value) != pb.ValueKind_VALUE_KIND_BOOLEAN
	switch v := value.GetKind().(type) {
	case *pb.Value_Number:
		s.addSample(d, "", v.Number)
	case *pb.Value_Integer:
		s.addSample(d, "", float64(v.Integer))
	case *pb.Value_Boolean:
		height := 0.0
		if v.Boolean {
			height = 1
		}
		s.addSample(d, "", height)
	case *pb.Value_Complex:
		s.addSample(d, "real part", v.Complex.GetReal())
		s.addSample(d, "imaginary part", v.Complex.GetImag())
	case *pb.Value_Vector:
		numbers := v.Vector.GetNumbers()
		s.tooLong = s.tooLong || len(numbers) > maxElements
		for i, x := range numbers[:min(len(numbers), maxElements)] {
			s.addSample(d, elementNames[i], x)
		}
	}
}

func (s *signal) addSample(d *result.Delivery, part string, x float64) {
	key, sample := curveKey{from: short(d.From), part: part}, chart.Sample{Time: d.Time, Value: x}
	if d.Via != "" {
		key.arrivedAt = short(d.To)
	}
	s.notFinite = s.notFinite || math.IsNaN(x) || math.IsInf(x, 0)
	switch i := slices.IndexFunc(s.lines, func(l *curve) bool { return l.curveKey == key }); {
	case i >= 0:
		s.lines[i].add(sample, d.Round)
	case len(s.lines) < maxLines:
		s.lines = append(s.lines, &curve{curveKey: curveKey{strings.Clone(key.from), strings.Clone(key.arrivedAt), part}, latest: sample, round: d.Round})
	default:
		s.tooMany = true
	}
}

func (l *curve) add(sample chart.Sample, round uint32) {
	switch {
	case sample.Time > l.latest.Time || round == l.round:
		l.trace.Add(l.latest)
	case round < l.round:
		return
	}
	l.latest, l.round = sample, round
}

// finish returns the samples to draw.
func (l *curve) finish() []chart.Sample {
	l.trace.Add(l.latest)
	return l.trace.Samples()
}
