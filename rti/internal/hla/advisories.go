package hla

import (
	"slices"

	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// adviseAll follows a change in who subscribes to a class.
func (x *Execution) adviseAll(subscribed *class) {
	for _, m := range x.members {
		if m.isAdvisedOf(subscribed) {
			m.adviseWhere(func(c *class) bool { return c.isA(subscribed) })
		}
	}
}

func (m *member) adviseWhere(affected func(*class) bool) {
	var classes []*class
	for c := range m.published {
		if affected(c) {
			classes = append(classes, c)
		}
	}
	slices.SortFunc(classes, byClassHandle)
	for _, c := range classes {
		m.advise(c)
	}
}

func (m *member) isAdvisedOf(c *class) bool {
	if c.interaction {
		return m.interactionRelevance
	}
	return m.classRelevance
}

// advise tells a publisher when a class gains its first active subscriber, or loses its last.
func (m *member) advise(c *class) {
	if !m.publishes(c) {
		delete(m.advised, c)
		return
	}
	if !m.isAdvisedOf(c) || m.isRelevant(c) == m.advised[c] {
		return
	}
	callback, subject := &fp.Callback{}, &fp.Subject{Handle: c.handle.wire()}
	switch m.advised[c] = !m.advised[c]; {
	case c.interaction && m.advised[c]:
		callback.Service = &fp.Callback_TurnInteractionsOn{TurnInteractionsOn: subject}
	case c.interaction:
		callback.Service = &fp.Callback_TurnInteractionsOff{TurnInteractionsOff: subject}
	case m.advised[c]:
		callback.Service = &fp.Callback_StartRegistrationForObjectClass{StartRegistrationForObjectClass: subject}
	default:
		callback.Service = &fp.Callback_StopRegistrationForObjectClass{StopRegistrationForObjectClass: subject}
	}
	m.call(callback)
}

// isRelevant is always true beside federates that don't speak the HLA, whose subscriptions are not known here.
func (m *member) isRelevant(published *class) bool {
	for c := published; c != nil; c = c.parent {
		for _, other := range c.subscribers {
			if s := other.subscribed[c]; other != m && (c.interaction && !s.passive || slices.ContainsFunc(s.active, m.published[published].has)) {
				return true
			}
		}
	}
	return len(m.execution.names) > 0
}
