package report

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const lacking = "This folder has no %s, which earlier releases did not keep. Run the scenario again to see %s."

func (p *Page) showRun(r *stored.Run) error {
	p.showHeading(r)
	doubts, plain := note.Split(r.Notes)
	p.showDoubts(doubts)
	if err := cmp.Or(p.showOutside(r), p.showModel(r)); err != nil {
		return err
	}
	if plain != nil {
		p.section("input", "How the input was read").listNotes(plain)
	}
	p.showScenario(r)
	return nil
}

// showModel has what the ranks simulated.
func (p *Page) showModel(r *stored.Run) error {
	if r.OnlyOutside() {
		return nil
	}
	p.showTopology(r)
	p.showIncidents(r)
	p.showThroughput(r)
	if err := p.showSeries(r); err != nil {
		return err
	}
	if r.IsNetwork() {
		if err := p.showCollectives(r); err != nil {
			return err
		}
		if r.Flows > 0 || len(r.Outside)+len(r.Collectives) == 0 {
			if err := p.showFlows(r); err != nil {
				return err
			}
		}
		p.showLinks(r)
		p.showCongestion(r)
	}
	p.showFederates(r)
	p.showMessages(r)
	return nil
}

// showDoubts comes before the figures that they qualify.
func (p *Page) showDoubts(doubts []string) {
	if len(doubts) > 0 {
		p.section("notes", "Notes").listNotes(doubts)
	}
}

func (s *section) listNotes(notes []string) {
	s.Notes = slices.Clone(notes[:min(len(notes), maxRows)])
	if len(notes) > maxRows {
		s.notef("The folder's JSON file has %s more.", text.Count(len(notes)-maxRows))
	}
}

func (p *Page) showHeading(r *stored.Run) {
	where, outside := "one event list", text.Plural(len(r.Outside), "federate")+" ("+listNames(r.Outside)+")"
	switch {
	case r.OnlyOutside():
		where = outside
	case len(r.Outside) > 0:
		where = text.Plural(r.Federates, "rank") + " and " + outside
	case r.TM != result.Sequential:
		where = text.Plural(r.Federates, "federate")
	}
	p.Title, p.Subtitle = r.Scenario, r.Took()+" on "+where
	p.Subtitle += fmt.Sprintf(", edition %d", r.Edition)
	if r.Resumed != nil {
		p.Subtitle += ", resumed at " + text.Seconds(*r.Resumed)
	}
	p.Facts = modelFacts(r)
	if r.OnlyOutside() {
		p.Facts = []fact{{"Federates", text.Count(len(r.Outside))}}
	}
	if r.Recording != nil {
		p.Facts = append(p.Facts, fact{"Messages recorded", text.Count(r.Recording.Rows)}, fact{"Digest of the messages", r.Recording.Digest})
	}
}

func modelFacts(r *stored.Run) []fact {
	facts := []fact{{"Entities", text.Count(r.Nodes)}, {"Events", text.Count(r.Events)}, {"Events a second", text.Rounded(r.EventsPerSecond)}}
	if r.IsNetwork() {
		facts = []fact{
			{"Nodes / links", text.Count(r.Nodes) + " / " + text.Count(r.Links)},
			{"Packet hops / drops", text.Rounded(float64(r.PacketHops)) + " / " + text.Count(r.PacketsDropped)},
			{"Packet hops a second", text.Rounded(r.PTS)},
		}
	}
	if len(r.Outside) > 0 {
		return append(facts, fact{"Digest of the network", r.Digest})
	}
	return append(facts, fact{"Digest", r.Digest})
}

func (p *Page) showScenario(r *stored.Run) {
	s := p.section("scenario", "Repeating the run")
	if r.Command != "" {
		s.Listings = []fact{{"The command, in " + r.Directory, r.Command}}
	}
	words := []string{"fedsim", "run", "./" + result.ScenarioFile, "-n", strconv.Itoa(r.Federates)}
	if r.OnlyOutside() {
		words = words[:3]
	} else if r.TM == result.Sequential {
		words = append(words[:3], "--sequential")
	}
	s.Listings = append(s.Listings, fact{"The same simulation, from within the result folder", text.Command(words...)},
		fact{result.ScenarioFile, r.Resolved})
}

func (p *Page) showUnfinished(u *stored.Unfinished) {
	c := u.Checkpoint
	p.Title, p.Subtitle, p.Unfinished = filepath.Base(u.Dir), "A run with checkpoints, and no result", u
	duration := "until no event is left"
	if c.Duration != sim.Forever {
		duration = text.Seconds(c.Duration.Seconds())
	}
	p.Facts = []fact{
		{"Simulated time saved", text.Seconds(c.Time.Seconds())}, {"Duration asked for", duration},
		{"Wall time so far", text.Seconds(c.Spent.Seconds())}, {"Newest checkpoint", filepath.Base(c.Path)},
	}
	s := p.section("scenario", "Continuing the run")
	s.notef("It has no digest, flows or plots until it finishes. If it failed, its standard error has the cause.")
	s.Listings = []fact{
		{"Give the scenario and its --set values again", "fedsim run SCENARIO " + text.Command("--resume", u.Dir)},
		{"The scenario, as the checkpoint has it", c.Scenario},
	}
}
