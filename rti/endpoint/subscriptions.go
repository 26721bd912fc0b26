package endpoint

import (
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// subscriptions is what a federate wants of the published messages.
type subscriptions struct {
	byTopic  map[string]*subscription
	patterns []string
	matching *subscription // for the topics that only a pattern covers
	// store has the messages that came in envelopes. Those of its host's other endpoints are in the host's.
	store topics.Store
	// joined is the number of the last message before it joined, and unconstrained that of the last
	// before it became constrained.
	joined, unconstrained uint64
	understandsStart      bool          // it has the capability
	start                 time.Duration // for its next grant
}

type subscription struct {
	endpoint *Endpoint
	place    int // among its host's subscriptions to the topic
	queued   int // messages in the inbox
	ended    bool
}

// reader is the endpoint as a topics.Reader.
type reader struct {
	*Endpoint
	hears map[*topics.Audience]bool
}

func (r reader) Hears(a *topics.Audience) bool {
	if a == nil || a.Sender == r.id || a.Names == nil || r.rules.Observer {
		return a == nil || a.Sender != r.id
	}
	hears, known := r.hears[a]
	if !known {
		hears = a.Names[r.name] || slices.ContainsFunc(r.aliases, func(alias string) bool { return a.Names[alias] })
		r.hears[a] = hears
	}
	return hears
}

func (r reader) Passed(e topics.Entry) bool {
	return !r.rules.Constrained || e.Number <= r.subscriptions.unconstrained || e.Time() < r.inbox.horizon.First() ||
		r.inbox.ahead[e.Number] || r.inbox.flushed.numbers[e.Number]
}

func (e *Endpoint) stores() []*topics.Store {
	if e.host == nil {
		return []*topics.Store{&e.subscriptions.store}
	}
	return []*topics.Store{&e.subscriptions.store, &e.host.store}
}

// read returns what some topics hold for the federate.
func (e *Endpoint) read(names []string) (found topics.Found) {
	r := reader{e, map[*topics.Audience]bool{}}
	for _, store := range e.stores() {
		for _, name := range names {
			store.Read(name, r, &found)
		}
	}
	found.Sort()
	return found
}

// gap returns the time from which a new subscription would be complete, or 0 if from the horizon.
// Since says whether it would miss a message that was sent after the federate joined.
func (e *Endpoint) gap() (until time.Duration, since bool) {
	for _, store := range e.stores() {
		if e.rules.Constrained && store.Lost > e.inbox.horizon.First() {
			until, since = max(until, store.Lost), since || store.LostNumber > e.subscriptions.joined
		}
	}
	return until, since
}

// fresh returns the topics of a step that are not wanted yet, and its new patterns.
func (e *Endpoint) fresh(step *pb.Step) (names, patterns []string) {
	s := &e.subscriptions
	if e.rules.Finished {
		return nil, nil
	}
	names = slices.DeleteFunc(slices.Clone(rules.Subscribes(step)), func(name string) bool { return s.covering(name) != nil })
	return names, slices.DeleteFunc(slices.Clone(topics.ChangePatterns(nil, step)), func(pattern string) bool { return slices.Contains(s.patterns, pattern) })
}

// checkSubscriptions refuses one that would miss messages, unless the federate can be told so.
func (e *Endpoint) checkSubscriptions(step *pb.Step) error {
	if e.subscriptions.understandsStart || !rules.Resubscribes(step) {
		return nil
	}
	names, patterns := e.fresh(step)
	if names = append(names, patterns...); len(names) == 0 {
		return nil
	}
	if until, since := e.gap(); since {
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_LIMIT, "federate %q subscribed to %q at %v, but had fallen so far behind that messages for times before %v "+
			"were dropped: advance to that time first, subscribe sooner, or join as not constrained", e.name, names[0], e.rules.Clock.Time, until)
	}
	return nil
}

