package transport

import (
	"context"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// Relay is a [Receiver] that can reach peers through the daemon. Its links then do not break: they
// take that detour, and it is for the daemon alone to say who is lost.
type Relay interface {
	Receiver
	// Tell sends a peer a Detour, for its [Mesh.Told]. It must not block.
	Tell(detour *pb.Detour)
	// Forward sends envelopes behind that, and waits until there is room for more.
	Forward(ctx context.Context, envelopes []*pb.Envelope)
	// Detoured says that both ends have given up linking directly, and why this one did.
	Detoured(peer string, why error)
}

// Relayed takes an envelope that came through the daemon, on the goroutine that calls Told.
func (m *Mesh) Relayed(envelope endpoint.Envelope) {
	m.mu.Lock()
	l := m.links[envelope.Peer]
	m.mu.Unlock()
	defer m.shmLinks.stir(true)
	if envelopes := []endpoint.Envelope{envelope}; l != nil && l.detour.Err() != nil {
		l.shmLink.merge(envelopes) // it may belong between two that are still in the ring
	} else {
		m.receiver.Receive(envelopes)
	}
}

// Told takes a Detour from a peer. It does not block.
func (m *Mesh) Told(detour *pb.Detour) {
	m.mu.Lock()
	l := m.wake(detour.GetPeer())
	m.mu.Unlock()
	switch {
	case l == nil: // it has left
	case detour.GetCallBack():
		l.askCallBack()
	default:
		l.first.Do(func() { l.theirs = detour.GetReceived() })
		l.startDetour()
		l.shmLink.poll() // the peer writes no more to the ring, and its last doorbell may have been lost
	}
}

// takeDetour follows the line's last read. The peer forwards nothing until it has this end's count,
// so nothing that comes through the daemon can overtake what came over the line.
func (m *Mesh) takeDetour(l *link, line line, why error) (err error) {
	if l.ctx.Err() != nil {
		return nil
	}
	if m.relay == nil {
		return why
	}
	ours := &pb.Detour{Peer: l.member.GetId()}
	if line != nil {
		ours.Received = line.Received()
	}
	m.relay.Tell(ours)
	if <-l.detour.Done(); l.ctx.Err() != nil { // a peer that never answers is dropped by the daemon
		return nil
	}
	var unreceived []*pb.Envelope
	if line != nil {
		if unreceived, err = line.after(l.theirs); err != nil {
			return err
		}
	}
	m.relay.Detoured(l.member.GetName(), why)
	m.relay.Forward(l.ctx, unreceived)
	close(l.detoured)
	return nil
}
