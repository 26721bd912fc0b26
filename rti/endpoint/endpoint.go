package endpoint

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/guard"
	"github.com/fedsim-rti/fedsim/internal/federation/pace"
	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/federation/values"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// ModuleMaker returns a federate's module for one epoch. NewModule is the usual one.
type ModuleMaker func(graph *tm.Graph, self int, choice *pb.TimeManagement) tm.Module

// Endpoint is not safe for concurrent use. It starts frozen, until its first Thaw.
//
// Invariants: the clock never goes back, and a constrained federate gets no timestamped message
// for a time before its horizon.
type Endpoint struct {
	name      string
	aliases   []string
	rules     *rules.Rules
	newModule ModuleMaker
	longest   time.Duration // window

	id      uint32
	host    *Host   // nil if it is alone in its process
	numbers *uint64 // of the last message that it, or its host, took in

	// These last one epoch.
	roster   *Roster
	self     int
	graph    *tm.Graph     // its module's
	module   tm.Module     // nil if its host's clock does the work
	guard    *guard.Module // the same, if it is a user's
	audience audience
	safe     tm.Bound
	pause    time.Duration
	cut      *cut // nil unless frozen
	watches  []watch

	reached  tm.Bound      // its last horizon, or clock, that was not forever
	assumed  time.Duration // the latest floor that it has had while a message could wake it
	stepped  bool
	queried  bool // its pending QUERY needs no cut
	flushing bool // its pending advance takes every message that waits
	paced    bool // its last advance was for a window
	parked   bool // it waits at a synchronization point
	// target is where a pending QUERY or RETIME will be granted, once a cut has settled that.
	target *tm.Bound
	stall  stall
	// postponed is a Freeze that waits for the federate to reach a point where it can be saved.
	postponed *pb.Freeze
	restored  bool // by the step that the next grant answers

	inbox         inbox
	subscriptions subscriptions
	takesValues   bool // its federate has the capability
	converter     values.Converter
	hold          hold
	markers       map[uint32]bool
	ignored       map[uint32]bool
	breach        *Breach // by the current input
	flowControl   flowControl
	counts        counts
	out           Output

	timed, loose bundles // empty between steps

	early       []Envelope // of the next epoch
	earlyWeight int

	// Its part in its host.
	poked, dropped bool
	recorded       bool
	publishes      bool      // it has put a timestamped message in the shared store
	listens        bool      // it may be in the audience of one there
	kept           int       // the weight of its own that are needed there
	slowedBy       *Endpoint // for whom
	// spreads is set if it was restored with objects. Each receiver has those in its own store, so
	// that is where their changes must go.
	spreads    bool
	keepsStore bool // newcomers can read its objects in the shared store, and need no handover
}

// New returns the endpoint of a federate that joins with this request.
func New(join *pb.Join, newModule ModuleMaker) *Endpoint {
	e := &Endpoint{
		name: join.GetName(), aliases: join.GetAliases(), rules: rules.New(join), newModule: newModule, longest: pace.LongestWindow(join.GetPace()),
		cut: &cut{reported: true}, markers: map[uint32]bool{}, ignored: map[uint32]bool{}, numbers: new(uint64),
	}
	e.rules.KeepPublished()
	has := slices.Concat(join.GetCapabilities(), join.GetNeeds())
	e.subscriptions = subscriptions{
		byTopic: map[string]*subscription{}, matching: &subscription{endpoint: e}, understandsStart: slices.Contains(has, pb.CapabilitySubscriptionStart),
	}
	e.takesValues = takesValues(has)
	e.inbox = inbox{rules: e.rules, taken: e.taken}
	return e
}

// Ready reports whether the endpoint can take a Step. It can't during a cut, or while the
// federate is further ahead of a receiver than that one has room for.
func (e *Endpoint) Ready() bool {
	return e.cut == nil && (e.flowControl.congested == 0 && e.slowedBy == nil || e.postponed != nil)
}

// Waiting reports whether the federate has an advance that has not been granted.
func (e *Endpoint) Waiting() bool { return e.rules.Pending != nil }

