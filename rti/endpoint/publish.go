package endpoint

import (
	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// audience is whom a federate's published messages are for, in one epoch.
type audience struct {
	members   []int  // only if some message goes to them all
	elsewhere []int  // those that have another host, or none
	outdated  string // one that can't be sent values
	// Only if it is hosted.
	beside map[int]bool // nil for everyone
	stored *topics.Audience
}

func (e *Endpoint) findAudience() {
	outlets, a := e.roster.members[e.self].GetState().GetOutlets(), audience{stored: e.audience.stored}
	channels := e.roster.channelsOf(e.self)
	switch {
	case !reach.ToEveryone(channels):
		a.beside = map[int]bool{}
		for _, c := range channels {
			if a.members = append(a.members, c.To); e.beside(c.To) == nil {
				a.elsewhere = append(a.elsewhere, c.To)
			} else {
				a.beside[c.To] = true
			}
		}
	case e.host == nil || e.spreads:
		for to := range e.roster.members {
			if to != e.self {
				a.members = append(a.members, to)
			}
		}
		fallthrough
	default:
		if e.host != nil {
			a.elsewhere = e.host.elsewhere
		}
	}
	e.audience = a
	if e.audience.outdated = e.firstOutdated(); e.host == nil {
		return
	}
	if a.beside == nil {
		outlets = nil
	}
	if a.stored == nil || len(a.stored.Names) != len(outlets) { // channels are only ever added
		e.audience.stored = &topics.Audience{Sender: e.id} // messages in the store keep the old one
		for _, outlet := range outlets {
			mark(&e.audience.stored.Names, outlet.GetTo())
		}
	}
}

// shares reports whether a published message goes in the host's store.
func (e *Endpoint) shares(m *pb.Message) bool {
	return e.host != nil && (!e.spreads || m.GetAction() == pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED)
}

// publish gives a message to the subscribers of the same host, and leaves it in the store for later ones.
//
// Any other endpoint gets every message, and decides for itself. The sender may be far ahead of it,
// and a choice made here would depend on who was quicker.
func (e *Endpoint) publish(m *pb.Message, group *bundles) {
	e.counts.published++
	e.counts.changed(e.id, m)
	number := e.number()
	if !e.shares(m) {
		for _, to := range e.audience.members {
			e.address(to, m, number, group)
		}
		return
	}
	for _, to := range e.audience.elsewhere {
		group.add(to, m)
	}
	subscribers := e.subscribers(m.GetTopic())
	for _, s := range subscribers {
		if to := s.endpoint; to != e && (e.audience.beside == nil || e.audience.beside[to.self]) {
			group.add(to.self, m)
			e.charge(to, m)
			to.inbox.put(queuedMessage{m, s, number, e.id, to.rebate(len(subscribers))})
		}
	}
	if !e.publishes && !m.GetReceiveOrder() {
		e.publishes = true
		e.markListeners()
	}
	e.host.store.Post(topics.Entry{Message: m, Number: number, Audience: e.audience.stored}, &e.kept)
}

// subscribers includes the subscriptions to a topic of all in the audience that have the same host.
// It is no longer than the federate's channels, since many may share a topic that only neighbours hear.
func (e *Endpoint) subscribers(topic string) []*subscription {
	if h := e.host; e.audience.beside == nil || len(h.subscribers[topic])+len(h.matchers.of(topic)) <= len(e.audience.members) {
		return h.subscriptionsTo(topic)
	}
	near := make([]*subscription, 0, len(e.audience.members))
	for _, member := range e.audience.members {
		if to := e.beside(member); to != nil {
			if s := to.subscriptions.covering(topic); s != nil {
				near = append(near, s)
			}
		}
	}
	return near
}

// markListeners has the host keep messages for the audience. Others must not hold its store back.
func (e *Endpoint) markListeners() {
	e.host.everyoneListens = e.host.everyoneListens || e.audience.beside == nil
	for to := range e.audience.beside {
		e.host.members[to].listens = true
	}
}
