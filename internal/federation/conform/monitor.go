package conform

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"hash"
	"maps"
	"sync"

	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// monitor follows one session as its client sees it. The daemon decides what is legal, and the
// monitor which rule a refusal falls under, and which rules have been put to the test. It judges
// turns itself, as the daemon may have answered a request by the time that an early one arrives.
type monitor struct {
	*findings
	join     *pb.Join // nil if the session starts with something else
	standIns bool

	mu          sync.Mutex
	joined      bool
	direct      bool               // it runs its own endpoint
	pending     *pb.SessionRequest // that waits for its answer
	unconfirmed bool               // a request that has no answer may yet be refused
	clock       int64
	open        bool
	sentAtOpen  bool             // for the clock's own time, since the last grant
	lookaheads  map[string]int64 // by receiver, or under "" for everyone

	sent                                         hash.Hash
	receivers                                    map[string]bool
	gotMessages, refused, resigning, hasResigned bool
	trouble                                      string
}

func newMonitor(f *findings, join *pb.Join, standIns bool) *monitor {
	m := &monitor{findings: f, join: join, standIns: standIns, sent: sha256.New(), receivers: map[string]bool{}, lookaheads: map[string]int64{}}
	if len(join.GetChannels()) == 0 {
		m.lookaheads[""] = join.GetLookaheadNs()
	}
	m.retime(&pb.Retime{Channels: join.GetChannels()})
	return m
}

func (m *monitor) retime(change *pb.Retime) {
	if change != nil && change.LookaheadNs != nil {
		for to := range m.lookaheads {
			m.lookaheads[to] = change.GetLookaheadNs()
		}
	}
	for _, channel := range change.GetChannels() {
		m.lookaheads[channel.GetTo()] = channel.GetLookaheadNs()
	}
}

// answered reports whether the client has to wait for an answer to a request.
func answered(r *pb.SessionRequest) bool {
	return r.GetStep().GetAdvance() != nil || r.GetSynchronize() != nil || r.GetResign() != nil
}

// informs reports whether a request only feeds the status.
func informs(r *pb.SessionRequest) bool {
	return r.GetProgress() != nil || r.GetTask() != nil || r.GetReport() != nil
}

// request reports whether an Error could now be for no other request.
func (m *monitor) request(r *pb.SessionRequest) (alone bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if r.GetAbort() != nil {
		m.trouble = cmp.Or(m.trouble, fmt.Sprintf("federate %q gave up: %.1000s", m.join.GetName(), r.GetAbort().GetReason()))
		m.pass(ruleResign)
	}
	if m.join == nil || !answered(r) && r.GetStep() == nil && r.GetParcel() == nil && r.GetSave() == nil && r.GetFigure() == nil {
		return false
	}
	m.pass(ruleForm)
	m.pass(ruleTurns)
	switch {
	case !m.joined:
		m.breach(ruleTurns, "federate %q went on without waiting for Joined", m.join.GetName())
	case m.pending != nil && answered(r) && (r.GetResign() == nil || m.pending.GetStep() == nil):
		m.breach(ruleTurns, "federate %q sent %s before it had the answer to %s", m.join.GetName(), describe(r), describe(m.pending))
	}
	m.step(r.GetStep())
	if r.GetParcel() != nil {
		m.sentTo(r.GetParcel().GetPeer())
	}
	alone = m.pending == nil && !m.unconfirmed
	if answered(r) {
		m.pending, m.resigning = r, m.resigning || r.GetResign() != nil
	} else {
		m.unconfirmed = true
	}
	return alone
}

func describe(r *pb.SessionRequest) string {
	switch {
	case r.GetSynchronize() != nil:
		return "a Synchronize"
	case r.GetResign() != nil:
		return "a Resign"
	}
	return "an advance"
}

func (m *monitor) step(step *pb.Step) {
	if m.clock > 0 && step.GetAdvance().GetTimeNs() > 0 {
		m.pass(rulePast)
	}
	for _, message := range step.GetSends() {
		data, _ := proto.MarshalOptions{Deterministic: true}.Marshal(message) // it has been parsed, so it can be written
		fmt.Fprintf(m.sent, "%d:%s", len(data), data)
		if message.GetAction() != pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED {
			m.pass(ruleObjects)
		}
		if message.GetTo() != "" {
			m.sentTo(message.GetTo())
		}
		if !message.GetReceiveOrder() && !message.GetEarliest() { // or it has chosen no time
			m.timestamped(message)
		}
	}
}

