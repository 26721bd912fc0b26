package rti

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/federation/stall"
	"github.com/fedsim-rti/fedsim/internal/machine/rss"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// The last status of so many federations is kept for so long after their end.
const (
	mostEnded = 8
	keepEnded = 10 * time.Minute
)

// statusStore is what the daemon keeps for the status. The server's mutex guards it.
type statusStore struct {
	runs       uint64
	stallAfter time.Duration
	watched    bool
	ended      []ended // the latest first
}

type ended struct {
	at     time.Time
	status *pb.FederationStatus
}

// WithStallAfter sets how long time must stand still before the log and the status call it a
// stall. 0 means the default of 10 s.
func WithStallAfter(d time.Duration) Option {
	return func(s *Server) { s.statusStore.stallAfter = d }
}

func init() {
	extension.NetworkStatus = func(wanted bool) any { return Option(func(s *Server) { s.statusStore.watched = wanted }) }
}

// open starts to watch a new federation.
func (b *statusStore) open(f *federation) {
	b.runs++
	f.watchdog.wantsNetwork = b.watched
	f.watch(b.runs, cmp.Or(b.stallAfter, stall.DefaultAfter))
}

// remember takes the last status of a federation, or nil, and forgets old ones.
func (b *statusStore) remember(status *pb.FederationStatus) {
	if status != nil {
		b.ended = slices.DeleteFunc(b.ended, func(e ended) bool { return e.status.GetRun() == status.GetRun() })
		b.ended = slices.Insert(b.ended, 0, ended{time.Now(), status})
	}
	b.ended = slices.Delete(b.ended, min(len(b.ended), mostEnded), len(b.ended))
	b.ended = slices.DeleteFunc(b.ended, func(e ended) bool { return time.Since(e.at) > keepEnded })
}

// Status describes one federation, or all if the name is empty.
func (s *Server) Status(federation string) *pb.StatusResponse {
	return s.Inspect(&pb.StatusRequest{Federation: federation})
}

// Inspect answers a request for the status. Answers share parts, which the caller must not change.
func (s *Server) Inspect(request *pb.StatusRequest) *pb.StatusResponse {
	wanted := func(name string) bool { return request.GetFederation() == "" || request.GetFederation() == name }
	all, live := map[string]*pb.FederationStatus{}, map[uint64]bool{}
	for _, name := range s.hlaServices.Federations() {
		if wanted(name) {
			all[name] = &pb.FederationStatus{Name: name}
		}
	}
	s.mu.Lock()
	for name, terms := range s.created {
		if wanted(name) {
			all[name] = &pb.FederationStatus{Name: name, Expected: terms.federates, Missing: slices.Sorted(maps.Keys(terms.waitFor))}
		}
	}
	s.mu.Unlock()
	for _, f := range slices.DeleteFunc(s.list(), func(f *federation) bool { return !wanted(f.name) }) {
		describe := func() {
			if !f.over {
				all[f.name], live[f.watchdog.run] = f.status(request.GetDetail()), true
				if request.GetTopics() && f.terms.scenario != "" {
					all[f.name].Topics = f.topicLog.list()
				}
			}
		}
		if !f.promptly(describe) {
			all[f.name] = &pb.FederationStatus{Name: f.name, Started: true, Run: f.watchdog.run} // too busy to say more
		}
	}
	response := &pb.StatusResponse{PeakRssBytes: rss.Peak(), Capabilities: daemonCapabilities()}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		response.Federations = append(response.Federations, all[name])
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.statusStore.remember(nil)
	for _, e := range s.statusStore.ended {
		if request.GetDetail() && wanted(e.status.GetName()) && !live[e.status.GetRun()] {
			response.Federations = append(response.Federations, e.status)
		}
	}
	return response
}

func (f *federation) status(detail bool) *pb.FederationStatus {
	w := &f.watchdog
	status := &pb.FederationStatus{
		Name: f.name, Expected: f.terms.federates, Started: f.started, TimeManagement: f.chosen, Tally: advanced(w.tally, f.cuts.Tally(), nil),
		Run: w.run, AgeNs: int64(w.looked.Sub(w.born)), Traffic: proto.CloneOf(&w.traffic), Work: w.work, Stall: w.stall,
		Central: f.central, Needs: slices.Sorted(maps.Keys(f.needs)),
	}
	if !f.started {
		status.Missing = f.missing()
	}
	if detail {
		status.Channels, status.ChannelsOmitted = w.epoch.list()
		status.NetworkMap = w.networkMap
	}
	for _, m := range f.federates {
		described := &pb.FederateStatus{Name: m.name, Hosted: m.hosted(), Activity: pb.Activity_ACTIVITY_JOINING}
		if m.progress.seen != nil {
			described = proto.CloneOf(m.progress.seen)
		}
		described.Capabilities, described.Observer = m.capabilities, m.observes()
		addTraffic(status.GetTraffic(), described.GetTraffic())
		status.Work += described.GetWork()
		if detail {
			described.Network = m.progress.network
		} else {
			m.freshen(described)
		}
		status.Federates = append(status.Federates, described)
	}
	return status
}

// freshen adds what has changed since the last look, for a caller that polls for progress.
func (m *federate) freshen(status *pb.FederateStatus) {
	status.TimeNs, status.Work = m.time, m.work
	if status.GetActivity() == pb.Activity_ACTIVITY_ADVANCING {
		status.NextNs = max(status.GetNextNs(), m.time)
	}
	if m.syncPoint != nil {
		status.Synchronizing = m.syncPoint.label
	}
}

// lastStatus describes a federation that is ending. It is nil for one that nobody waited in or ran.
func (f *federation) lastStatus() *pb.FederationStatus {
	w := &f.watchdog
	if len(f.federates) == 0 && !f.started {
		return nil
	}
	defer func() { _ = recover() }() // a federation that a panic has ended may not bear looking at
	f.look()
	status := f.status(true)
	status.Ending = cmp.Or(f.ending, &pb.Ending{})
	if f.deserted() {
		status.Federates = slices.SortedFunc(slices.Values(w.gone), func(a, b *pb.FederateStatus) int {
			return cmp.Or(cmp.Compare(len(a.GetName()), len(b.GetName())), cmp.Compare(a.GetName(), b.GetName()))
		})
		status.Channels, status.ChannelsOmitted = w.fullest.list()
	}
	return status
}
