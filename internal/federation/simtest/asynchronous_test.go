package simtest

import (
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/federation/virtual"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Everyone subscribes to steadyTopic from the start, and to fickleTopic now and then.
const steadyTopic, fickleTopic = "steady", "fickle"

// assembly is a federation whose hosted members ask for time as the HLA's do.
type assembly struct {
	*network
	members []*talker
	sent    []*pb.Message // a message's payload is an index into these
	regains bool          // members may take up a role again, so that GALT can go back
}

// talker is a member. It checks what it is given against what it has asked for.
type talker struct {
	*assembly
	name   string
	hosted bool
	moves  int

	subscribed, regulating, constrained, anyTime, catching bool

	pending  *pb.Advance
	flushing bool
	clock    tm.Bound
	lits     tm.Bound // as it was told since its last grant
	got      map[int]bool
	before   int // messages that had been sent by its last grant
}

func runAsynchronous(seed uint64) error {
	a := &assembly{network: newNetwork(seed, 20)}
	a.regains = a.luck.IntN(2) == 0
	cluster := virtual.Cluster{TimeManagement: drawTimeManagement(a.luck), NewModule: endpoint.NewModule, Network: a, Limit: turnLimit, Central: a.luck.IntN(2) == 0}
	cluster.Ticks = []time.Duration{50, 100, 200}
	mixed := a.luck.IntN(3) == 0
	for i := range 2 + a.luck.IntN(3) {
		m := &talker{assembly: a, name: name(i), hosted: !mixed || a.luck.IntN(2) == 0, moves: a.luck.IntN(30), regulating: true, constrained: true, got: map[int]bool{}}
		a.members = append(a.members, m)
		join := &pb.Join{Name: m.name, LookaheadNs: pick[int64](a.luck, 0, 1, 5)}
		cluster.Members = append(cluster.Members, virtual.Member{Join: join, Federate: m, Hosted: m.hosted})
	}
	_, err := cluster.Run()
	for _, m := range a.members {
		if err == nil {
			err = m.checkMissed()
		}
	}
	if err != nil {
		return fmt.Errorf("asynchronous federates: %w", err)
	}
	return nil
}

// checkMissed finds a timestamped message that a member which is constrained to the end did not get.
func (m *talker) checkMissed() error {
	for i, sent := range m.sent[:m.before] {
		if m.constrained && !sent.GetReceiveOrder() && sent.GetTopic() == steadyTopic && sent.GetFrom() != m.name && !m.got[i] &&
			time.Duration(sent.GetTimeNs()) < m.clock.First() {
			return fmt.Errorf("%s reached %v without {%v}", m.name, m.clock, sent)
		}
	}
	return nil
}

// Deliver implements virtual.Listener.
func (m *talker) Deliver(messages []*pb.Message) error {
	if i := slices.IndexFunc(messages, func(message *pb.Message) bool { return !message.GetReceiveOrder() }); i >= 0 {
		return fmt.Errorf("%s got {%v} without a grant", m.name, messages[i])
	}
	return m.take(messages)
}

func (m *talker) take(messages []*pb.Message) error {
	for _, message := range messages {
		i, _ := strconv.Atoi(string(message.GetPayload()))
		switch at := time.Duration(message.GetTimeNs()); {
		case m.got[i]:
			return fmt.Errorf("%s got {%v} twice", m.name, message)
		case !message.GetReceiveOrder() && (at < m.clock.First() || at < m.lits.First()):
			return fmt.Errorf("%s got {%v} at %v, with a LITS of %v", m.name, message, m.clock, m.lits)
		case !message.GetReceiveOrder():
		case m.constrained && !m.regains && !m.sent[i].GetReceiveOrder():
			return fmt.Errorf("%s got {%v} too late for time order", m.name, message)
		case m.hosted && m.sent[i].GetReceiveOrder() && m.constrained && !m.anyTime && !m.catching && !rules.Timed(m.pending.GetKind()):
			return fmt.Errorf("%s got {%v} while it was not advancing", m.name, message)
		}
		m.got[i] = true
	}
	return nil
}

// Resume implements virtual.Federate.
func (m *talker) Resume(grant *pb.Grant) (virtual.Move, error) {
	if err := m.take(grant.GetMessages()); err != nil {
		return virtual.Move{}, err
	}
	granted, asked := time.Duration(grant.GetTimeNs()), time.Duration(m.pending.GetTimeNs())
	early := func(message *pb.Message) bool {
		return !message.GetReceiveOrder() && message.GetTimeNs() < grant.GetTimeNs()
	}
	late := func(message *pb.Message) bool {
		return !message.GetReceiveOrder() && message.GetTimeNs() > grant.GetTimeNs()
	}
	switch {
	case granted < m.clock.Time || rules.Timed(m.pending.GetKind()) && granted > asked:
		return virtual.Move{}, fmt.Errorf("%s asked for %v at %v, and was granted %v", m.name, asked, m.clock, granted)
	case m.flushing && slices.ContainsFunc(grant.GetMessages(), early), !m.flushing && slices.ContainsFunc(grant.GetMessages(), late):
		return virtual.Move{}, fmt.Errorf("%s was granted {%v}, with a message on the wrong side of that time", m.name, grant)
	}
	m.clock, m.lits, m.pending, m.flushing, m.catching = tm.Bound{Time: granted, Open: grant.GetOpen()}, tm.Bound{}, nil, false, false
	m.before = len(m.sent)
	return *m.next(), nil
}

func (m *talker) next() *virtual.Move {
	switch m.moves--; {
	case m.moves >= 0 || !m.subscribed:
		return &virtual.Move{Busy: m.delay(), Act: m.act}
	case m.pending != nil:
		return nil
	}
	return &virtual.Move{Busy: m.delay(), Resign: true}
}

func (m *talker) act(e *endpoint.Endpoint) (endpoint.Output, *virtual.Move, error) {
	output, err := m.ask(e)
	return output, m.next(), err
}

func (m *talker) ask(e *endpoint.Endpoint) (endpoint.Output, error) {
	switch choice := m.luck.IntN(12); {
	case !m.subscribed:
		if m.subscribed = true; m.hosted {
			return e.Interject(rules.Interjection{Kind: rules.Resubscribe, Subscribe: []string{steadyTopic}})
		}
		return e.Step(&pb.Step{Subscribe: []string{steadyTopic}})
	case choice < 4 && m.pending == nil:
		kind := pick(m.luck, toTime, nextEvent, nextEventAvailable, pb.AdvanceKind_ADVANCE_KIND_TIME_AVAILABLE)
		m.pending = &pb.Advance{Kind: kind, TimeNs: int64(m.clock.Time) + m.luck.Int64N(10)}
		return e.Step(&pb.Step{Advance: m.pending})
	case choice < 7 || !m.hosted:
		return m.send(e)
	case choice < 9:
		return m.query(e)
	}
	return m.interject(e)
}

// send is for the earliest time that the endpoint allows, or in receive order.
func (m *talker) send(e *endpoint.Endpoint) (endpoint.Output, error) {
	message := &pb.Message{
		Topic: pick(m.luck, steadyTopic, fickleTopic), Payload: []byte(strconv.Itoa(len(m.sent))), Earliest: true,
		ReceiveOrder: m.luck.IntN(4) == 0 || m.pending.GetKind() == retime && !m.catching,
	}
	m.sent = append(m.sent, message)
	return e.Step(&pb.Step{Sends: []*pb.Message{message}})
}

func (m *talker) query(e *endpoint.Endpoint) (endpoint.Output, error) {
	galt, lits := e.Bounds()
	if galt.Less(lits) {
		return endpoint.Output{}, fmt.Errorf("%s has a GALT of %v and a LITS of %v", m.name, galt, lits)
	}
	if !m.regains {
		m.lits = lits
	}
	return endpoint.Output{}, nil
}

func (m *talker) interject(e *endpoint.Endpoint) (endpoint.Output, error) {
	request := rules.Interjection{Kind: rules.Resubscribe}
	switch choice := m.luck.IntN(12); {
	case choice < 3 && m.pending == nil:
		m.pending, m.flushing = &pb.Advance{Kind: toTime, TimeNs: int64(m.clock.Time) + m.luck.Int64N(20)}, true
		request = rules.Interjection{Kind: rules.Flush, Time: time.Duration(m.pending.GetTimeNs())}
	case choice == 3:
		if m.anyTime = !m.anyTime; m.anyTime {
			request.Kind = rules.DeliverAnyTime
		} else {
			request.Kind = rules.DeliverWhileAdvancing
		}
	case choice == 4 && m.regulating && m.pending.GetKind() != retime:
		request.Kind, m.regulating = rules.StopRegulating, false
	case choice == 5 && m.constrained && !m.catching:
		request.Kind, m.constrained = rules.StopBeingConstrained, false
	case choice < 8 && m.regains && m.pending == nil:
		return m.regain(e)
	case choice%2 == 0:
		request.Subscribe, m.lits = []string{fickleTopic}, tm.Bound{} // it may find messages that were sent earlier
	default:
		request.Unsubscribe = []string{fickleTopic}
	}
	return e.Interject(request)
}

func (m *talker) regain(e *endpoint.Endpoint) (endpoint.Output, error) {
	change := &pb.Retime{LookaheadNs: new(m.luck.Int64N(4))}
	if !m.regulating {
		change.Regulating, m.regulating = new(true), true
	} else if !m.constrained {
		change, m.constrained, m.catching = &pb.Retime{Constrained: new(true)}, true, true
	}
	m.pending = &pb.Advance{Kind: retime, Retime: change}
	return e.Step(&pb.Step{Advance: m.pending})
}

func TestAsynchronousFederates(t *testing.T) {
	for seed := range max(uint64(500), *soakSeeds) {
		if err := runAsynchronous(1<<32 + seed); err != nil {
			t.Fatalf("seed %d: %v", 1<<32+seed, err)
		}
	}
}