func (m *monitor) sentTo(name string) {
	_, everyone := m.lookaheads[""]
	if !everyone || !m.standIns {
		m.pass(ruleChannels)
	}
	if everyone && len(m.receivers) < pb.MaxFederates && pb.ValidName(name) {
		m.receivers[name] = true
	}
}

func (m *monitor) timestamped(message *pb.Message) {
	lookahead := m.lookaheads[""] + m.lookaheads[message.GetTo()] // of which it has only one
	if message.GetTo() == "" {
		lookahead = 0
		for _, each := range m.lookaheads {
			lookahead = max(lookahead, each)
		}
	}
	if m.clock > 0 {
		m.pass(rulePast)
	}
	if lookahead > 0 {
		m.pass(ruleLookahead)
	} else if m.open {
		m.pass(ruleOpen)
		m.sentAtOpen = m.sentAtOpen || message.GetTimeNs() == m.clock
	}
}

func (m *monitor) response(r *pb.SessionResponse) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.gotMessages = m.gotMessages || len(r.GetGrant().GetMessages())+len(r.GetDeliveries().GetMessages()) > 0
	switch r := r.GetResponse().(type) {
	case *pb.SessionResponse_Joined:
		m.joined, m.clock, m.open = true, r.Joined.GetTimeNs(), r.Joined.GetOpen()
		m.direct = m.join.GetLinkAddress() != "" && !r.Joined.GetHostedInstead()
		m.pass(ruleJoin)
	case *pb.SessionResponse_Grant:
		m.retime(m.pending.GetStep().GetAdvance().GetRetime())
		m.clock, m.open, m.sentAtOpen = r.Grant.GetTimeNs(), r.Grant.GetOpen(), false
		m.pending, m.unconfirmed = nil, false
	case *pb.SessionResponse_Synchronized:
		m.pending, m.unconfirmed = nil, false
	case *pb.SessionResponse_Resigned:
		m.hasResigned = true
	case *pb.SessionResponse_Error:
		m.pending = nil // for all that the client knows
		m.refusal(r.Error)
	}
}

var ruleOfCode = map[pb.ErrorCode]Rule{
	pb.ErrorCode_ERROR_CODE_OUT_OF_TURN: ruleTurns,
	pb.ErrorCode_ERROR_CODE_IN_THE_PAST: rulePast,
	pb.ErrorCode_ERROR_CODE_LOOKAHEAD:   ruleLookahead,
	pb.ErrorCode_ERROR_CODE_NO_CHANNEL:  ruleChannels,
	pb.ErrorCode_ERROR_CODE_OBJECT:      ruleObjects,
}

func (m *monitor) refusal(e *pb.Error) {
	rule := cmp.Or(ruleOfCode[e.GetCode()], ruleForm)
	if e.GetFatal() {
		m.trouble, rule = cmp.Or(m.trouble, e.GetMessage()), ruleJoin
		if m.joined || e.GetCode() == pb.ErrorCode_ERROR_CODE_TIMEOUT || e.GetCode() == pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED {
			return // it may be nothing that this client did
		}
	}
	if rule == ruleLookahead && m.sentAtOpen {
		rule = ruleOpen
	}
	m.refused = true
	m.breach(rule, "%s", e.GetMessage())
}

func (m *monitor) hasJoined() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.joined
}

// sumUp adds the session to an outcome. If the client has left, it judges how.
func (m *monitor) sumUp(o *outcome, left bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	name := m.join.GetName()
	switch {
	case m.hasResigned:
		m.pass(ruleResign)
		m.pass(ruleResigned)
	case !left || !m.joined || m.trouble != "" || m.refused:
	case m.resigning:
		m.pass(ruleResign)
		m.breach(ruleResigned, "federate %q sent Resign, and hung up before Resigned", name)
	default:
		m.breach(ruleResign, "federate %q hung up with no Resign or Abort, or so soon after one that gRPC dropped it", name)
	}
	if m.hasResigned {
		o.resigned++
	} else {
		o.unresigned++
	}
	if m.joined {
		o.joined++
		o.federates = append(o.federates, name)
	}
	for i, b := range sha256.Sum256(m.sent.Sum([]byte(name))) { // a sum, since sessions start in any order
		o.sent[i] += b
	}
	maps.Copy(o.receivers, m.receivers)
	o.trouble, o.gotMessages = cmp.Or(o.trouble, m.trouble), o.gotMessages || m.gotMessages
	o.direct, o.canSave = o.direct || m.direct, o.canSave || m.join.GetCanSave()
}
