package oracle

import (
	"math"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	window             = pb.AdvanceKind_ADVANCE_KIND_WINDOW
	finish             = pb.AdvanceKind_ADVANCE_KIND_FINISH
	toTime             = pb.AdvanceKind_ADVANCE_KIND_TIME
	toTimeAvailable    = pb.AdvanceKind_ADVANCE_KIND_TIME_AVAILABLE
	nextEvent          = pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT
	nextEventAvailable = pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT_AVAILABLE
	receive            = pb.AdvanceKind_ADVANCE_KIND_RECEIVE
	query              = pb.AdvanceKind_ADVANCE_KIND_QUERY
	retime             = pb.AdvanceKind_ADVANCE_KIND_RETIME
)

// wakes reports whether a message stops an advance short of its time.
func wakes(kind pb.AdvanceKind) bool {
	return kind == window || kind == nextEvent || kind == nextEventAvailable
}

func hasTime(kind pb.AdvanceKind) bool {
	return wakes(kind) || kind == toTime || kind == toTimeAvailable || kind == iterate
}

// opens reports whether a grant rules out further messages for its own time.
func opens(kind pb.AdvanceKind) bool { return kind == toTime || kind == nextEvent }

// Member is one stay of one federate in a [Federation].
type Member struct {
	federation *Federation
	names      []string // its own, and then its aliases

	started, finished, crashed, left  bool
	regulating, constrained, observer bool
	channels                          []channel // only ever added to
	receivers                         []receiver

	clock       bound
	until       int64 // of its last grant
	finiteUntil int64 // the last that was not forever
	// orderedFrom is where it joined or became constrained. Messages for earlier times are too late for time order.
	orderedFrom int64
	// freeUntil is how many messages had been sent when it last became constrained.
	freeUntil int
	// overAfter is how many messages had been sent when it was granted forever.
	overAfter int

	round   lastRound
	pending *pb.Advance
	askedIn int     // the epoch of that request
	wasFree bool    // the pending RETIME makes it constrained
	answer  *answer // to the pending QUERY, as of the last cut

	asked         asked
	subscriptions []*subscription
	inbox         []letter
	views         []*view   // of others' objects
	objects       []*object // its own
	account       account

	least bound // scratch for [Federation.galt]
}

type channel struct {
	to        string // empty for everyone
	lookahead int64
	promised  bound // under an earlier lookahead
}

func (c channel) promise(clock bound) bound { return later(c.promised, clock.plus(c.lookahead)) }

// receiver is a member at the end of a channel. Channels to several of its names count as one.
type receiver struct {
	*Member
	channel
}

// NewMember returns a federate that has yet to be let in by a [Federation.Cut].
func (f *Federation) NewMember(join *pb.Join) *Member {
	m := &Member{
		federation: f, names: append([]string{join.GetName()}, join.GetAliases()...),
		regulating: !join.GetNotRegulating() && !join.GetObserver(), constrained: !join.GetNotConstrained(), observer: join.GetObserver(), overAfter: math.MaxInt,
	}
	for _, c := range join.GetChannels() {
		m.channels = append(m.channels, channel{to: c.GetTo(), lookahead: c.GetLookaheadNs()})
	}
	if len(m.channels) == 0 {
		m.channels = []channel{{lookahead: join.GetLookaheadNs()}}
	}
	return m
}

func (m *Member) String() string { return m.names[0] }

// Clock is the time of its last grant.
func (m *Member) Clock() int64 { return m.clock.time }

// Waiting reports whether an advance of its has yet to be granted.
func (m *Member) Waiting() bool { return m.pending != nil }

// Finished reports whether it has asked to FINISH.
func (m *Member) Finished() bool { return m.finished }

// Subscribes reports whether it is subscribed to a topic.
func (m *Member) Subscribes(topic string) bool { return m.subscription(topic) != nil }

func (m *Member) named(name string) bool { return slices.Contains(m.names, name) }

func (m *Member) reachesEveryone() bool { return m.channels[0].to == "" }

// reaches reports whether one of its first n channels leads to another federate.
func (m *Member) reaches(to *Member, n int) bool {
	return m != to && slices.ContainsFunc(m.channels[:n], func(c channel) bool { return c.to == "" || to.observer || to.named(c.to) })
}

func (m *Member) channelTo(name string) int {
	return slices.IndexFunc(m.channels, func(c channel) bool { return c.to == name })
}

// sendingClock is the clock that its sends are held to: the time that it waits for, if any.
func (m *Member) sendingClock() bound {
	if kind := m.pending.GetKind(); hasTime(kind) {
		return later(m.clock, boundAt(m.pending.GetTimeNs(), opens(kind) || kind == iterate))
	}
	return m.clock
}

// over reports whether it has been told that no timestamped message will come any more.
func (m *Member) over() bool { return m.constrained && m.until == Forever }

// unordered reports whether a message can reach it only in receive order.
func (m *Member) unordered(s *sent) bool {
	return s.GetReceiveOrder() || !m.constrained || m.straggles(s)
}

// straggles reports whether a message is for a time before the federate joined or became constrained.
func (m *Member) straggles(s *sent) bool {
	return m.constrained && !s.GetReceiveOrder() && s.GetTimeNs() < m.orderedFrom
}
