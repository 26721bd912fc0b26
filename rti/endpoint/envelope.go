package endpoint

import (
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Envelope is one message between endpoints.
type Envelope struct {
	Peer     uint32 // the receiver's id on one that leaves, the sender's on one that arrives
	Kind     Kind
	Epoch    uint64
	Sync     tm.Sync // only if Timed, or about a Watch
	Messages []*pb.Message
	Credit   int   // bytes
	Fault    error // why it is Garbled, if that is known
}

// Kind says what an envelope is for.
type Kind uint8

// The kinds of envelope.
const (
	Timed     Kind = iota // from one module to another, with any timestamped messages
	Loose                 // receive-order messages
	Credit                // the receiver has room for more
	Marker                // the sender's last of the epoch
	Garbled               // never sent: it stands for one that could not be decoded, so that its sender is blamed
	Watch                 // asks a direct endpoint to say when it can promise more than Sync.Promise
	Passed                // says so, with a promise
	Undecided             // says that it can't
)

// Weight is what an envelope counts for against limits: more than its size on the wire.
func (e *Envelope) Weight() int {
	weight := 96 + len(e.Sync.Body) + weigh(e.Messages)
	if step := e.Sync.Step; step != nil {
		weight += 48 * (1 + len(step.Counts) + len(step.Entries))
	}
	return weight
}

func weigh(messages []*pb.Message) int {
	weight := 0
	for _, m := range messages {
		weight += m.Weight()
	}
	return weight
}

// Output is an endpoint's answer to an input, to be carried out in the order of its fields.
// Send is valid until the endpoint's next call.
type Output struct {
	Send       []Envelope
	Deliveries []*pb.Message // for the daemon's HLA services, and not for federates' authors: in receive order, with no grant
	Snapshot   *pb.Snapshot  // for the federate, at a checkpoint
	Grant      *pb.Grant     // for the federate, if its advance is now granted
	WantCut    bool          // for the daemon
	Frozen     *pb.Frozen    // for the daemon
	Failure    *pb.Error     // in place of a Grant whose messages the federate can't take; it ends the federate
}
