package oracle

import (
	"fmt"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Federation is all that the oracle knows of one run.
type Federation struct {
	epoch             int // cuts so far
	present, departed []*Member
	names             map[string]*Member // the last to have had each
	latest            int64              // the latest finite time that anyone has been given, or has published for
	crashes           bool
	// removal is the earliest time at which a cut that is under way may remove objects.
	removal bound

	steps     int     // accepted so far
	messages  int     // sent so far
	inTransit []*sent // since the last cut
	published []*sent // with timestamps
	objects   []*object
	receipts  []receipt

	work    []*Member // scratch for galt
	instant *int64    // if set, galt leaves out what those who share a round there may yet send for it
}

// New returns a federation with no members.
func New() *Federation { return &Federation{removal: never, names: map[string]*Member{}} }

// Cut is a moment at which every federate is paused, and nothing is in transit. It holds the times
// that the manual leaves to the RTI, which the oracle checks and then goes by.
type Cut struct {
	Left   []Departure
	Joined []*Member
	// Clocks has the time given to each who joins, starts to regulate or adds a channel.
	Clocks map[*Member]*pb.Bound
}

// Departure is a federate that has resigned or crashed.
type Departure struct {
	Member  *Member
	Tally   *pb.Tally
	Removal int64 // of its objects
}

// Cut takes the federation into its next epoch.
func (f *Federation) Cut(cut Cut) error {
	for _, d := range cut.Left {
		d.Member.left = true
	}
	placed := slices.Clone(cut.Joined)
	for _, m := range f.present {
		if m.pending.GetKind() == retime && m.askedIn == f.epoch && m.retime(m.pending.GetRetime()) && !m.left {
			placed = append(placed, m)
		}
	}
	if err := f.dismiss(cut.Left); err != nil {
		return err
	}
	for _, m := range placed {
		if err := f.place(m, boundOf(cut.Clocks[m])); err != nil {
			return fmt.Errorf("%v is given the time %v: %w", m, boundOf(cut.Clocks[m]), err)
		}
	}
	for _, m := range cut.Joined {
		f.admit(m)
	}
	f.epoch++
	f.inTransit = f.inTransit[:0]
	for _, m := range f.present {
		if m.connect(); m.observer { // newcomers, and the removal of objects, take no account of it
			m.orderedFrom = max(m.orderedFrom, m.finiteUntil)
		}
	}
	for _, m := range f.present {
		if m.pending.GetKind() == query {
			m.answer = m.answerNow()
		}
	}
	f.removal = never
	return nil
}

func (f *Federation) dismiss(left []Departure) error {
	f.writeOff()
	for _, r := range f.receipts {
		if r.to.crashed {
			r.from.account.unreported++
		}
	}
	f.receipts = f.receipts[:0]
	f.present = slices.DeleteFunc(f.present, func(m *Member) bool { return m.left })
	for _, d := range left {
		m := d.Member
		f.departed = append(f.departed, m)
		if err := m.account.check(d.Tally); err != nil && !m.crashed {
			return fmt.Errorf("%v has resigned: %w", m, err)
		}
		if err := m.checkRemoval(d.Removal); err != nil {
			return err
		}
		m.orphan(d.Removal)
		if m.crashed || len(m.objects) > 0 {
			f.removal = earlier(f.removal, bound{time: d.Removal})
		}
	}
	return nil
}

// checkRemoval checks that a leaver's objects stay no longer than its promises or the others' clocks need.
func (m *Member) checkRemoval(at int64) error {
	promised, _ := m.Earliest("")
	latest, owns := max(m.federation.latest, promised), false
	if m.finished {
		latest = Forever
	}
	for _, o := range m.objects {
		latest, owns = max(latest, o.last().GetTimeNs()), owns || !o.removed()
	}
	if at != Forever {
		m.federation.latest = max(m.federation.latest, min(at, latest)+1)
	}
	if owns && at > latest {
		return fmt.Errorf("%v has left, and its objects stay until %d, which is after %d", m, at, latest)
	}
	return nil
}

// retime reports whether the federate may now send to someone that it could not before.
func (m *Member) retime(r *pb.Retime) (placed bool) {
	m.holdPromises()
	for i := range m.channels {
		if r.LookaheadNs != nil {
			m.channels[i].lookahead = r.GetLookaheadNs()
		}
	}
	for _, c := range r.GetChannels() {
		if i := m.channelTo(c.GetTo()); i >= 0 {
			m.channels[i].lookahead = c.GetLookaheadNs()
		} else {
			m.channels, placed = append(m.channels, channel{to: c.GetTo(), lookahead: c.GetLookaheadNs()}), true
		}
	}
	if r.Regulating != nil {
		m.regulating, placed = r.GetRegulating(), placed || !m.regulating
	}
	m.holdPromises()
	if r.Constrained != nil {
		if m.wasFree = r.GetConstrained() && !m.constrained; m.wasFree {
			m.orderedFrom, m.freeUntil = m.until, m.federation.messages
		}
		m.constrained = r.GetConstrained()
	}
	return placed && m.regulating
}

// holdPromises remembers what the federate has promised by now. One that does not regulate promises nothing.
func (m *Member) holdPromises() {
	for i, c := range m.channels {
		if m.channels[i].promised = c.promise(m.clock); !m.regulating {
			m.channels[i].promised = bound{}
		}
	}
}

// place checks and sets the clock of a federate that is new to some of its receivers.
func (f *Federation) place(m *Member, clock bound) error {
	if clock.before(m.clock) || clock.time > max(m.clock.time, f.latest) {
		return fmt.Errorf("its clock is at %v, and nobody has been beyond %d", m.clock, f.latest)
	}
	m.clock = clock
	m.holdPromises()
	for _, other := range f.present {
		if other != m && other.constrained && !other.observer && !other.wasFree && !other.finished && clock.first() < other.finiteUntil {
			return fmt.Errorf("that is in the past of %v, which has run up to %d", other, other.finiteUntil)
		}
	}
	if m.started {
		return nil
	}
	return f.freeName(m.names[0], clock)
}

// freeName checks that a newcomer's objects can't be mistaken for those that its name had before.
func (f *Federation) freeName(name string, start bound) error {
	f.messages++
	for _, o := range f.objects {
		last := o.last()
		if last.from != name || last.GetReceiveOrder() {
			continue
		}
		if last.GetTimeNs() == Forever { // it was to stay, and now makes way
			last.TimeNs, last.order, last.epoch = max(start.first(), o.changes[len(o.changes)-2].GetTimeNs()), f.messages, f.epoch
			o.soonest, f.removal = last.GetTimeNs(), earlier(f.removal, start)
		}
		gone := last.GetTimeNs()
		if o.orphaned {
			gone = o.soonest
		}
		if start.first() < gone && !o.changes[0].mayBeLost {
			return fmt.Errorf("until %d, its name still has the object %v", gone, o.changes[0].Message)
		}
	}
	return nil
}

// admit gives a newcomer what was published before it came.
func (f *Federation) admit(m *Member) {
	m.reach(m.clock.first())
	m.orderedFrom = m.until
	for _, s := range f.published {
		if sender := s.sender; sender.reaches(m, len(sender.channels)) && s.GetTimeNs() >= m.until {
			kept := !sender.left && sender.clock.time <= s.GetTimeNs() && sender.reaches(m, s.channels)
			m.inbox = append(m.inbox, letter{sent: s, optional: !kept})
		}
	}
	for _, o := range f.objects {
		if owner := o.last().sender; owner.reaches(m, len(owner.channels)) {
			forgotten := o.count(func(c *sent) bool { return c.GetReceiveOrder() || c.GetTimeNs() < owner.clock.time })
			if owner.left {
				forgotten = len(o.changes)
			}
			m.views = append(m.views, &view{object: o, forgotten: forgotten, optional: owner.left || !owner.reaches(m, o.changes[0].channels)})
		}
	}
	f.present = append(f.present, m)
	for _, name := range m.names {
		f.names[name] = m
	}
}

// connect finds the members at the ends of its channels.
func (m *Member) connect() {
	m.receivers = m.receivers[:0]
	if m.reachesEveryone() {
		for _, to := range m.federation.present {
			if to != m {
				m.receivers = append(m.receivers, receiver{to, m.channels[0]})
			}
		}
		return
	}
	var strictest channel // a publication keeps every promise, and observers hear it
	for _, c := range m.channels {
		strictest.lookahead, strictest.promised = max(strictest.lookahead, c.lookahead), later(strictest.promised, c.promised)
	}
	for _, to := range m.federation.present {
		if to.observer && to != m {
			m.receivers = append(m.receivers, receiver{to, strictest})
		}
	}
	for _, c := range m.channels {
		to := m.federation.names[c.to]
		if to == nil || to.left {
			continue
		}
		if i := slices.IndexFunc(m.receivers, func(r receiver) bool { return r.Member == to }); i >= 0 {
			r := &m.receivers[i]
			r.lookahead, r.promised = min(r.lookahead, c.lookahead), earlier(r.promised, c.promised)
		} else {
			m.receivers = append(m.receivers, receiver{to, c})
		}
	}
}
