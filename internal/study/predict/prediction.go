package predict

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Prediction is what `fedsim predict` prints.
type Prediction struct {
	// Prediction is always true, so that no script takes this for a measurement.
	Prediction bool    `json:"prediction"`
	Scenario   string  `json:"scenario"`
	Federates  int     `json:"federates"`
	Simulated  float64 `json:"simulated_seconds"`
	Events     float64 `json:"events"`
	Balance
	Inputs     reportedInputs `json:"inputs"`
	Auto       string         `json:"auto"`
	AutoReason string         `json:"auto_reason"`
	Modules    []Module       `json:"modules"`
}

// Module is the prediction for one time management. Its keys mean what they do in a run's summary.
type Module struct {
	TM              string  `json:"tm"`
	Nulls           string  `json:"nulls,omitempty"`
	NullPeriod      float64 `json:"null_period,omitempty"`
	Run             float64 `json:"run_seconds"`
	PTS             float64 `json:"pts"`
	EventsPerSecond float64 `json:"events_per_second"`
	// Efficiency is the share of all processors' time that goes to events.
	Efficiency float64 `json:"efficiency"`
	// RealTime is the simulated seconds that pass in a second.
	RealTime float64 `json:"real_time_factor"`
	// Sampled is how much of the run was simulated before scaling up.
	Sampled float64 `json:"sampled_seconds"`
	result.Messages
	Estimate *result.Estimate `json:"estimate,omitempty"`
}

// Balance says how evenly the plan spreads the work. An even share is one over the federates.
type Balance struct {
	// Crossings counts the events that go from one federate to another.
	Crossings float64 `json:"crossings"`
	// The largest share of the events that any federate runs, and of the crossings that any sends and gets.
	BusiestEvents    float64 `json:"busiest_event_share"`
	BusiestCrossings float64 `json:"busiest_crossing_share"`
	MostNeighbors    int     `json:"most_neighbors"`
}

func newBalance(plan *partition.Plan) Balance {
	b := Balance{BusiestEvents: plan.Imbalance() / float64(plan.Federates)}
	ends := plan.Crossings()
	for rank, crossings := range ends {
		neighbors, _ := plan.Outgoing(rank)
		b.Crossings, b.MostNeighbors = b.Crossings+crossings/2, max(b.MostNeighbors, neighbors)
	}
	if b.Crossings > 0 {
		b.BusiestCrossings = slices.Max(ends) / 2 / b.Crossings
	}
	return b
}

// Name is the module and its policy, as auto.Describe writes them.
func (m *Module) Name() string { return result.ModuleName(m.TM, m.Nulls, m.NullPeriod) }

// Print writes the prediction for people to read.
func (p *Prediction) Print(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "Prediction, not a measurement: %s on %s, %s simulated, about %s events\n",
		text.Printable(p.Scenario), text.Plural(p.Federates, "processor"), text.Seconds(p.Simulated), text.Rounded(p.Events))
	p.printInputs(&b)
	p.printBalance(&b)
	b.WriteString("\n")
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "module\trun time\tefficiency\tsync messages\tby equation\toverhead index")
	for _, m := range p.Modules {
		estimate, index := "-", "-"
		if e := m.Estimate; e != nil {
			estimate = text.Count(int64(e.Messages + 0.5))
			if e.OverheadIndex != nil {
				index = fmt.Sprintf("%.2f", *e.OverheadIndex)
			}
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%.0f%%\t%s\t%s\t%s\n", m.Name(), text.Seconds(m.Run), 100*m.Efficiency, text.Count(m.Synchronization()), estimate, index)
	}
	_ = table.Flush() // into memory
	fmt.Fprintf(&b, "\nauto would choose %s: %s\n", p.Auto, p.AutoReason)
	_, err := io.WriteString(w, b.String())
	return err
}

func (p *Prediction) printInputs(b *strings.Builder) {
	in := p.Inputs
	marked := func(value, key string) string {
		if slices.Contains(in.Measured, key) {
			return value + " (measured)"
		}
		return value
	}
	cost := func(seconds float64, key string) string { return marked(text.Seconds(seconds), key) }
	fmt.Fprintf(b, "Inputs: %s an event, %s imbalance, %s a host\n",
		cost(in.Event, eventKey), marked(fmt.Sprintf("%.3g%%", 100*in.Imbalance), imbalanceKey), text.Plural(in.PerHost, "processor"))
	const costs = "%s a message and %s a crossing at each end, latency %s\n"
	if p.Federates > 1 && in.PerHost > 1 {
		fmt.Fprintf(b, "  within a host, by %s: "+costs, in.Transport, cost(in.Message, messageKey), text.Seconds(in.Crossing), cost(in.Local, latencyKey))
	}
	if p.Federates > in.PerHost {
		fmt.Fprintf(b, "  between hosts: "+costs, text.Seconds(in.RemoteMessage), text.Seconds(in.RemoteCrossing), text.Seconds(in.Remote))
	}
	for _, why := range in.Notes {
		fmt.Fprintf(b, "  %s\n", text.Printable(why))
	}
}

func (p *Prediction) printBalance(b *strings.Builder) {
	if p.Federates == 1 {
		return
	}
	fmt.Fprintf(b, "Plan: %.3g%% of the events cross between federates, and a federate has at most %s\n",
		100*p.Crossings/max(p.Events, 1), text.Plural(p.MostNeighbors, "neighbour"))
	fmt.Fprintf(b, "  the busiest has %.3g%% of the events and %.3g%% of the crossings, where an even share is %.3g%%\n",
		100*p.BusiestEvents, 100*p.BusiestCrossings, 100/float64(p.Federates))
}
