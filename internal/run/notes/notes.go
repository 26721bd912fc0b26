// Package notes says when a result is not what it seems. docs/reference/notes.md has the rules.
//
// A note follows from the scenario and from results that no split changes. It takes a few passes over
// the links and flows, and paths are found for a bounded sample of the flows alone.
package notes

import (
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/run/wiring"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Review is what can be said of a scenario before it runs. It never changes, so ranks may share one.
type Review struct {
	scenario *scenario.Scenario
	network  *netsim.Config // nil for a synthetic model
	census   census
	sample   sample
	notes    []string
}

// NewReview looks a scenario over.
func NewReview(s *scenario.Scenario) *Review {
	r := &Review{scenario: s, network: s.Network, notes: slices.Clone(s.Notes)}
	if len(s.Federates) > 0 {
		declared, _ := wiring.Read(s, nil) // a mistake is for the machine that starts its federate to refuse
		r.notes = append(r.notes, declared.Notes...)
	}
	if r.network != nil {
		r.census = takeCensus(s.Network, s.Duration)
		r.sample = drawSample(s.Network, r.census.flows)
		r.notes = slices.Concat(r.notes, r.idleTCP(), r.controls(), r.idleRouting(), r.idleTimes(), r.idleChanges(), r.marking(), r.disciplines(), r.paths(), r.traffic(), r.lateApplications(), r.rdma(), r.switches())
		r.sample.spread = nil // the rest stays in memory throughout the run
	}
	return r
}

// Notes lists the notes that have a kind and are not silenced, and then those that have none. It is never nil.
func (r *Review) Notes() []string { return r.arrange(r.notes) }

// Add returns some notes with later ones among them.
func (r *Review) Add(notes, later []string) []string { return r.arrange(slices.Concat(notes, later)) }

func (r *Review) arrange(notes []string) []string {
	doubts, plain := note.Split(notes)
	doubts = slices.DeleteFunc(doubts, func(n string) bool { return r.scenario.Silences(note.KindOf(n)) })
	return append(append([]string{}, doubts...), plain...)
}

// idle notes the keys that were chosen at or under some names.
func (r *Review) idle(why, remedy string, names ...string) []string {
	var keys []string
	for _, name := range names {
		keys = append(keys, r.scenario.Chosen(name)...)
	}
	if keys == nil {
		return nil
	}
	return []string{note.Idle(keys, why, remedy)}
}

// ends names two nodes. Their names are quoted and cut short, since they are the user's text.
func (r *Review) ends(from, to uint32) string {
	return fmt.Sprintf("from %.40q to %.40q", r.network.NodeName(from), r.network.NodeName(to))
}

func (r *Review) linkName(link int) string {
	return r.ends(r.network.Links[link].From, r.network.Links[link].To)
}

func (r *Review) policy(link *netsim.Link) netsim.Policy {
	if len(r.network.Policies) == 0 {
		return netsim.Policy{}
	}
	return r.network.Policies[link.Policy]
}

// some counts things, and keeps the first as an example.
type some struct{ count, first int }

func (s *some) add(i int) {
	if s.count++; s.count == 1 {
		s.first = i
	}
}

func (r *Review) links(s some) string {
	if s.count == 1 {
		return "the link " + r.linkName(s.first)
	}
	return fmt.Sprintf("%s, such as the one %s,", text.Plural(s.count, "link"), r.linkName(s.first))
}

func seconds(t time.Duration) string { return text.Seconds(t.Seconds()) }
