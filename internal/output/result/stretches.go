package result

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// StretchesFile has what happened in each stretch of simulated time.
const StretchesFile = "stretches.csv"

const stretchesHeader = "start_s,end_s,digest,events,packet_hops,packets_dropped,delivered"

// PayloadsColumn is in StretchesFile only if packets entered at gateways.
const PayloadsColumn = "payload_digest"

// MaxStretches bounds a Timeline.
const MaxStretches = 1000

// Stretch is what happened in some simulated time. Those of clusters, of federates and of
// consecutive times all add up.
type Stretch struct {
	Digest    sim.Digest `json:"digest,omitempty"`
	Events    uint64     `json:"events,omitempty"`
	Hops      uint64     `json:"packet_hops,omitempty"`
	Drops     uint64     `json:"packets_dropped,omitempty"`
	Delivered uint64     `json:"delivered,omitempty"`
	// Payloads adds up a hash of each packet that entered at a gateway. Digest sees only their times and sizes.
	Payloads sim.Digest `json:"payloads,omitempty"`
}

func (s Stretch) plus(o Stretch) Stretch {
	return Stretch{s.Digest + o.Digest, s.Events + o.Events, s.Hops + o.Hops, s.Drops + o.Drops, s.Delivered + o.Delivered, s.Payloads + o.Payloads}
}

// Timeline is equal stretches from time 0 to the last event, or to [Timeline.EndAt].
// Their width is the least of 1, 5, 10,
// 50, 100… ns that makes no more than MaxStretches. Each width divides the next, so a timeline can
// widen as a run goes on, and any two can be compared. The zero value is empty.
type Timeline struct {
	Width     time.Duration `json:"width_ns"`
	Stretches []Stretch     `json:"stretches"`
	// Idle has what [Timeline.AddIdle] has put aside, by the start of its stretch.
	Idle map[time.Duration]Stretch `json:"idle,omitempty"`
}

// widest is the width at which MaxStretches cover all time.
const widest = time.Duration(1e16)

func nextWidth(width time.Duration) time.Duration {
	leading := width
	for leading >= 10 {
		leading /= 10
	}
	if leading == 1 {
		return 5 * width
	}
	return max(2*width, 1)
}

// Check refuses a timeline that no run could have made.
func (t *Timeline) Check() error {
	width := time.Duration(0)
	for width < min(t.Width, widest) {
		width = nextWidth(width)
	}
	if n := time.Duration(len(t.Stretches)); width != t.Width || n > MaxStretches || n > 0 && (width == 0 || n-1 > math.MaxInt64/width) {
		return fmt.Errorf("no run has %d stretches of %v", len(t.Stretches), t.Width)
	}
	for at := range t.Idle {
		if at < 0 {
			return fmt.Errorf("no run has a stretch at %v", at)
		}
	}
	return nil
}

// Widen makes the stretches at least so wide.
func (t *Timeline) Widen(width time.Duration) {
	for t.Width < min(width, widest) {
		next := nextWidth(t.Width)
		old, ratio := t.Stretches, int(next/max(t.Width, 1))
		t.Width, t.Stretches = next, make([]Stretch, (len(old)+ratio-1)/ratio)
		for i, s := range old {
			t.Stretches[i/ratio] = t.Stretches[i/ratio].plus(s)
		}
	}
}

// StretchEnd is where the stretch ends that an event at this time will be in, at the earliest.
func (t *Timeline) StretchEnd(at time.Duration) time.Duration {
	width := t.widthAt(at)
	start := at.Truncate(width)
	return start + min(width, sim.Forever-start)
}

func (t *Timeline) widthAt(at time.Duration) time.Duration {
	width := max(t.Width, 1)
	for at/width >= MaxStretches {
		width = nextWidth(width)
	}
	return width
}

// Add counts in what happened within the stretch that a time is in.
func (t *Timeline) Add(at time.Duration, s Stretch) {
	t.Widen(at/MaxStretches + 1)
	i := int(at / t.Width)
	if missing := i + 1 - len(t.Stretches); missing > 0 {
		t.Stretches = append(t.Stretches, make([]Stretch, missing)...)
	}
	t.Stretches[i] = t.Stretches[i].plus(s)
}

// AddIdle is Add for events that may turn out to lie after the run's end, as idle timers do. They
// are kept apart until EndAt, so that they don't widen the stretches.
func (t *Timeline) AddIdle(at time.Duration, s Stretch) {
	if t.Idle == nil {
		t.Idle = map[time.Duration]Stretch{}
	}
	start := at.Truncate(t.widthAt(at))
	t.Idle[start] = t.Idle[start].plus(s)
}

// EndAt makes the stretch that has a time the last one, and counts in it all that came later.
func (t *Timeline) EndAt(end time.Duration) {
	if len(t.Stretches)+len(t.Idle) == 0 {
		return
	}
	t.Add(end, Stretch{})
	for at, s := range t.Idle {
		t.Add(min(at, end), s)
	}
	count := end/t.Width + 1
	for _, s := range t.Stretches[count:] {
		t.Add(end, s)
	}
	t.Stretches, t.Idle = t.Stretches[:count], nil
}

// Merge counts in another part of the same run.
func (t *Timeline) Merge(other *Timeline) error {
	if err := other.Check(); err != nil {
		return err
	}
	t.Widen(other.Width)
	for i, s := range other.Stretches {
		t.Add(time.Duration(i)*other.Width, s)
	}
	for at, s := range other.Idle {
		t.AddIdle(at, s)
	}
	return nil
}

// Total adds all stretches up.
func (t *Timeline) Total() (sum Stretch) {
	for _, s := range t.Stretches {
		sum = sum.plus(s)
	}
	for _, s := range t.Idle {
		sum = sum.plus(s)
	}
	return sum
}

// Span is when a stretch starts and ends.
func (t *Timeline) Span(i int) (start, end time.Duration) {
	start = time.Duration(i) * t.Width
	return start, start + min(t.Width, sim.Forever-start)
}

// Write writes StretchesFile.
func (t *Timeline) Write(w io.Writer) error {
	out := bufio.NewWriter(w)
	header, payloads := stretchesHeader, t.Total().Payloads != 0
	if payloads {
		header += "," + PayloadsColumn
	}
	fmt.Fprintln(out, header)
	for i, s := range t.Stretches {
		start, end := t.Span(i)
		// Without its prefix, a spreadsheet would take some digests for numbers.
		fmt.Fprintf(out, "%s,%s,0x%s,%d,%d,%d,%d", text.Exact(start), text.Exact(end), s.Digest, s.Events, s.Hops, s.Drops, s.Delivered)
		if payloads {
			fmt.Fprintf(out, ",0x%s", s.Payloads)
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}
