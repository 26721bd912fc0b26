// Package rounds decides when the federates that iterate at one instant get their next round, and who
// shares it. All who iterate are hosted, so nothing is in transit between them, and no module is needed.
//
// A group is those that wait for a round at one time, and can all send to each other for that time,
// perhaps through others. Its round comes once nobody else can still send to it for that time. So a group
// that only hears another waits until that one has left, and nothing depends on who was quicker.
package rounds

import (
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// State is what matters of a hosted federate.
type State struct {
	Clock tm.Bound
	// Next bounds its clock, so long as no further message arrives.
	Next tm.Bound
	// Wakes says that a message can make it act before then, and Open that its clock is then open.
	Wakes, Open bool
	// Iterates says that it waits for a round at Next.
	Iterates bool
}

// Federation is one epoch, as its host sees it. Federates are numbered as in the graph.
type Federation interface {
	Hosted(federate int) bool
	State(hosted int) State
	// Floor bounds a federate's clock from the start of the epoch on.
	Floor(federate int) tm.Bound
}

// Finder lasts one epoch. Tell it of each request and each change, and call Next while it is Due.
//
// Invariant: a federate that waits for a round is due, or watches all those on whom the reason why it
// must wait rests.
type Finder struct {
	graph      *reach.Graph
	federation Federation
	// The channels to everyone, of hosted senders and of direct ones.
	everyone, everyoneDirect []tm.Channel

	federates []federate
	due       []watcher
	hearings  map[[2]int]*hearing // by direct sender and hosted receiver
	search    search
}

type federate struct {
	ticket   uint32 // changes when it is looked at again, which ends its watches
	watchers []watcher
	waitsFor int
}

type watcher struct {
	federate int
	ticket   uint32
}

// hearing is what a hosted federate knows of a direct sender.
type hearing struct {
	promise tm.Bound
	// The deadlines of the question that it has yet to answer, and of one that it could not. Either may be Never.
	asked, undecided tm.Bound
}

// Question is for a direct sender: the receiver wants to be told once the promise to it is beyond a deadline.
type Question struct {
	From, To int
	Deadline tm.Bound
}

// Verdict is what follows from a look at one federate. Its slices last until the next.
type Verdict struct {
	// Group has those whose round has come. It is empty if the federate must wait.
	Group     []int
	Questions []Question
	// Undecided is a direct sender of whom it can't be known when it is done with the instant, or reach.Nobody.
	Undecided int
}

// New returns the finder of an epoch.
func New(graph *reach.Graph, federation Federation) *Finder {
	n := graph.Federates()
	f := &Finder{
		graph: graph, federation: federation, federates: make([]federate, n), hearings: map[[2]int]*hearing{}, search: search{visits: make([]visit, n)},
	}
	for i, out := range graph.Out {
		switch {
		case !reach.ToEveryone(out):
		case federation.Hosted(i):
			f.everyone = append(f.everyone, out[0])
		default:
			f.everyoneDirect = append(f.everyoneDirect, out[0])
		}
	}
	return f
}

// Wants says that a federate waits for a round.
func (f *Finder) Wants(i int) {
	m := &f.federates[i]
	m.ticket, m.waitsFor = m.ticket+1, reach.Nobody
	f.due = append(f.due, watcher{i, m.ticket})
}

// Changed says that a hosted federate's state may have changed.
func (f *Finder) Changed(i int) {
	m := &f.federates[i]
	f.due, m.watchers = append(f.due, m.watchers...), m.watchers[:0]
}

// Passed takes a direct sender's answer to a question.
func (f *Finder) Passed(from, to int, promise tm.Bound) {
	if h := f.hearings[[2]int{from, to}]; h != nil {
		h.promise, h.asked = h.promise.Max(promise), tm.Never()
		f.Changed(to)
	}
}

// Undecided says that a direct sender can't answer before those who iterate at the time have left it.
func (f *Finder) Undecided(from, to int, at tm.Bound) {
	if h := f.hearings[[2]int{from, to}]; h != nil {
		h.undecided = at
		f.Changed(to)
	}
}

// WaitsFor is a federate that the round of another waits for, or reach.Nobody.
func (f *Finder) WaitsFor(i int) int { return f.federates[i].waitsFor }

// Due reports whether a round may have come.
func (f *Finder) Due() bool { return len(f.due) > 0 }

// Next looks at a federate that is due. The caller must grant a group its round before any other call.
func (f *Finder) Next() (federate int, verdict Verdict) {
	w := f.due[len(f.due)-1]
	if f.due = f.due[:len(f.due)-1]; !f.current(w) {
		return w.federate, Verdict{Undecided: reach.Nobody}
	}
	f.federates[w.federate].ticket++
	verdict = f.look(w.federate)
	for _, member := range verdict.Group {
		f.federates[member].ticket++
	}
	return w.federate, verdict
}

func (f *Finder) current(w watcher) bool { return f.federates[w.federate].ticket == w.ticket }

// watch has a federate looked at again when another changes.
func (f *Finder) watch(i, other int) {
	list := f.federates[other].watchers
	if len(list) == cap(list) {
		list = slices.DeleteFunc(list, func(w watcher) bool { return !f.current(w) })
		list = slices.Grow(list, len(list))
	}
	f.federates[other].watchers = append(list, watcher{i, f.federates[i].ticket})
}
