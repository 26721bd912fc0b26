package rti

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/netview"
	"github.com/fedsim-rti/fedsim/internal/federation/pace"
	"github.com/fedsim-rti/fedsim/internal/federation/stall"
	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// silence is how overdue a direct endpoint's report must be for it to count as silent.
const silence = 2 * time.Second

// progress is what the daemon has seen of a federate's progress.
type progress struct {
	lastProgress *pb.Progress
	network      *pb.NetworkProgress // never changed
	task         string
	busy         stall.Stopwatch    // if it is hosted
	report       *pb.EndpointReport // the latest
	heard        time.Time          // of a direct endpoint

	rounds       stall.Rounds
	progressMark progressMark
	moved        time.Time // when its mark last changed
	// When it was let in, and its clock then.
	began  time.Time
	origin time.Duration
	paced  pace.Clock // follows the one that holds its grants back
	due    time.Time  // if it is paced, when its clock is

	seen *pb.FederateStatus // at the last look; never changed afterwards
}

// progressMark changes whenever a federate gets anywhere. Sending and polling don't count. Asking to
// advance does, and rounds sees whether that leads anywhere.
type progressMark struct {
	joined, leaving bool
	time            int64
	next, safe      tm.Bound
	work, advances  uint64
	task            string
	syncPoint       *syncPoint
}

// begin is told that the federate has been let in, with its clock at some time.
func (s *progress) begin(clock int64) {
	now := time.Now()
	s.began, s.heard, s.origin, s.progressMark.time = now, now, time.Duration(clock), clock
}

// note takes a request that only feeds the status.
func (f *federation) note(m *federate, request *pb.SessionRequest) {
	s := &m.progress
	switch r := request.GetRequest().(type) {
	case *pb.SessionRequest_Progress:
		m.time, m.work, s.lastProgress = r.Progress.GetTimeNs(), r.Progress.GetWork(), r.Progress
		s.lastProgress.Unit = shorten(r.Progress.GetUnit())
		s.busy.Correct(time.Duration(r.Progress.GetBusyNs()))
		if n, w := r.Progress.GetNetwork(), &f.watchdog; n != nil && w.wantsNetwork && netview.Sound(n) {
			s.network, w.networkMap, n.Map = n, cmp.Or(n.GetMap(), w.networkMap), nil
		}
		s.lastProgress.Network = nil
	case *pb.SessionRequest_Task:
		s.task = shorten(r.Task.GetWhat())
	case *pb.SessionRequest_Report:
		if !m.hosted() {
			s.report, s.heard, m.time = r.Report, time.Now(), max(m.time, r.Report.GetTimeNs())
		}
	}
}

// shorten cuts a text that is too long, since its request has no answer in which to refuse it.
func shorten(text string) string {
	if len(text) <= pb.MaxName {
		return text
	}
	return fmt.Sprintf("%.60s...", text)
}

// observe brings a federate's progress up to date. Period is how often a direct endpoint should report.
func (m *federate) observe(now time.Time, period time.Duration) {
	s := &m.progress
	if m.endpoint != nil {
		if s.report, s.heard = m.endpoint.Report(), now; s.report != nil {
			s.report.BusyNs = int64(s.busy.Read())
		}
	}
	latest := progressMark{m.joined, m.leaving, m.time, wire.Bound(s.report.GetNext()), tm.Bound{}, m.work, s.report.GetAdvances(), s.task, m.syncPoint}
	if s.report.GetActivity() == pb.Activity_ACTIVITY_ADVANCING {
		latest.safe = wire.Bound(s.report.GetSafe()) // promises may be creeping towards its event
	}
	if latest.time != s.progressMark.time {
		s.pace(now, m.join.GetPace(), time.Duration(latest.time))
	}
	if latest != s.progressMark || s.moved.IsZero() || now.Before(s.due) {
		s.progressMark, s.moved = latest, now
	}
	s.seen = &pb.FederateStatus{
		Name: m.name, Hosted: m.hosted(), TimeNs: m.time, Work: m.work, Activity: m.activity(now, period),
		StillNs: int64(now.Sub(s.moved)), Task: s.task, Traffic: s.report.GetTraffic(),
		Tally: advanced(s.seen.GetTally(), m.tally, nil), Publications: s.report.GetPublications(), Round: s.report.GetRound(),
		Unit: s.lastProgress.GetUnit(), EndNs: s.lastProgress.GetEndNs(),
		BusyNs: s.seen.GetBusyNs(), WaitingNs: s.seen.GetWaitingNs(), DiskNs: s.seen.GetDiskNs(),
	}
	if m.syncPoint != nil {
		s.seen.Synchronizing = m.syncPoint.label
	}
	if m.hla != nil {
		m.hla.describe(s.seen)
	}
	if s.seen.GetActivity() == pb.Activity_ACTIVITY_ADVANCING {
		s.seen.NextNs = max(s.report.GetNext().GetTimeNs(), m.time) // a Progress may be newer than the report
	}
	if !s.began.IsZero() {
		s.account()
	}
}

// pace works out when a paced federate may have the time that it has been granted.
func (s *progress) pace(now time.Time, scale float64, clock time.Duration) {
	if scale == 0 {
		return
	}
	if s.paced == (pace.Clock{}) {
		s.paced = pace.StartAt(scale, s.origin, s.began)
	}
	// One that was restored has jumped, and its pace counts from the checkpoint.
	wait := min(s.paced.Due(clock), time.Duration(min(float64(clock-time.Duration(s.progressMark.time))/scale, math.MaxInt64/2)))
	s.due = now.Add(wait)
}

// account splits the wall time. Its sources are read at different moments, so it sees to it that no part shrinks.
func (s *progress) account() {
	seen, present := s.seen, int64(s.heard.Sub(s.began))
	busy := min(max(s.report.GetBusyNs(), 0), present)
	seen.DiskNs = max(seen.GetDiskNs(), min(s.lastProgress.GetDiskNs(), busy))
	seen.BusyNs = max(seen.GetBusyNs(), busy-seen.GetDiskNs())
	seen.WaitingNs = max(seen.GetWaitingNs(), present-busy)
}

func (m *federate) activity(now time.Time, period time.Duration) pb.Activity {
	s := &m.progress
	switch reported := s.report.GetActivity(); {
	case s.began.IsZero():
		return pb.Activity_ACTIVITY_JOINING
	case !m.left && now.Sub(s.heard) > period+silence:
		return pb.Activity_ACTIVITY_SILENT
	case m.leaving:
		return pb.Activity_ACTIVITY_LEAVING
	case m.syncPoint != nil:
		return pb.Activity_ACTIVITY_SYNCHRONIZING
	case reported == pb.Activity_ACTIVITY_ADVANCING, reported == pb.Activity_ACTIVITY_RECEIVING, reported == pb.Activity_ACTIVITY_SLOWED,
		reported == pb.Activity_ACTIVITY_FINISHING, reported == pb.Activity_ACTIVITY_FINISHED:
		return reported
	case now.Before(s.due):
		return pb.Activity_ACTIVITY_PACED
	}
	return pb.Activity_ACTIVITY_RUNNING
}
