package result

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// FairnessFile has a row for each flow that outputs.fairness compares.
const (
	FairnessFile   = "fairness.csv"
	fairnessHeader = "flow,group,bytes,throughput_bps,share"
)

// Fairness compares some flows over a period in which all of them were under way.
type Fairness struct {
	From  float64 `json:"from_seconds"`
	Until float64 `json:"until_seconds"`
	// EndedBy is "flow" if one of them finished, "run" or "until".
	EndedBy string `json:"ended_by"`
	FlowGroup
	Groups map[string]*FlowGroup `json:"groups,omitempty"`
}

// FlowGroup is what some flows delivered in that period. A ratio is absent if it would divide by zero.
type FlowGroup struct {
	Flows      int      `json:"flows"`
	Throughput float64  `json:"throughput_bps"` // of all together
	Share      *float64 `json:"share,omitempty"`
	Jain       *float64 `json:"jain,omitempty"`

	bytes, squares float64
}

func (g *FlowGroup) add(bytes int64) {
	g.Flows++
	g.bytes += float64(bytes)
	g.squares += float64(float64(bytes) * float64(bytes))
}

func (g *FlowGroup) finish(period time.Duration) {
	if g.Throughput = 8 * g.bytes / period.Seconds(); g.bytes > 0 {
		g.Jain = new(min(g.bytes*g.bytes/(float64(g.Flows)*g.squares), 1))
	}
}

// Contest works out the fairness among a network's chosen flows.
type Contest struct {
	network    *netsim.Config
	groups     []string // by chosen flow
	deliveries map[uint32][]netsim.Delivery

	period time.Duration
	bytes  []int64 // in it, by chosen flow
	total  float64
}

// NewContest takes a group for each flow of the network's Contest, or "".
func NewContest(network *netsim.Config, groups []string) *Contest {
	return &Contest{network: network, groups: groups, deliveries: map[uint32][]netsim.Delivery{}}
}

// Add takes each flow's deliveries in their order.
func (c *Contest) Add(deliveries []netsim.Delivery) {
	for _, d := range deliveries {
		c.deliveries[d.Flow] = append(c.deliveries[d.Flow], d)
	}
}

// Decide is given all flows, and the end of the run. If the chosen ones had no time in common, it says why.
func (c *Contest) Decide(flows iter.Seq2[netsim.Flow, netsim.FlowResult], end time.Duration) (_ *Fairness, whyNot string) {
	contest := &c.network.Observe.Contest
	until, endedBy, cause := end, "run", "the run ended"
	if contest.Until > 0 && contest.Until <= end {
		until, endedBy, cause = contest.Until, "until", "\"until\" is"
	}
	var delivered []int64
	var id uint32
	for flow, r := range flows {
		if len(delivered) == len(contest.Flows) {
			break
		}
		if id++; id-1 != contest.Flows[len(delivered)] {
			continue
		}
		delivered = append(delivered, r.Delivered)
		if finished, ok := c.finishOf(flow, r, end); ok && finished < until {
			until, endedBy, cause = finished, "flow", fmt.Sprintf("flow %d finished", id-1)
		}
	}
	if until <= contest.From {
		return nil, fmt.Sprintf("%s at %s, and the period would start at %s", cause, text.Seconds(until.Seconds()), text.Seconds(contest.From.Seconds()))
	}
	if endedBy == "flow" {
		until = contest.LastMark(until)
	}
	c.period = until - contest.From
	for i, final := range delivered {
		c.bytes = append(c.bytes, c.deliveredAt(contest.Flows[i], until, final)-c.deliveredAt(contest.Flows[i], contest.From, final))
	}
	return c.sum(&Fairness{From: contest.From.Seconds(), Until: until.Seconds(), EndedBy: endedBy}), ""
}

// finishOf is when a flow had no more to deliver. One that gave up, or of which nothing arrived, was starved, and goes on counting.
func (c *Contest) finishOf(flow netsim.Flow, r netsim.FlowResult, end time.Duration) (time.Duration, bool) {
	if r.Done || r.Delivered == 0 || StatusOf(c.network, end, flow, r) != Lossy {
		return r.End, r.Done
	}
	return max(r.End, lastSent(flow, flow.Payload(c.network.TCP.MSS))), true // it may have sent long after its last arrival
}

// lastSent is when a UDP flow sends its last datagram. It is 0 unless the flow's own settings tell.
func lastSent(flow netsim.Flow, payload int) time.Duration {
	if flow.Rate <= 0 || flow.Exponential {
		return 0
	}
	earlier := (flow.Size - 1) / int64(payload) * int64(payload)
	sending := time.Duration(8e9 * float64(earlier) / float64(flow.Rate))
	if flow.On > 0 {
		sending += sending / flow.On * flow.Off
	}
	return flow.Start + sending
}

func (c *Contest) deliveredAt(flow uint32, mark time.Duration, final int64) int64 {
	all := c.deliveries[flow]
	if i, _ := slices.BinarySearchFunc(all, mark, func(d netsim.Delivery, t time.Duration) int { return cmp.Compare(d.Time, t) }); i < len(all) {
		return all[i].Bytes
	}
	return final
}

func (c *Contest) sum(f *Fairness) *Fairness {
	f.Groups = map[string]*FlowGroup{}
	for i, bytes := range c.bytes {
		if f.add(bytes); c.groups[i] != "" {
			f.Groups[c.groups[i]] = cmp.Or(f.Groups[c.groups[i]], &FlowGroup{})
			f.Groups[c.groups[i]].add(bytes)
		}
	}
	f.finish(c.period)
	c.total = f.bytes
	for _, g := range f.Groups {
		if g.finish(c.period); c.total > 0 {
			g.Share = new(g.bytes / c.total)
		}
	}
	return f
}

// Write writes FairnessFile, which has no rows if there was no period.
func (c *Contest) Write(w io.Writer) error {
	records := [][]string{strings.Split(fairnessHeader, ",")}
	for i, bytes := range c.bytes {
		share := ""
		if c.total > 0 {
			share = strconv.FormatFloat(float64(bytes)/c.total, 'f', 6, 64)
		}
		records = append(records, []string{
			whole(c.network.Observe.Contest.Flows[i]), text.Cell(c.groups[i]), whole(bytes), strconv.FormatFloat(8*float64(bytes)/c.period.Seconds(), 'f', 0, 64), share,
		})
	}
	return csv.NewWriter(w).WriteAll(records)
}

func (f *Fairness) print(r *rows) {
	if f == nil {
		return
	}
	words := "nothing delivered"
	if f.Jain != nil {
		words = fmt.Sprintf("Jain's index %.3f", *f.Jain)
	}
	r.add("fairness", "%s among %s, from %s to %s", words, text.Plural(f.Flows, "flow"), text.Seconds(f.From), text.Seconds(f.Until))
	var shares []string
	for _, name := range slices.Sorted(maps.Keys(f.Groups)) {
		if share := f.Groups[name].Share; share != nil {
			shares = append(shares, fmt.Sprintf("%s %.1f%%", name, 100**share))
		}
	}
	if shares != nil {
		r.add("", "%s", strings.Join(shares, ", "))
	}
}
