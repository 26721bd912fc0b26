package run

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/plan/partition"
	"github.com/fedsim-rti/fedsim/internal/run/notes"
	"github.com/fedsim-rti/fedsim/internal/run/wiring"
	"github.com/fedsim-rti/fedsim/internal/text"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Description is what `fedsim check` prints.
type Description struct {
	Scenario  string `json:"scenario"`
	Model     string `json:"model"`
	Edition   int    `json:"edition"`
	Nodes     int    `json:"nodes"`
	Links     int    `json:"links"`
	Flows     int    `json:"flows"`
	Federates int    `json:"federates"`
	Clusters  int    `json:"clusters"`
	CutLinks  int    `json:"cut_links"`
	Channels  int    `json:"channels"`
	// Lookahead is the least of any channel, and absent if there is none.
	Lookahead float64 `json:"lookahead_seconds,omitempty"`
	// TightestLink is the cut link that sets it.
	TightestLink string    `json:"tightest_link,omitempty"`
	ShortestCuts []CutLink `json:"shortest_cut_links,omitempty"`
	// Imbalance is the busiest federate's expected events over the mean.
	Imbalance   float64           `json:"imbalance"`
	PerFederate []PlannedFederate `json:"per_federate"`
	Gateways    []PlannedGateway  `json:"gateways,omitempty"`
	Workloads   []PlannedWorkload `json:"workloads,omitempty"`
	// With Applications, the expected events and the imbalance are guesses.
	Applications []PlannedApplication `json:"applications,omitempty"`
	// Outside is absent unless the scenario lists federates.
	Outside *wiring.Wiring `json:"outside,omitempty"`
	// Hosts says in words who they are, if a traffic generator had to guess.
	Hosts string `json:"guessed_hosts,omitempty"`
	// Notes say why a result may not be what it seems, and then what was filled in or passed over in the files.
	Notes    []string `json:"notes"`
	Warnings []string `json:"warnings"`
	Resolved string   `json:"resolved"`

	mostNeighbors int
}

// CutLink is a link between two federates.
type CutLink struct {
	From     string  `json:"from"`
	To       string  `json:"to"`
	FromRank int     `json:"from_rank"`
	ToRank   int     `json:"to_rank"`
	Delay    float64 `json:"delay_seconds"`
}

// PlannedFederate is what a plan gives to one federate.
type PlannedFederate struct {
	Rank     int     `json:"rank"`
	Clusters int     `json:"clusters"`
	Events   float64 `json:"expected_events"`
	// Neighbors are the ranks that it can send to, and Lookahead is the least to any of them.
	Neighbors []int   `json:"neighbors"`
	Lookahead float64 `json:"lookahead_seconds,omitempty"`
}

// Describe sums up a job that has a plan.
func (j *Job) Describe() *Description {
	s, plan, size := j.Scenario, j.Plan, j.model().size()
	d := &Description{
		Scenario: s.Name, Model: s.Model, Edition: s.Edition,
		Nodes: size.nodes, Links: size.links, Flows: size.flows, Federates: plan.Federates, Clusters: j.clusters(),
		CutLinks: plan.CutLinks, Imbalance: plan.Imbalance(), PerFederate: plannedFederates(plan),
		Hosts: s.GuessedHosts, Notes: j.Notes(), Warnings: j.Warnings(), Resolved: string(s.Resolved()),
	}
	for rank := range plan.Federates {
		channels, _ := plan.Outgoing(rank)
		d.Channels, d.mostNeighbors = d.Channels+channels, max(d.mostNeighbors, channels)
	}
	if plan.Federates <= maxListedFederates {
		j.ListNeighbors(d)
	}
	if least := plan.Lookahead(); least != tm.Forever {
		d.Lookahead = least.Seconds()
	}
	j.model().describe(d)
	return d
}

// DescribeOutside adds the listed federates, or returns the first mistake in their wiring.
func (j *Job) DescribeOutside(d *Description) (err error) {
	if len(j.Scenario.Federates) == 0 {
		return nil
	}
	d.Outside, err = wiring.Read(j.Scenario, j.Scenario.Outside())
	for _, f := range d.Outside.Federates {
		if unfit := d.Outside.CheckMachine(f); unfit != nil { // it may be meant for another
			d.Warnings = append(d.Warnings, unfit.Error())
		}
	}
	return err
}

// ListNeighbors completes a description for JSON. Describe leaves out those of a large federation,
// which may number the square of its federates.
func (j *Job) ListNeighbors(d *Description) {
	for rank := range d.PerFederate {
		channels := j.Plan.ChannelsFrom(rank)
		neighbors := make([]int, len(channels))
		for i, c := range channels {
			neighbors[i] = c.To
		}
		d.PerFederate[rank].Neighbors = neighbors
	}
}

// Notes are those that are known before the run.
func (j *Job) Notes() []string { return j.review().Notes() }

// review is made once. Of the ranks that share a job, only rank 0 may ask for it.
func (j *Job) review() *notes.Review {
	if j.reviewed == nil {
		j.reviewed = notes.NewReview(j.Scenario)
	}
	return j.reviewed
}

func plannedFederates(plan *partition.Plan) []PlannedFederate {
	federates := make([]PlannedFederate, plan.Federates)
	for rank, load := range plan.Load {
		federates[rank] = PlannedFederate{Rank: rank, Events: load}
		if channels, lookahead := plan.Outgoing(rank); channels > 0 {
			federates[rank].Lookahead = lookahead.Seconds()
		}
	}
	for _, rank := range plan.Layout.Owner {
		federates[rank].Clusters++
	}
	return federates
}

// unevenLoad is the imbalance above which a plan gets a warning.
const unevenLoad = 1.2

// Warnings say why the plan's processes won't pay. Of a plan for one, they say why two would not.
func (j *Job) Warnings() []string {
	plan, advice := j.Plan, "use fewer federates"
	if j.Scenario.OnlyOutside() {
		return []string{}
	}
	if j.unforeseen() {
		if empty := plan.Federates - len(slices.Compact(slices.Sorted(slices.Values(plan.Layout.Owner)))); empty > 0 {
			return []string{fmt.Sprintf("%d of %d federates would have no nodes: %s", empty, plan.Federates, advice)}
		}
		return []string{}
	}
	if plan.Federates == 1 {
		var err error
		if plan, err = j.model().plan(2); err != nil || j.Scenario.Owners != nil {
			return []string{}
		}
		advice = "one federate is best"
	}
	duration, prices := j.Scenario.Duration, j.prices(j.Transport())
	switch worthwhile := plan.Worthwhile(duration, prices); {
	case worthwhile && j.Plan.Imbalance() > unevenLoad:
		return []string{fmt.Sprintf("the load is uneven: the busiest federate should get %.2f times the mean, so %d will be at most %.1f times "+
			"as fast as one; try another number of federates", plan.Imbalance(), plan.Federates, float64(plan.Federates)/plan.Imbalance())}
	case worthwhile:
		return []string{}
	case plan.Idle() > 0:
		return []string{fmt.Sprintf("%d of %d federates would have no work: %s", plan.Idle(), plan.Federates, advice)}
	}
	estimate := plan.Estimate(duration, prices)
	if estimate.Brief() {
		return []string{fmt.Sprintf("the run is too short to gain from %d processes: %s", plan.Federates, advice)}
	}
	return []string{fmt.Sprintf("the model is too tightly coupled to gain from %d processes: each would run about %.0f events "+
		"between exchanges, and an exchange %s costs as much as %s; %s",
		plan.Federates, plan.WindowEvents(duration), j.Transport().Words, text.Count(int(estimate.Exchange/prices.Event)), advice)}
}
