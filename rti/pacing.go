package rti

import (
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/pace"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// seat is where a session's federate has been admitted.
type seat struct {
	federation *federation
	federate   *federate
}

// sendPaced holds a grant back until its time is due, and then sends it with what has come for it meanwhile.
func (s seat) sendPaced(stream transport.DaemonStream, clock *pace.Clock, response *pb.SessionResponse) (err error) {
	f, m, grant := s.federation, s.federate, response.GetGrant()
	if grant.GetRestored() {
		clock.Restart(time.Duration(grant.GetTimeNs()))
	}
	if !clock.Await(stream.Context(), m.gone, time.Duration(grant.GetTimeNs())) {
		return stream.Send(response)
	}
	f.locked(func() {
		// If the federate has asked again without waiting, a later grant may have taken earlier messages.
		if m.endpoint != nil && !m.leaving && !f.over && m.out.grants.Load() == 1 {
			f.emit(m, m.endpoint.TopUp(grant))
		}
	})
	splitGrant(grant, func(piece *pb.SessionResponse, _ int) {
		if err == nil {
			err = stream.Send(piece)
		}
	})
	return err
}
