package oracle

import (
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	malformed     = pb.ErrorCode_ERROR_CODE_MALFORMED
	outOfTurn     = pb.ErrorCode_ERROR_CODE_OUT_OF_TURN
	inThePast     = pb.ErrorCode_ERROR_CODE_IN_THE_PAST
	lookahead     = pb.ErrorCode_ERROR_CODE_LOOKAHEAD
	noChannel     = pb.ErrorCode_ERROR_CODE_NO_CHANNEL
	notRegulating = pb.ErrorCode_ERROR_CODE_NOT_REGULATING
	badObject     = pb.ErrorCode_ERROR_CODE_OBJECT
)

// Verdict says whether a step must be refused, and with which codes it may be.
type Verdict struct {
	Illegal bool
	codes   uint64
}

// Legal reports whether the step must be accepted. One on which the manual is silent is neither
// legal nor illegal.
func (v Verdict) Legal() bool { return v.codes == 0 }

func (v Verdict) allows(code pb.ErrorCode) bool { return v.codes&(1<<code) != 0 }

func (v *Verdict) refuseIf(broken bool, code pb.ErrorCode) {
	v.Illegal = v.Illegal || broken
	v.mayRefuseIf(broken, code)
}

func (v *Verdict) mayRefuseIf(doubtful bool, code pb.ErrorCode) {
	if doubtful {
		v.codes |= 1 << code
	}
}

// Judge says whether the federate may take a step now.
func (m *Member) Judge(step *pb.Step) Verdict {
	var v Verdict
	changesTopics := len(step.GetSubscribe())+len(step.GetUnsubscribe())+len(step.GetSubscribeMatching())+len(step.GetUnsubscribeMatching())+len(step.GetInputs()) > 0
	v.refuseIf(m.pending != nil && (step.GetAdvance() != nil || changesTopics), outOfTurn)
	v.refuseIf((m.finished || m.pending.GetKind() == retime) && len(step.GetSends()) > 0, outOfTurn)
	v.mayRefuseIf(m.finished, outOfTurn)
	v.refuseIf(m.observer && (len(step.GetSends()) > 0 || step.GetAdvance().GetRetime().GetRegulating()), outOfTurn)
	v.refuseIf(slices.Contains(step.GetSubscribe(), ""), malformed)
	for i, send := range step.GetSends() {
		m.judgeSend(&v, send)
		if send.GetAction() != noAction {
			m.judgeChange(&v, send, step.GetSends()[:i])
		}
	}
	if step.GetAdvance() != nil {
		m.judgeAdvance(&v, step)
	}
	return v
}

func (m *Member) judgeSend(v *Verdict, send *pb.Message) {
	v.refuseIf((send.GetTo() == "") == (send.GetTopic() == ""), malformed)
	v.refuseIf(send.GetFrom() != "" && !m.named(send.GetFrom()), malformed)
	v.refuseIf((send.GetAction() == noAction) != (send.GetObject() == ""), malformed)
	v.refuseIf(send.GetAction() != noAction && (send.GetTopic() == "" || len(send.GetPayload()) > 0 || send.GetFrom() != "" && send.GetFrom() != m.names[0]), malformed)
	v.refuseIf((send.GetAction() == noAction || send.GetAction() == remove) && len(send.GetAttributes()) > 0, malformed)
	if to := send.GetTo(); to != "" {
		v.refuseIf(m.named(to) || m.federation.names[to] == nil, noChannel)
	}
	if send.GetReceiveOrder() {
		return
	}
	at := send.GetTimeNs()
	earliest, ok := m.Earliest(send.GetTo())
	v.refuseIf(!m.regulating, notRegulating)
	v.refuseIf(at == Forever, malformed)
	v.refuseIf(!ok, noChannel)
	v.refuseIf(ok && at < earliest, lookahead)
	v.refuseIf(at < m.sendingClock().time, inThePast)
}

// Earliest is the first time for which the federate may send to a name, or with none publish.
// It reports false if there is no channel to that name.
func (m *Member) Earliest(to string) (earliest int64, ok bool) {
	for _, c := range m.channels {
		if to == "" || c.to == "" || c.to == to {
			earliest, ok = max(earliest, c.promise(m.sendingClock()).first()), true
		}
	}
	return earliest, ok
}

// judgeChange judges a message about an object, which follows others in its step.
func (m *Member) judgeChange(v *Verdict, send *pb.Message, before []*pb.Message) {
	last := m.LastChange(send.GetObject(), before)
	exists := last != nil && last.GetAction() != remove
	v.refuseIf(exists == (send.GetAction() == register), badObject)
	if last == nil {
		return
	}
	switches := last.GetReceiveOrder() != send.GetReceiveOrder()
	v.refuseIf(!last.GetReceiveOrder() && !send.GetReceiveOrder() && send.GetTimeNs() < last.GetTimeNs(), inThePast)
	if exists {
		v.refuseIf(switches || last.GetTopic() != send.GetTopic(), badObject)
	} else if switches {
		v.refuseIf(!last.GetReceiveOrder() && m.sendingClock().time < last.GetTimeNs(), badObject)
		v.mayRefuseIf(last.GetReceiveOrder() || m.clock.time <= last.GetTimeNs(), badObject)
	}
}

// LastChange returns the federate's last message about an object, counting some that it has yet to send.
func (m *Member) LastChange(name string, unsent []*pb.Message) *pb.Message {
	for _, send := range slices.Backward(unsent) {
		if send.GetObject() == name {
			return send
		}
	}
	if o := m.object(name); o != nil {
		return o.last().Message
	}
	return nil
}

func (m *Member) judgeAdvance(v *Verdict, step *pb.Step) {
	advance := step.GetAdvance()
	kind := advance.GetKind()
	v.refuseIf(kind < window || kind > iterate, malformed)
	if kind == iterate {
		m.judgeIterate(v, advance.GetTimeNs())
	}
	v.refuseIf(hasTime(kind) && advance.GetTimeNs() < m.clock.time, inThePast)
	if kind == window && slices.ContainsFunc(m.channels, func(c channel) bool { return c.lookahead == 0 }) {
		v.refuseIf(m.regulating, lookahead)
		v.mayRefuseIf(true, lookahead)
	}
	if kind != retime {
		return
	}
	v.refuseIf(advance.GetRetime() == nil || advance.GetRetime().GetLookaheadNs() < 0, malformed)
	for _, c := range advance.GetRetime().GetChannels() {
		v.refuseIf(c.GetLookaheadNs() < 0 || m.reachesEveryone() || m.named(c.GetTo()), malformed)
		v.mayRefuseIf(m.reachesEveryone() || m.named(c.GetTo()), noChannel)
		if m.channelTo(c.GetTo()) < 0 {
			m.judgeNewChannel(v, step.GetSends())
		}
	}
}

func (m *Member) judgeNewChannel(v *Verdict, sends []*pb.Message) {
	judge := func(name string) {
		last := m.LastChange(name, sends)
		v.refuseIf(last.GetAction() != remove, badObject)
		v.mayRefuseIf(last.GetTimeNs() >= m.clock.time, badObject) // it is still there until then
	}
	for _, o := range m.objects {
		judge(o.last().GetObject())
	}
	for _, send := range sends {
		if send.GetObject() != "" {
			v.mayRefuseIf(true, badObject)
			judge(send.GetObject())
		}
	}
}
