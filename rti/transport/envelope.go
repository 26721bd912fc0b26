package transport

import (
	"errors"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// On the wire, the kinds that modules exchange count from 1, and the endpoint's own follow them.
const lastTimedKind, firstWatchKind = pb.EnvelopeKind_ENVELOPE_KIND_GATHER, pb.EnvelopeKind_ENVELOPE_KIND_WATCH

// Encode puts an envelope in its wire form.
func Encode(e endpoint.Envelope) *pb.Envelope {
	wire := &pb.Envelope{
		Peer: e.Peer, Kind: pb.EnvelopeKind(e.Sync.Kind + 1), Epoch: e.Epoch, Messages: e.Messages, Credit: uint64(e.Credit),
		Promise: encodeBound(e.Sync.Promise), Quiet: e.Sync.Quiet, Round: e.Sync.Round,
	}
	if e.Sync.Body != "" {
		wire.Body = []byte(e.Sync.Body)
	}
	switch {
	case e.Sync.Kind == tm.Own:
		wire.Kind = pb.EnvelopeKind_ENVELOPE_KIND_OWN
	case e.Kind >= endpoint.Watch:
		wire.Kind = firstWatchKind + pb.EnvelopeKind(e.Kind-endpoint.Watch)
	case e.Kind != endpoint.Timed:
		wire.Kind = lastTimedKind + pb.EnvelopeKind(e.Kind)
	}
	if step := e.Sync.Step; step != nil {
		wire.Step = &pb.RoundStep{
			Stage: uint32(step.Stage), Least: encodeBound(step.Least),
			TransitNs: int64(step.Transit), LookaheadNs: int64(step.Lookahead),
		}
		for _, c := range step.Counts {
			wire.Step.Counts = append(wire.Step.Counts, &pb.BatchCount{To: uint32(c.To), Batches: c.Batches})
		}
		for _, entry := range step.Entries {
			wire.Step.Entries = append(wire.Step.Entries,
				&pb.GatherEntry{Least: encodeBound(entry.Least), Sent: entry.Sent, Received: entry.Received})
		}
	}
	return wire
}

// Decode is the reverse of Encode.
func Decode(wire *pb.Envelope) (endpoint.Envelope, error) {
	var d decoder
	kind, timed := wire.GetKind(), tm.Kind(wire.GetKind()-1)
	if kind == pb.EnvelopeKind_ENVELOPE_KIND_OWN {
		kind, timed = lastTimedKind, tm.Own
	}
	if len(wire.GetBody()) > tm.MaxBody {
		return endpoint.Envelope{}, errors.New("an envelope's body is too long")
	}
	if kind < pb.EnvelopeKind_ENVELOPE_KIND_EVENTS || kind > pb.EnvelopeKind_ENVELOPE_KIND_UNDECIDED {
		return endpoint.Envelope{}, errors.New("an envelope is of an unknown kind")
	}
	e := endpoint.Envelope{Peer: wire.GetPeer(), Epoch: wire.GetEpoch(), Messages: wire.GetMessages(), Credit: int(min(wire.GetCredit(), queueLimit))}
	if kind >= firstWatchKind {
		e.Kind, e.Sync.Promise = endpoint.Watch+endpoint.Kind(kind-firstWatchKind), d.bound(wire.GetPromise())
		return e, d.err
	}
	if kind > lastTimedKind {
		e.Kind = endpoint.Kind(kind - lastTimedKind)
		return e, nil
	}
	e.Sync = tm.Sync{Kind: timed, Promise: d.bound(wire.GetPromise()), Quiet: wire.GetQuiet(), Round: wire.GetRound(), Body: string(wire.GetBody())}
	if step := wire.GetStep(); step != nil {
		e.Sync.Step = &tm.Step{
			Stage: int(step.GetStage()), Least: d.bound(step.GetLeast()),
			Transit: d.time(step.GetTransitNs()), Lookahead: d.time(step.GetLookaheadNs()),
		}
		for _, c := range step.GetCounts() {
			e.Sync.Step.Counts = append(e.Sync.Step.Counts, tm.Count{To: int(c.GetTo()), Batches: c.GetBatches()})
		}
		for _, entry := range step.GetEntries() {
			e.Sync.Step.Entries = append(e.Sync.Step.Entries,
				tm.Entry{Least: d.bound(entry.GetLeast()), Sent: entry.GetSent(), Received: entry.GetReceived()})
		}
	}
	return e, d.err
}

func encodeBound(b tm.Bound) *pb.Bound {
	if b == (tm.Bound{}) {
		return nil
	}
	return &pb.Bound{TimeNs: int64(b.Time), Open: b.Open}
}

// decoder remembers whether any time was out of range.
type decoder struct{ err error }

func (d *decoder) time(ns int64) time.Duration {
	if ns < 0 {
		d.err = errors.New("an envelope has a negative time")
	}
	return time.Duration(ns)
}

func (d *decoder) bound(b *pb.Bound) tm.Bound {
	if b.GetOpen() {
		return tm.After(d.time(b.GetTimeNs()))
	}
	return tm.At(d.time(b.GetTimeNs()))
}
