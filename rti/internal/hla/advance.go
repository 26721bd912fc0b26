package hla

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/logical"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// request is one to advance.
type request struct {
	errand
	to logical.Time
}

// isOpen reports whether its grant leaves nothing more to do at its time.
func (r *request) isOpen() bool { return rules.Reach(r.kind(), 0).Open }

func advance(kind pb.AdvanceKind) service {
	return command(func(m *member, a *fp.Moment) error { return m.advance(a, kind, false) }).stepping()
}

func (m *member) flushQueue(a *fp.Moment) error {
	return m.advance(a, pb.AdvanceKind_ADVANCE_KIND_TIME_AVAILABLE, true)
}

func (m *member) advance(a *fp.Moment, kind pb.AdvanceKind, flush bool) error {
	to, ok := m.scale.Decode(a.GetTime().GetData())
	if !ok {
		return m.invalidTime()
	}
	if err := cmp.Or(m.checkNotAdvancing(), m.checkNotEnabling(), m.checkNotConstraining()); err != nil {
		return err
	}
	if to < m.time {
		return fedpro.Raise("LogicalTimeAlreadyPassed", "federate %q asked to advance to %s, and is at %s", m.name, m.scale.Show(to), m.scale.Show(m.time))
	}
	if to > m.time && m.clock.Time == tm.Forever { // or it would seem to step on, with nobody holding it back
		return fedpro.Raise("InvalidLogicalTime", "federate %q is at %s, and the RTI's time ends at %s: use a larger unit, or start nearer to 0",
			m.name, m.scale.Show(m.time), m.scale.Show(m.scale.Floor(tm.Forever-1)))
	}
	m.begin()
	at := max(m.scale.Duration(to), m.clock.Time)
	if m.allowForRounding(to); flush || rules.StopsAtMessages(kind) {
		m.allowForAnyRounding()
	}
	r := &request{errand{advance: &pb.Advance{Kind: kind, TimeNs: int64(at)}, flush: flush}, to}
	r.granted = m.advanced
	m.stopAtEnd(r)
	m.request, m.errands = r, append(m.errands, &r.errand)
	m.release()
	m.CatchUp()
	return nil
}

// allowForRounding lessens the endpoint's lookahead if a time and that time plus the lookahead round opposite
// ways, as sums of 0.1 come to do. A message for the later one would otherwise be put off, and miss its grant.
func (m *member) allowForRounding(to logical.Time) {
	if sum := m.scale.Duration(m.scale.Add(to, m.lookahead)); m.regulating && sum != tm.Forever && sum-m.scale.Duration(to) < m.promised {
		m.setPromised(sum - m.scale.Duration(to))
	}
}

// allowForAnyRounding is for a request that may end at any time. Round times spare a federate that, and keep its GALT exact.
func (m *member) allowForAnyRounding() {
	lessened := m.scale.Lookahead(m.lookahead) - m.scale.Slack(m.time)
	if m.regulating && lessened > 0 && lessened < m.promised && !m.scale.IsRound(m.time, m.lookahead) {
		m.setPromised(lessened)
	}
}

func (m *member) advanced(at tm.Bound, arrivals []arrival) {
	r := m.request
	early := at.Time < time.Duration(r.advance.GetTimeNs())
	granted := r.to
	if early {
		granted = min(max(m.earlyTime(at.Time, arrivals), m.time), r.to)
	}
	// Times that round alike may differ in their last bits. A federate must still see them in order, and within its step.
	least, most, given := m.time, granted, false
	if early || r.flush {
		least = granted
	}
	if r.flush {
		most = math.MaxInt64
	}
	optimistic := r.to
	for _, a := range arrivals {
		if a.inOrder {
			a.Time = min(max(a.Time, least), most)
			least = a.Time
		}
		if m.receive(a) && a.inOrder {
			given, optimistic = true, min(optimistic, a.Time)
		}
	}
	m.clock = at
	m.release()
	if early && !given && !r.flush { // the endpoint stopped for a message of which the federate wants nothing
		m.errands = append(m.errands, &r.errand)
		return
	}
	// Others' messages, and packets, come at any nanosecond. All that round up to the granted time must come with the grant.
	if end := m.scale.Duration(granted); early && r.isOpen() && !r.flush && end > at.Time && end != tm.Forever {
		rest := &request{errand{advance: &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_TIME, TimeNs: int64(end)}, granted: m.advanced}, granted}
		m.request, m.errands = rest, append(m.errands, &rest.errand)
		return
	}
	if m.time, m.request = granted, nil; r.flush && !m.connection.evolved {
		m.call(&fp.Callback{Service: &fp.Callback_FlushQueueGrant{FlushQueueGrant: &fp.FlushGrant{Time: wireTime(granted), Optimistic: wireTime(optimistic)}}})
	} else {
		m.callNow(&fp.Callback{Service: &fp.Callback_TimeAdvanceGrant{TimeAdvanceGrant: &fp.Moment{Time: wireTime(granted)}}})
	}
}

// earlyTime is that of a grant before the requested time: a message's, or for a flush perhaps GALT.
func (m *member) earlyTime(at time.Duration, arrivals []arrival) logical.Time {
	if i := slices.IndexFunc(arrivals, func(a arrival) bool { return a.inOrder && a.at == at }); i >= 0 {
		return arrivals[i].Time
	}
	return m.scale.Floor(at)
}
