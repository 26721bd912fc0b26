package endpoint

import (
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/topics"
)

// mostMatched is the bytes that a host spends on remembering whose patterns match which topic.
const mostMatched = 16 << 20

// covering returns the subscription that a topic's messages come under, or nil if they are not wanted.
func (s *subscriptions) covering(topic string) *subscription {
	if named := s.byTopic[topic]; named != nil || !s.matches(topic) {
		return named
	}
	return s.matching
}

func (s *subscriptions) matches(topic string) bool {
	return topic != "" && slices.ContainsFunc(s.patterns, func(pattern string) bool { return topics.Match(pattern, topic) })
}

// storedMatches lists the topics in the stores that some patterns match, and that are not wanted yet.
func (e *Endpoint) storedMatches(patterns []string) (names []string) {
	added := subscriptions{patterns: patterns}
	for _, store := range e.stores() {
		for _, name := range store.Topics() {
			if added.matches(name) && e.subscriptions.covering(name) == nil {
				names = append(names, name)
			}
		}
	}
	return names
}

// setPatterns makes stale the waiting messages that nothing covers any longer.
func (e *Endpoint) setPatterns(patterns []string) {
	s, in := &e.subscriptions, &e.inbox
	if slices.Equal(s.patterns, patterns) {
		return
	}
	narrower := slices.ContainsFunc(s.patterns, func(pattern string) bool { return !slices.Contains(patterns, pattern) })
	if s.patterns = patterns; e.host != nil {
		e.host.matchers.changed(e)
	}
	if !narrower {
		return
	}
	ended := &subscription{ended: true}
	for _, list := range [][]queuedMessage{in.loose, in.timed} {
		for i := range list {
			l := &list[i]
			if l.subscription == nil || l.isStale() {
				continue
			}
			l.subscription.queued--
			if l.subscription = s.covering(l.message.GetTopic()); l.subscription != nil {
				l.subscription.queued++
			} else {
				l.subscription, in.stale = ended, in.stale+1
			}
		}
	}
}

// matchers are the endpoints of a host that have patterns.
type matchers struct {
	all []*Endpoint
	// byTopic has those whose patterns match, so that a message costs by its receivers.
	byTopic map[string][]*Endpoint
	bytes   int
}

func (m *matchers) changed(e *Endpoint) {
	m.all = slices.DeleteFunc(m.all, func(other *Endpoint) bool { return other == e })
	if len(e.subscriptions.patterns) > 0 {
		m.all = append(m.all, e)
	}
	m.byTopic, m.bytes = nil, 0
}

func (m *matchers) of(topic string) []*Endpoint {
	if len(m.all) == 0 {
		return nil
	}
	found, known := m.byTopic[topic]
	if known {
		return found
	}
	for _, e := range m.all {
		if e.subscriptions.matches(topic) {
			found = append(found, e)
		}
	}
	if m.byTopic == nil || m.bytes > mostMatched {
		m.byTopic, m.bytes = map[string][]*Endpoint{}, 0
	}
	m.byTopic[topic], m.bytes = found, m.bytes+len(topic)+8*cap(found)+96
	return found
}

// subscriptionsTo has one for each of the host's endpoints that wants a topic.
func (h *Host) subscriptionsTo(topic string) []*subscription {
	all := slices.Clip(h.subscribers[topic])
	for _, e := range h.matchers.of(topic) {
		if e.subscriptions.byTopic[topic] == nil {
			all = append(all, e.subscriptions.matching)
		}
	}
	return all
}