// resubscribe follows a step's changes. The objects of a fresh topic are discovered with their
// current values, at the federate's clock and ahead of any later change to them.
func (e *Endpoint) resubscribe(step *pb.Step) {
	if !rules.Resubscribes(step) || e.rules.Finished {
		return
	}
	names, patterns := e.fresh(step)
	if len(patterns) > 0 {
		names = append(names, e.storedMatches(patterns)...)
	}
	e.follow(step)
	if len(names)+len(patterns) == 0 {
		return
	}
	slices.Sort(names)
	found := e.read(slices.Compact(names))
	for _, object := range found.Objects {
		object.TimeNs = int64(e.rules.Clock.Time)
	}
	if e.rules.Asynchronous {
		e.withoutWaking(&found)
	}
	e.inbox.discover(found.Objects)
	for _, entry := range found.Ahead {
		e.inbox.put(queuedMessage{entry.Message, e.subscriptions.covering(entry.Message.GetTopic()), entry.Number, nobody, 0})
	}
	until, _ := e.gap()
	e.subscriptions.start = max(e.subscriptions.start, until)
}

// follow changes what is wanted, and drops what no longer is. A topic that is wanted both before and after misses nothing.
func (e *Endpoint) follow(step *pb.Step) {
	s, in := &e.subscriptions, &e.inbox
	stale, kept := in.stale, map[string]bool{}
	for _, name := range rules.Subscribes(step) {
		kept[name] = true
		e.subscribe(name)
	}
	e.setPatterns(topics.ChangePatterns(s.patterns, step))
	for _, name := range step.GetUnsubscribe() {
		if !kept[name] {
			e.unsubscribe(name)
		}
	}
	if in.stale > stale {
		in.loose = in.drop(in.loose, queuedMessage.isStale)
		in.dropStale()
	}
	if len(step.GetUnsubscribe())+len(step.GetUnsubscribeMatching()) > 0 {
		in.discover(slices.DeleteFunc(in.takeDiscovered(), func(m *pb.Message) bool { return s.covering(m.GetTopic()) == nil }))
	}
}

func (e *Endpoint) unsubscribeAll() {
	e.follow(&pb.Step{Unsubscribe: slices.Sorted(maps.Keys(e.subscriptions.byTopic)), UnsubscribeMatching: e.subscriptions.patterns})
}

func (e *Endpoint) subscribe(name string) {
	if e.rules.Finished || e.subscriptions.byTopic[name] != nil {
		return
	}
	s := &subscription{endpoint: e}
	if e.subscriptions.byTopic[name] = s; e.host != nil {
		s.place = len(e.host.subscribers[name])
		e.host.subscribers[name] = append(e.host.subscribers[name], s)
	}
}

func (e *Endpoint) unsubscribe(name string) {
	s := e.subscriptions.byTopic[name]
	if s == nil {
		return
	}
	delete(e.subscriptions.byTopic, name)
	e.host.unsubscribe(name, s)
	if !e.subscriptions.matches(name) { // or its messages stay until the pattern goes
		s.ended, e.inbox.stale = true, e.inbox.stale+s.queued
	}
}

func (h *Host) unsubscribe(name string, s *subscription) {
	if h == nil {
		return
	}
	list := h.subscribers[name]
	last := list[len(list)-1]
	list[s.place], last.place, list[len(list)-1] = last, s.place, nil
	if h.subscribers[name] = list[:len(list)-1]; len(list) == 1 {
		delete(h.subscribers, name)
	}
}

// takeIn puts a message in the inbox if it is wanted, and a published one in the endpoint's own store.
// While an unwanted one is needed there, its weight is in account, unless that is nil.
func (e *Endpoint) takeIn(m *pb.Message, sender uint32, number uint64, account *int) {
	l := queuedMessage{m, e.subscriptions.covering(m.GetTopic()), number, sender, 0}
	if m.GetTopic() == "" || l.subscription != nil {
		e.inbox.put(l)
		account = nil
	} else {
		e.taken(l, false)
	}
	if m.GetTopic() != "" && !e.rules.Finished {
		e.subscriptions.store.Post(topics.Entry{Message: m, Number: number}, account)
	}
}
