package rti

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	// mostReachWarnings is how many the log gets of each kind. A federation may well use channels to
	// keep a topic among neighbours.
	mostReachWarnings = 10
	// mostReachEntries bounds the names and topics that are remembered, to a few megabytes.
	mostReachEntries = 1 << 15
)

// reachability finds messages that would be lost without a word, since a publication goes only down its
// sender's channels. It remembers those who have left: a subscriber that nobody can reach is held
// back by nobody, and so is often gone before the first publication.
type reachability struct {
	joined      map[uint64]bool // every name and alias so far
	topics      map[uint64]*topicUsers
	entries     int
	unreachable map[[2]string]bool // the publishers and subscribers that have been warned of
	deadEnds    int                // warnings of channels to nobody
}

type topicUsers struct{ publishers, subscribers []*topicUser }

// topicUser is what reachability keeps of one federate.
type topicUser struct {
	id                    uint32
	names                 []string
	publishes, subscribes map[uint64]bool
	channels              map[string]bool // as of epoch, if it publishes
	epoch                 uint64
}

var reachSeed = maphash.MakeSeed()

func reachKey(name string) uint64 { return maphash.String(reachSeed, name) }

// admit is told of each federate that joins.
func (r *reachability) admit(join *pb.Join) {
	if r.joined == nil {
		r.joined, r.topics, r.unreachable = map[uint64]bool{}, map[uint64]*topicUsers{}, map[[2]string]bool{}
	}
	for _, name := range namesOf(join) {
		if len(r.joined) < mostReachEntries {
			r.joined[reachKey(name)] = true
		}
	}
}

// noteTopics is told of each step that a hosted endpoint has accepted.
func (f *federation) noteTopics(m *federate, step *pb.Step) {
	for _, topic := range rules.Subscribes(step) {
		f.noteSubscriber(m, topic)
	}
	if len(m.join.GetChannels()) == 0 {
		return
	}
	last := ""
	for _, message := range step.GetSends() {
		if topic := message.GetTopic(); topic != "" && topic != last {
			f.notePublisher(m, topic)
			last = topic
		}
	}
}

// noteReportedTopics is the same for a direct endpoint.
func (f *federation) noteReportedTopics(m *federate, report *pb.EndpointReport) {
	if m.hosted() || !m.joined {
		return
	}
	for _, topic := range report.GetSubscribed() {
		f.noteSubscriber(m, topic)
	}
	for _, topic := range report.GetPublished() {
		f.notePublisher(m, topic)
	}
	if report != nil {
		report.Subscribed, report.Published = nil, nil // the rest is kept
	}
}

func (f *federation) noteSubscriber(m *federate, topic string) {
	if m.observes() { // it hears everyone
		return
	}
	if user := f.reach.userOf(m); user != nil {
		if users := f.reach.firstUse(user.subscribes, topic); users != nil {
			users.subscribers = append(users.subscribers, user)
			for _, publisher := range users.publishers {
				f.checkReach(publisher, user, topic)
			}
		}
	}
}

func (f *federation) notePublisher(m *federate, topic string) {
	if user := f.reach.userOf(m); user != nil {
		if users := f.reach.firstUse(user.publishes, topic); users != nil {
			users.publishers = append(users.publishers, user)
			f.readChannels(user)
			for _, subscriber := range users.subscribers {
				f.checkReach(user, subscriber, topic)
			}
		}
	}
}

// userOf is nil once there is no more to be said, or no more room.
func (r *reachability) userOf(m *federate) *topicUser {
	if r.entries >= mostReachEntries || len(r.unreachable) >= mostReachWarnings {
		return nil
	}
	if m.topicUser == nil {
		m.topicUser = &topicUser{id: m.id, names: namesOf(m.join), publishes: map[uint64]bool{}, subscribes: map[uint64]bool{}}
		r.entries += len(m.topicUser.names)
	}
	return m.topicUser
}

// firstUse adds a topic to one of a federate's sets. It returns nil if it was there already.
func (r *reachability) firstUse(used map[uint64]bool, topic string) *topicUsers {
	key := reachKey(topic)
	if used[key] {
		return nil
	}
	used[key] = true
	r.entries++
	if r.topics[key] == nil {
		r.topics[key] = &topicUsers{}
	}
	return r.topics[key]
}

// readChannels brings a publisher's channels up to date, unless it has left. They change only in cuts.
func (f *federation) readChannels(user *topicUser) {
	w := &f.watchdog
	if user.epoch == w.epochs {
		return
	}
	user.epoch = w.epochs
	if member := w.epoch.member(user.id); member != nil {
		f.reach.entries -= len(user.channels)
		user.channels = map[string]bool{}
		for _, outlet := range member.GetState().GetOutlets() {
			user.channels[outlet.GetTo()] = true
		}
		f.reach.entries += len(user.channels)
	}
}

func (v *epochView) member(id uint32) *pb.Member {
	if v == nil {
		return nil
	}
	i, ok := slices.BinarySearchFunc(v.federates, id, func(m *pb.Member, id uint32) int { return cmp.Compare(m.GetId(), id) })
	if !ok {
		return nil
	}
	return v.federates[i]
}

func (f *federation) checkReach(publisher, subscriber *topicUser, topic string) {
	r, from, to := &f.reach, publisher.names[0], subscriber.names[0]
	if from == to || len(r.unreachable) >= mostReachWarnings || r.unreachable[[2]string{from, to}] {
		return
	}
	f.readChannels(publisher)
	if publisher.channels[""] || slices.ContainsFunc(subscriber.names, func(name string) bool { return publisher.channels[name] }) {
		return
	}
	if f.terms.scenario != "" && f.mayRelay(to) {
		return // the network may carry it there, and if not, the run ends with a note
	}
	r.unreachable[[2]string{from, to}] = true
	f.log.Warn(fmt.Sprintf("%q subscribes to %.255q, but gets nothing from %q, which publishes it and has no channel to %[1]q: declare one%[4]s",
		to, topic, from, lastWarning(len(r.unreachable))))
}

// mayRelay reports whether a subscriber relays, or one that does has a channel to it.
func (f *federation) mayRelay(name string) bool {
	return slices.ContainsFunc(f.federates, func(m *federate) bool {
		return slices.Contains(m.join.GetNeeds(), pb.CapabilityRelay) &&
			(m.name == name || slices.ContainsFunc(m.join.GetChannels(), func(c *pb.Channel) bool { return c.GetTo() == name }))
	})
}

// checkDeadEnds is told of a federate that leaves. Until then, a name that is missing may join late.
func (f *federation) checkDeadEnds(m *federate) {
	r := &f.reach
	member := f.watchdog.epoch.member(m.id)
	if !m.joined || r.deadEnds >= mostReachWarnings || len(r.joined) >= mostReachEntries {
		return
	}
	if m.topicUser != nil && len(m.topicUser.publishes) > 0 {
		f.readChannels(m.topicUser)
	}
	var missing []string
	for _, outlet := range member.GetState().GetOutlets() {
		if to := outlet.GetTo(); to != "" && !r.joined[reachKey(to)] {
			missing = append(missing, to)
		}
	}
	if len(missing) > 0 {
		r.deadEnds++
		f.log.Warn(fmt.Sprintf("%q had a channel to %s, which never joined: check the name, or wait for it when joining%s",
			m.name, quoted(missing), lastWarning(r.deadEnds)))
	}
}

func lastWarning(count int) string {
	if count == mostReachWarnings {
		return " (no more warnings of this kind follow)"
	}
	return ""
}
