package result

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// CollectivesFile has a row for each run of a collective by a group.
const CollectivesFile = "collectives.csv"

const collectivesHeader = "name,operation,algorithm,protocol,size,group,hosts,iteration,repeat,first_start_s,start_s,end_s,time_s," +
	"algorithm_bandwidth_bps,bus_bandwidth_bps,status"

// Workloads is what a summary says of them. It is empty if the scenario has none.
type Workloads struct {
	// WorkloadTime runs from the first one's start to the last one's end. It is absent unless all ended.
	WorkloadTime *float64 `json:"workload_seconds,omitempty"`
	// BusBandwidth is then that of the collective which took the most time. It lets a sweep compare runs whose collectives differ.
	BusBandwidth float64               `json:"bus_bandwidth_bps,omitempty"`
	Collectives  map[string]Collective `json:"collectives,omitempty"`
	Traces       map[string]Trace      `json:"traces,omitempty"`
}

// Collective sums up one collective's rows. Its times and bandwidths are over the completed runs, and absent without any.
type Collective struct {
	Operation     string `json:"operation"`
	Algorithm     string `json:"algorithm"`
	Size          int64  `json:"size"`
	Groups        int    `json:"groups"`
	Hosts         int    `json:"hosts"`
	Flows         int64  `json:"flows"`
	Runs          int    `json:"runs"`
	RunsCompleted int    `json:"runs_completed"`

	Mean               float64 `json:"mean_seconds,omitempty"`
	Max                float64 `json:"max_seconds,omitempty"`
	AlgorithmBandwidth float64 `json:"algorithm_bandwidth_bps,omitempty"`
	BusBandwidth       float64 `json:"bus_bandwidth_bps,omitempty"`
}

// Trace is how far a trace got. Time is absent unless all its hosts came to their ends.
type Trace struct {
	Hosts          int      `json:"hosts"`
	HostsCompleted int      `json:"hosts_completed"`
	Flows          int      `json:"flows"`
	Time           *float64 `json:"seconds,omitempty"`
}

// HasCollectives reports whether a network, which may be nil, leaves a collectives.csv.
func HasCollectives(network *netsim.Config) bool {
	return network != nil && slices.ContainsFunc(network.Workloads, func(w netsim.Workload) bool { return w.Collective != nil })
}

// Progress adds up what the ranks report of a network's workloads.
type Progress struct {
	workloads []netsim.Workload
	runs      [][]netsim.Progress // by workload, then run, then group
}

// NewProgress starts with nothing begun.
func NewProgress(workloads []netsim.Workload) *Progress {
	p := &Progress{workloads, make([][]netsim.Progress, len(workloads))}
	for i, w := range workloads {
		rows := 1
		if c := w.Collective; c != nil {
			rows = c.Runs() * len(c.Groups)
		}
		p.runs[i] = make([]netsim.Progress, rows)
	}
	return p
}

// Add takes one rank's part of a run.
func (p *Progress) Add(part netsim.Progress) error {
	if int(part.Workload) < len(p.runs) {
		row := int(part.Group)
		if c := p.workloads[part.Workload].Collective; c != nil {
			row += int(part.Run) * len(c.Groups)
		}
		if runs := p.runs[part.Workload]; row < len(runs) {
			runs[row].Add(part)
			return nil
		}
	}
	return fmt.Errorf("it reports on a run of workload %d that the scenario does not have", part.Workload)
}

// busFactor turns algorithm bandwidth into bus bandwidth, as in nccl-tests.
func busFactor(c *netsim.Collective, hosts int) float64 {
	factor := float64(hosts-1) / float64(hosts)
	if c.Operation == netsim.AllReduce {
		return 2 * factor
	}
	return factor
}

func algorithmName(c *netsim.Collective) string {
	if c.Operation == netsim.AllToAll {
		return "direct"
	}
	return c.Algorithm.String()
}

// Summarize fills in the summary, and counts in it the losses of the flows that are not listed.
func (p *Progress) Summarize(s *Summary) {
	if len(p.workloads) == 0 {
		return
	}
	var all netsim.Progress
	s.Collectives, s.Traces = map[string]Collective{}, map[string]Trace{}
	var longest Collective
	ended := true
	for i, w := range p.workloads {
		for _, run := range p.runs[i] {
			all.Add(run)
		}
		if w.Trace == nil {
			c := summarizeCollective(&w, p.runs[i])
			s.Collectives[w.Name], ended = c, ended && c.RunsCompleted == c.Runs
			if c.timeOfAGroup() > longest.timeOfAGroup() {
				longest = c
			}
			continue
		}
		run := p.runs[i][0]
		t := Trace{Hosts: len(w.Trace.Hosts), HostsCompleted: int(run.Ended), Flows: w.Trace.Count}
		if t.HostsCompleted == t.Hosts {
			t.Time = new((run.End - run.FirstStart).Seconds())
		}
		s.Traces[w.Name], ended = t, ended && t.Time != nil
	}
	if s.Retransmits, s.Timeouts = s.Retransmits+all.Retransmits, s.Timeouts+all.Timeouts; ended {
		s.WorkloadTime, s.BusBandwidth = new((all.End - all.FirstStart).Seconds()), longest.BusBandwidth
	}
}

func (c Collective) timeOfAGroup() float64 { return c.Mean * float64(c.Runs/max(c.Groups, 1)) }

