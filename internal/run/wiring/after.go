package wiring

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const mostNotes = 10

// After notes the subscriptions that can have got nothing in a whole run.
func After(s *scenario.Scenario, log *pb.TopicLog) (notes []string) {
	// What a direct endpoint published is not in the log.
	complete := !log.GetOverflowed() && !slices.ContainsFunc(s.Outside(), func(name string) bool { return slices.Contains(log.GetUnseen(), name) })
	var published []*pb.TopicUse
	var names []string
	for _, use := range log.GetUses() {
		if len(use.GetPublishers()) > 0 {
			published, names = append(published, use), append(names, use.GetTopic())
		}
	}
	for _, use := range log.GetUses() {
		matching := []*pb.TopicUse{use}
		if use.GetPattern() {
			matching = slices.DeleteFunc(slices.Clone(published), func(p *pb.TopicUse) bool { return !topics.Match(use.GetTopic(), p.GetTopic()) })
		}
		for _, subscriber := range use.GetSubscribers() {
			if len(notes) == mostNotes || s.Listed(subscriber) == nil || s.Listed(subscriber).HLA { // a class brings all its subclasses
				continue
			}
			if served, why := review(s, subscriber, matching); why != "" {
				notes = append(notes, note.Unpublished.Sprintf("%s", why))
			} else if !served && complete {
				notes = append(notes, note.Unpublished.Sprintf("%q subscribed to %q, and no other federate published that in the whole run: %s",
					subscriber, use.GetTopic(), advice(use.GetTopic(), slices.DeleteFunc(slices.Clone(names), func(n string) bool { return n == use.GetTopic() }))))
			}
		}
	}
	return notes
}

// review reports whether another federate published any of some topics, and why one of those could not reach the subscriber.
func review(s *scenario.Scenario, subscriber string, uses []*pb.TopicUse) (served bool, why string) {
	to := s.Listed(subscriber)
	for _, use := range uses {
		for _, publisher := range use.GetPublishers() {
			if publisher == subscriber {
				continue
			}
			served = true
			switch from := s.Listed(publisher); {
			case !s.OnNetwork(publisher) || !s.OnNetwork(subscriber):
			case from == nil || from.At == "" || to.At == "":
				return true, fmt.Sprintf("%q got nothing on %q from %q, since the network carries topics only between federates that are placed with at: "+
					"place both, or send packets", subscriber, use.GetTopic(), publisher)
			case !slices.ContainsFunc(to.Topics(), func(listed string) bool { return topics.Match(listed, use.GetTopic()) }):
				return true, fmt.Sprintf("%q got nothing on %q from %q, since the network carries only the topics that the scenario lists: "+
					"add it to the subscribes of %[1]q", subscriber, use.GetTopic(), publisher)
			}
		}
	}
	return served, ""
}