// Step applies a federate's sends, subscriptions and advance, and takes the messages over.
// If it refuses them, with a *pb.Error, nothing has changed. The endpoint must be Ready.
func (e *Endpoint) Step(step *pb.Step) (Output, error) {
	if e.cut != nil {
		panic("endpoint: a step during a cut")
	}
	if err := e.rules.Check(step); err != nil {
		return Output{}, err
	}
	if e.host == nil && step.GetAdvance().GetKind() == pb.AdvanceKind_ADVANCE_KIND_ITERATE {
		return Output{}, pb.Errorf(pb.ErrorCode_ERROR_CODE_MISMATCH, "federate %q asked to iterate, but runs its own endpoint: join as Hosted", e.name)
	}
	if err := e.checkReceivers(step.GetSends()); err != nil {
		return Output{}, err
	}
	if err := cmp.Or(e.checkValues(step), e.checkSubscriptions(step)); err != nil {
		return Output{}, err
	}
	e.begin()
	restores := len(step.GetRestore()) > 0
	if !restores { // before its advance can change its roles
		e.resubscribe(step)
	}
	if !e.rules.Constrained {
		e.subscriptions.unconstrained = *e.numbers
	}
	if e.recorded {
		e.recordSends(step.GetSends())
	}
	if e.rules.Apply(step); restores {
		e.restore(step.GetRestore())
		e.resubscribe(step)
	}
	e.parked, e.stepped, e.stall = false, true, stall{}
	if advance := step.GetAdvance(); advance != nil {
		e.request(advance.GetKind())
	}
	e.dispatch(step.GetSends())
	return e.end(), nil
}

func (e *Endpoint) request(kind pb.AdvanceKind) {
	e.paced = kind == pb.AdvanceKind_ADVANCE_KIND_WINDOW
	if rules.Timed(kind) {
		e.counts.advances++
	}
	switch kind {
	case pb.AdvanceKind_ADVANCE_KIND_FINISH:
		e.close()
	case pb.AdvanceKind_ADVANCE_KIND_QUERY:
		e.queried = e.host != nil && e.host.clock != nil && !e.restored
		e.out.WantCut = !e.queried
	case pb.AdvanceKind_ADVANCE_KIND_RETIME:
		e.out.WantCut = true
	case pb.AdvanceKind_ADVANCE_KIND_ITERATE:
		e.host.wantRound(e)
	}
}

// Park says that the federate waits at a synchronization point until its next step, so that
// others must not be made to wait for it to speak or to read.
func (e *Endpoint) Park() Output {
	e.begin()
	paced := e.paced
	e.parked, e.paced, e.stepped = true, false, true
	if paced && e.cut == nil && e.module != nil {
		e.apply(e.module.Report(e.local(), nil))
	}
	return e.end()
}

// Unpark says that the synchronization point has been passed.
func (e *Endpoint) Unpark() { e.parked = false }

// Receive takes an envelope from another endpoint. After any error but a [Breach], such as a full
// inbox, this endpoint can't go on.
func (e *Endpoint) Receive(envelope Envelope) (Output, error) {
	e.begin()
	e.poked = false
	if err := e.receive(envelope); err != nil {
		return Output{}, err
	}
	return e.endOrBreach()
}

func (e *Endpoint) receive(envelope Envelope) error {
	if e.besideByID(envelope.Peer) != nil {
		return e.receiveFromBeside(envelope)
	}
	if e.ignored[envelope.Peer] || e.cut != nil && e.cut.lost[envelope.Peer] {
		return nil // the last words of a lost federate
	}
	if err := e.checkRoom(envelope); err != nil {
		return err
	}
	if e.cut != nil && envelope.Epoch > e.epoch() || e.roster == nil {
		e.early, e.earlyWeight = append(e.early, envelope), e.earlyWeight+envelope.Weight() // its sender was thawed first
		return nil
	}
	if from, present := e.roster.byID[envelope.Peer]; present && e.beside(from) == nil {
		if err := e.open(from, envelope); err != nil {
			e.ignore(from, err)
		}
	}
	return nil
}

// receiveFromBeside takes a poke, or what is for the module. Any messages are in the inbox already.
func (e *Endpoint) receiveFromBeside(envelope Envelope) error {
	if e.inbox.bytes > maxInbox {
		return e.inboxFull(envelope.Peer)
	}
	if envelope.Kind != Timed || envelope.Epoch != e.epoch() || e.cut != nil {
		return nil
	}
	effects, err := e.module.Receive(e.roster.byID[envelope.Peer], envelope.Sync, e.local())
	if err == nil {
		e.apply(effects)
	}
	return err
}

