package endpoint

import (
	"maps"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Busy reports whether the federate has the turn: it waits neither for a grant nor at a
// synchronization point.
func (e *Endpoint) Busy() bool { return !e.Waiting() && !e.parked }

// Report describes the endpoint for the daemon's status, and changes nothing. Busy time is left to
// its host, which has a wall clock. It is nil until the first Thaw.
func (e *Endpoint) Report() *pb.EndpointReport {
	if e.roster == nil {
		return nil
	}
	local, syncs := e.local(), &e.counts.syncs
	report := &pb.EndpointReport{
		Activity: e.activity(), TimeNs: int64(e.rules.Clock.Time), Frozen: e.cut != nil, Advances: e.counts.advances,
		Next: wire.FromBound(local.Next), Wakes: local.Wakes, Need: wire.FromBound(local.Need), Safe: wire.FromBound(e.safe),
		Traffic: &pb.Traffic{Events: e.counts.events, Nulls: syncs[tm.Null], RoundsAndAsks: syncs[tm.Ask] + syncs[tm.Reduce] + syncs[tm.Gather] + syncs[tm.Own]},
		Epoch:   e.epoch(), Sent: e.counts.live.sent, Undeliverable: e.counts.undeliverable, Publications: e.counts.published,
		Delivered: maps.Clone(e.counts.delivered), Dropped: maps.Clone(e.counts.dropped),
	}
	if e.reportRound(report); report.GetActivity() == pb.Activity_ACTIVITY_SLOWED {
		if report.SlowedBy = e.flowControl.fullest(); e.flowControl.congested == 0 {
			report.SlowedBy = e.slowedBy.id
		}
	}
	return report
}

func (e *Endpoint) activity() pb.Activity {
	switch kind := e.rules.Pending.GetKind(); {
	case kind == pb.AdvanceKind_ADVANCE_KIND_FINISH:
		return pb.Activity_ACTIVITY_FINISHING
	case kind == pb.AdvanceKind_ADVANCE_KIND_RECEIVE:
		return pb.Activity_ACTIVITY_RECEIVING
	case e.Waiting():
		return pb.Activity_ACTIVITY_ADVANCING
	case e.rules.Finished:
		return pb.Activity_ACTIVITY_FINISHED
	case e.flowControl.congested > 0 || e.slowedBy != nil:
		return pb.Activity_ACTIVITY_SLOWED
	}
	return pb.Activity_ACTIVITY_RUNNING
}

// fullest is the receiver that the federate is furthest ahead of.
func (f *flowControl) fullest() (id uint32) {
	most := 0
	for peer, a := range f.accounts {
		if a.ahead > most || a.ahead == most && peer < id {
			id, most = peer, a.ahead
		}
	}
	return id
}