func summarizeCollective(w *netsim.Workload, runs []netsim.Progress) Collective {
	c := w.Collective
	sum := Collective{
		Operation: c.Operation.String(), Algorithm: algorithmName(c), Size: c.Size, Groups: len(c.Groups), Hosts: c.Hosts(),
		Flows: int64(w.Count()), Runs: len(runs),
	}
	var seconds, factors float64
	for i, run := range runs {
		if hosts := len(c.Groups[i%len(c.Groups)]); int(run.Ended) == hosts {
			took := timeOf(run).Seconds()
			sum.RunsCompleted, sum.Max = sum.RunsCompleted+1, max(sum.Max, took)
			seconds, factors = seconds+took, factors+busFactor(c, hosts)
		}
	}
	if sum.RunsCompleted > 0 {
		sum.Mean = seconds / float64(sum.RunsCompleted)
		sum.AlgorithmBandwidth, sum.BusBandwidth = 8*float64(c.Size)/sum.Mean, 8*float64(c.Size)*factors/seconds
	}
	return sum
}

// timeOf leaves out the wait for the last host, which belongs to whatever held that host up.
func timeOf(run netsim.Progress) time.Duration { return max(run.End-run.LastStart, 1) }

// WriteCollectives writes collectives.csv.
func (p *Progress) WriteCollectives(w io.Writer) error {
	out := csv.NewWriter(w)
	_ = out.Write(strings.Split(collectivesHeader, ",")) // an error stays until the end
	for i := range p.workloads {
		for row := 0; p.workloads[i].Collective != nil && row < len(p.runs[i]); row++ {
			_ = out.Write(collectiveRow(&p.workloads[i], row, p.runs[i][row]))
		}
	}
	out.Flush()
	return out.Error()
}

func collectiveRow(w *netsim.Workload, row int, run netsim.Progress) []string {
	c := w.Collective
	group, number := row%len(c.Groups), row/len(c.Groups)
	hosts, status := len(c.Groups[group]), NotStarted
	var first, start, end, took, algorithm, bus string
	if run.Begun > 0 {
		first, status = text.Exact(run.FirstStart), CutOff
	}
	if int(run.Begun) == hosts {
		start = text.Exact(run.LastStart)
	}
	if int(run.Ended) == hosts {
		rate := 8 * float64(c.Size) / timeOf(run).Seconds()
		end, took, status = text.Exact(run.End), text.Exact(timeOf(run)), Completed
		algorithm, bus = strconv.FormatFloat(rate, 'f', 0, 64), strconv.FormatFloat(rate*busFactor(c, hosts), 'f', 0, 64)
	}
	return []string{
		text.Cell(w.Name), c.Operation.String(), algorithmName(c), w.Like.Protocol.String(), strconv.FormatInt(c.Size, 10),
		strconv.Itoa(group), strconv.Itoa(hosts), strconv.Itoa(number / c.Repeat), strconv.Itoa(number % c.Repeat),
		first, start, end, took, algorithm, bus, string(status),
	}
}

// maxPrinted collectives leave room on a screen for the rest of a summary.
const maxPrinted = 4

func (w *Workloads) print(r *rows) {
	label := "workload"
	add := func(format string, args ...any) {
		r.addLong(label, fmt.Sprintf(format, args...))
		label = ""
	}
	if w.WorkloadTime != nil && (len(w.Traces) != 1 || len(w.Collectives) > 0) {
		add("%s from start to end", text.Seconds(*w.WorkloadTime))
	}
	for _, name := range slices.Sorted(maps.Keys(w.Traces)) {
		if t := w.Traces[name]; t.Time != nil {
			add("%s: %s on %s", name, text.Seconds(*t.Time), text.Plural(t.Hosts, "host"))
		} else {
			add("%s: unfinished on %s of %s", name, text.Count(t.Hosts-t.HostsCompleted), text.Plural(t.Hosts, "host"))
		}
	}
	longestFirst := func(a, b string) int {
		return cmp.Or(cmp.Compare(w.Collectives[b].timeOfAGroup(), w.Collectives[a].timeOfAGroup()), cmp.Compare(a, b))
	}
	for i, name := range slices.SortedFunc(maps.Keys(w.Collectives), longestFirst) {
		if i == maxPrinted {
			add("and %d more in %s", len(w.Collectives)-i, CollectivesFile)
			break
		}
		add("%s: %s", name, w.Collectives[name].words())
	}
}

func (c Collective) words() string {
	took := text.Seconds(c.Mean)
	switch {
	case c.RunsCompleted == 0:
		return "unfinished"
	case c.RunsCompleted < c.Runs:
		took += fmt.Sprintf(" (mean of only %s of %s)", text.Count(c.RunsCompleted), text.Count(c.Runs))
	case c.Runs > 1:
		took += fmt.Sprintf(" (mean of %s)", text.Count(c.Runs))
	}
	return took + ", bus bandwidth " + Bandwidth(c.BusBandwidth)
}

// Bandwidth writes bits a second for people.
func Bandwidth(bps float64) string {
	units := []string{"bit/s", "kbit/s", "Mbit/s", "Gbit/s"}
	for ; len(units) > 1 && bps >= 999.5; units = units[1:] {
		bps /= 1000
	}
	return strconv.FormatFloat(bps, 'f', 1, 64) + " " + units[0]
}