func (e *Endpoint) open(from int, envelope Envelope) error {
	carries := envelope.Kind == Loose || envelope.Kind == Timed && envelope.Sync.Kind == tm.Events
	switch {
	case envelope.Fault != nil:
		return envelope.Fault
	case envelope.Kind == Garbled || envelope.Kind > Undecided || from == e.self:
		return errors.New("an envelope is garbled, or addressed to its own sender")
	case envelope.Epoch != e.epoch() || e.markers[envelope.Peer]:
		return fmt.Errorf("an envelope of epoch %d arrived in epoch %d, or after its marker", envelope.Epoch, e.epoch())
	case carries != (len(envelope.Messages) > 0):
		return errors.New("an envelope has messages and is not of a kind that does, or the reverse")
	case envelope.Kind == Marker:
		e.marked(envelope.Peer)
	case envelope.Kind == Credit:
		e.flowControl.credited(envelope.Peer, envelope.Credit)
	case envelope.Kind >= Watch:
		return e.takeWatch(from, envelope)
	}
	for _, m := range envelope.Messages {
		if err := e.checkMessage(from, envelope.Kind, m); err != nil {
			return err
		}
	}
	for _, m := range envelope.Messages {
		e.accept(from, envelope.Peer, m)
	}
	if envelope.Kind != Timed || e.cut != nil {
		return nil
	}
	effects, err := e.module.Receive(from, envelope.Sync, e.local())
	if err == nil {
		e.apply(effects)
	}
	return err
}

func (e *Endpoint) accept(from int, sender uint32, m *pb.Message) {
	clock, graph := tm.Forever-1, e.graph
	if i, ok := graph.InIndex(from, e.self); ok && !m.GetReceiveOrder() {
		clock = time.Duration(m.GetTimeNs()) - graph.In(e.self)[i].Lookahead
	}
	e.counts.changed(sender, m)
	e.takeIn(m, sender, e.number(), &e.flowControl.arrived(sender, m.Weight(), clock).kept)
}

func (e *Endpoint) number() uint64 {
	*e.numbers++
	return *e.numbers
}

func (e *Endpoint) epoch() uint64 {
	if e.roster == nil {
		return 0
	}
	return e.roster.wire.GetEpoch()
}

func (e *Endpoint) begin() {
	clear(e.out.Send)
	e.out = Output{Send: e.out.Send[:0]}
}

func (e *Endpoint) send(to uint32, envelope Envelope) {
	envelope.Peer, envelope.Epoch = to, e.epoch()
	e.out.Send = append(e.out.Send, envelope)
}

func (e *Endpoint) apply(effects tm.Effects) {
	e.safe, e.pause = effects.Safe, effects.Pause
	for _, out := range effects.Send {
		e.counts.syncs[out.Sync.Kind]++
		e.send(e.roster.members[out.To].GetId(), Envelope{Sync: out.Sync})
	}
}

// end does what any input may have made possible.
func (e *Endpoint) end() Output {
	if e.postponed != nil && e.settled() {
		e.freeze(e.postponed)
	}
	if e.cut != nil {
		e.reportIfFlushed()
		e.reportFault()
		return e.out
	}
	if e.deliverAtOnce(); e.out.Failure == nil {
		e.grant()
	}
	if len(e.watches) > 0 {
		e.answerWatches()
	}
	if e.reportFault(); e.out.Failure != nil {
		e.out.Grant = nil
	}
	if e.trim(); e.host != nil {
		e.host.maintain(e)
	}
	if len(e.flowControl.owed) > 0 {
		e.flowControl.grantCredit(e.awaitedClock(), e.stall.stuck, e.hold.over(), e.credit)
	}
	return e.out
}

func (e *Endpoint) credit(to uint32, bytes int) {
	if sender := e.besideByID(to); sender != nil {
		sender.flowControl.credited(e.id, bytes)
		e.poke(sender)
	} else {
		e.send(to, Envelope{Kind: Credit, Credit: bytes})
	}
}

// awaitedClock is the time that senders must reach before this federate can make room. Those
// behind it must not be slowed, or each would wait for the other. Who else it may be waiting for
// through third federates can't be known here: Tick sees to those.
func (e *Endpoint) awaitedClock() time.Duration {
	switch {
	case e.parked || e.stall.unread >= longestHold: // an observer that has stopped must not stop the others
		return tm.Forever
	case e.Waiting() || !e.Ready():
		return tm.After(e.local().Need.Max(e.inbox.horizon).Time).First()
	}
	return 0
}
