package rti

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/stall"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// longestReminder is the most time between two lines of the log about one stall.
const longestReminder = time.Hour

// watchdog looks at a federation now and then, to see who waits for whom.
type watchdog struct {
	run          uint64
	stallAfter   time.Duration
	wantsNetwork bool
	networkMap   *pb.NetworkMap // never changed
	timer        *time.Timer
	born, looked time.Time

	epoch  *epochView // the current one
	epochs uint64     // so far
	// What is shown of a federation that has finished, when none of its federates is left.
	fullest *epochView
	gone    []*pb.FederateStatus
	// Of all who have left.
	traffic pb.Traffic
	work    uint64

	tally *pb.Tally // of the whole federation, at the last look

	stall     *pb.Stall
	logged    *pb.Stall
	suspicion *suspicion
	lost      string // the federate whose loss ends the federation
}

// watch starts the watchdog of a new federation, whose lock nobody else can have yet.
func (f *federation) watch(run uint64, stallAfter time.Duration) {
	w := &f.watchdog
	w.run, w.stallAfter, w.born = run, stallAfter, time.Now()
	w.looked = w.born
	w.timer = time.AfterFunc(time.Hour, func() { f.locked(f.patrol) })
	w.timer.Reset(stall.Period(0)) // only now may it fire
}

func (f *federation) patrol() {
	if f.over {
		return
	}
	f.look()
	f.logStall()
	f.reruns.look(f.federates)
	f.watchdog.timer.Reset(stall.Period(len(f.federates)))
	f.checkDeadlock()
}

// look works out what each federate is doing, and whether time has stopped.
func (f *federation) look() {
	w, now, period := &f.watchdog, time.Now(), stall.Period(len(f.federates))
	if overslept := now.Sub(w.looked) - period; overslept > silence/2 {
		// The daemon itself was held up, and reports may be waiting to be read.
		for _, m := range f.federates {
			m.progress.heard = now
		}
	}
	w.looked = now
	after := max(w.stallAfter, 3*period) // or a late report would look like a stall
	federates := make([]stall.Federate, len(f.federates))
	for i, m := range f.federates {
		m.observe(now, period)
		federates[i] = stall.Federate{Status: m.progress.seen, Report: m.progress.report, Regulating: w.epoch.regulates(i)}
		m.progress.rounds.Observe(now, federates[i], after)
		federates[i].Rounds = m.progress.rounds
	}
	f.tallyUp()
	if w.epoch == nil || len(w.epoch.federates) > len(federates) {
		w.stall = f.stallOfJoining()
		return
	}
	f.traceOutsideTime()
	// Members are in the order of their ids, as a roster's are, so newcomers come last.
	stall.Trace(federates, w.epoch.graph(), !f.central && f.chosen.GetModule() != pb.Module_MODULE_NULL)
	w.stall = stall.Find(federates, after)
}

// traceOutsideTime fills in whom federates wait for at synchronization points, and to make room.
func (f *federation) traceOutsideTime() {
	awaited := map[*syncPoint]string{}
	for _, p := range f.points {
		awaited[p] = f.slowestTo(p)
	}
	for _, m := range f.federates {
		switch seen := m.progress.seen; seen.GetActivity() {
		case pb.Activity_ACTIVITY_SYNCHRONIZING:
			if m.hla == nil { // its points are the HLA's own
				seen.WaitsFor = awaited[m.syncPoint]
			}
		case pb.Activity_ACTIVITY_SLOWED:
			if receiver := f.byID[m.progress.report.GetSlowedBy()]; receiver != nil {
				seen.WaitsFor = receiver.name
			}
		}
	}
}

// slowestTo names, of those that a point waits for, the one that has stood still for longest with no task.
func (f *federation) slowestTo(p *syncPoint) (name string) {
	longest := int64(-1)
	for _, m := range f.federates {
		// No point is passed while a checkpoint waits for someone.
		holds := m.syncPoint != p && p.includes(m) || m.syncPoint == nil && f.saving() && m.progress.seen.GetActivity() == pb.Activity_ACTIVITY_RUNNING
		still := m.progress.seen.GetStillNs()
		if m.progress.task != "" {
			still = 0
		}
		if holds && !m.leaving && !m.observes() && still > longest {
			name, longest = m.name, still
		}
	}
	return name
}

// stallOfJoining counts from the latest join, so that a federation that is filling up is left in peace.
func (f *federation) stallOfJoining() *pb.Stall {
	if f.started || f.seats() == 0 {
		return nil
	}
	still := f.federates[len(f.federates)-1].progress.seen.GetStillNs()
	if time.Duration(still) < f.watchdog.stallAfter {
		return nil
	}
	return &pb.Stall{ForNs: still, Explanation: stall.Awaited(f.seatedNames(), f.terms.federates, f.missing())}
}

// logStall tells of a stall at once, and again whenever it has lasted twice as long.
func (f *federation) logStall() {
	w := &f.watchdog
	lasted, before := time.Duration(w.stall.GetForNs()), time.Duration(w.logged.GetForNs())
	switch {
	case w.stall == nil && w.logged != nil:
		f.log.Info("the stall is over")
	case w.stall == nil:
	case w.logged != nil && cause(w.stall) == cause(w.logged) && lasted < before+min(before, longestReminder):
		return
	default:
		f.log.Warn(fmt.Sprintf("stalled for %v: %s", stall.Round(lasted), strings.Join(w.stall.GetExplanation(), "; ")))
	}
	w.logged = w.stall
}

func cause(s *pb.Stall) string {
	if chain := s.GetChain(); len(chain) > 0 {
		return chain[len(chain)-1]
	}
	return ""
}

// seeOff keeps what is still wanted of a federate that has left.
func (w *watchdog) seeOff(m *federate) {
	if !m.joined {
		return
	}
	m.observe(time.Now(), time.Hour)
	addTraffic(&w.traffic, m.progress.seen.GetTraffic())
	w.work += m.work
	m.progress.seen.Network = m.progress.network
	w.gone = append(w.gone, m.progress.seen)
	w.gone = slices.Delete(w.gone, 0, max(len(w.gone)-len(w.fullest.federates), 0))
}

func addTraffic(total, more *pb.Traffic) {
	total.Events += more.GetEvents()
	total.Nulls += more.GetNulls()
	total.RoundsAndAsks += more.GetRoundsAndAsks()
}
