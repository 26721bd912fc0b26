package rules

import (
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Interjection is a request of an asynchronous federate: one that does not take turns with the RTI, as
// in the HLA. A federate becomes so with its first. It then gets receive-order messages without a grant,
// while it is not constrained or waits to advance, and it may send while it waits for a change of timing.
type Interjection struct {
	Kind                   InterjectionKind
	Subscribe, Unsubscribe []string      // for Resubscribe
	Match, Unmatch         []string      // the same, for patterns
	Time                   time.Duration // for Flush
}

// InterjectionKind says what an Interjection asks for.
type InterjectionKind uint8

// The first three may come at any moment, the next two outside a cut, and Flush in place of an advance.
const (
	// DeliverWhileAdvancing and DeliverAnyTime say when a constrained federate gets receive-order messages.
	DeliverWhileAdvancing InterjectionKind = iota
	DeliverAnyTime
	// Resubscribe changes topics. It does not bring forward the end of a request that waits for the next event.
	Resubscribe
	// StopRegulating and StopBeingConstrained act at once, and have no grant of their own.
	StopRegulating
	StopBeingConstrained
	// Flush asks for every message that waits. It is granted, in the available form, at the least of its
	// time, GALT and the earliest of those messages.
	Flush
)

// Interject records an interjection, apart from the step that it may stand for.
func (r *Rules) Interject(kind InterjectionKind) {
	switch r.Asynchronous = true; kind {
	case DeliverWhileAdvancing, DeliverAnyTime:
		r.anyTime = kind == DeliverAnyTime
	case StopRegulating:
		r.retime(&pb.Retime{Regulating: new(false)})
	case StopBeingConstrained:
		r.Constrained, r.Catching = false, false
	}
}

// Listening reports whether an asynchronous federate may be given receive-order messages now.
func (r *Rules) Listening() bool {
	return r.Asynchronous && (r.anyTime || !r.Constrained || r.Catching || Timed(r.Pending.GetKind()))
}

// maySendWhileRetiming is false of a timestamped message until its sender has been given its time.
func (r *Rules) maySendWhileRetiming(m *pb.Message) bool {
	return r.Asynchronous && (m.GetReceiveOrder() || !r.Placing)
}
