// Package fedsimv1 is fedsim's wire protocol. The .proto files beside it are its reference.
package fedsimv1

import (
	"fmt"
	"unicode/utf8"
)

// ProtocolVersion is what a federate puts in [Join].
const ProtocolVersion = 1

// DefaultMaxRounds is what an [Advance] means by a max_rounds of 0.
const DefaultMaxRounds = 100

// Limits of the protocol.
const (
	MaxName      = 255      // bytes in the name of a federation, a federate or a label
	MaxFederates = 4096     // in one federation
	MaxPayload   = 32 << 20 // bytes in one [Message]
	MaxStep      = 40 << 20 // bytes in one [Step], by [Message.Weight]
	MaxTopics    = 1 << 16  // that one federate subscribes to
	MaxPatterns  = 256      // that one federate subscribes to
	MaxObjects   = 32 << 20 // bytes of one federate's objects and their updates for later times
	MaxFigures   = 1024     // names that one federate reports

	MaxCapabilities   = 32 // in each list of a [Join]
	MaxCapabilityName = 64 // bytes
)

// Capabilities, for [Join] and [Joined]. Those of an endpoint come from the daemon if it is hosted.
const (
	// CapabilitySubscriptionStart is of a client. It understands a [Grant] which says that a new
	// subscription starts later than its clock, because old messages have been dropped.
	CapabilitySubscriptionStart = "subscription-start"
	// CapabilityPublishedHandover is of an endpoint. Messages published before a late join reach the joiner.
	CapabilityPublishedHandover = "published-handover"
	// CapabilityTreeReduction is of an endpoint. It can run a reduction over a tree.
	CapabilityTreeReduction = "tree-reduction"
	// CapabilityLazyLinks is of an endpoint. It can link to a peer only when one of them has something to send.
	CapabilityLazyLinks = "lazy-links"
	// CapabilityHostable is of a client. It gives a link address, and lets the daemon host its endpoint all the same.
	CapabilityHostable = "hostable"
	// CapabilitySharedMemory is of a client. Its own endpoint offers to share memory with peers on its host.
	CapabilitySharedMemory = "shared-memory"
	// CapabilityValues is of a client, and of its endpoint if it runs that. It can take a [Value].
	CapabilityValues = "values"
	// CapabilityIteration is of an endpoint. It can tell those who iterate when it has passed their instant.
	CapabilityIteration = "iteration"
	// CapabilityObservers is of an endpoint. It publishes to observers, and leaves them out of checkpoints.
	CapabilityObservers = "observers"
	// CapabilityRelay is of an endpoint. It delivers a [Relayed] message as from its publisher.
	CapabilityRelay = "relay"
	// CapabilityScenario is of the daemon alone. It compares the field of that name in a [Join], and keeps a [TopicLog].
	CapabilityScenario = "scenario"
	// CapabilityPatterns is of the daemon alone. The endpoints that it hosts heed a [Step]'s patterns.
	CapabilityPatterns = "patterns"
	// CapabilityFresh, CapabilityInlets and CapabilityNotSynchronizing are of the daemon alone. It heeds
	// the field of that name in a [Join].
	CapabilityFresh            = "fresh"
	CapabilityInlets           = "inlets"
	CapabilityNotSynchronizing = "not-synchronizing"
	// CapabilityFigures and CapabilityRecording are of the daemon alone. It passes each [Figure], and
	// each [Delivery], to the federate that gave a [Recording].
	CapabilityFigures   = "figures"
	CapabilityRecording = "recording"
	// CapabilityRecordable is of a client. It is [CapabilityHostable] for a federation that records its messages.
	CapabilityRecordable = "recordable"
)

// Errorf returns an error that refuses one request.
func Errorf(code ErrorCode, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Error makes the message a Go error, which callers can find with errors.As.
func (e *Error) Error() string { return e.GetMessage() }

// Weight is what a message counts for against limits: more than its size on the wire.
func (m *Message) Weight() int {
	weight := len(m.GetPayload()) + len(m.GetFrom()) + len(m.GetTo()) + len(m.GetTopic()) + len(m.GetObject()) + 128
	if r := m.GetRelayed(); r != nil {
		weight += len(r.GetFrom()) + len(r.GetTopic()) + 96
	}
	if value := m.GetValue(); value != nil {
		weight += value.Size() + len(value.GetUnit()) + 96
	}
	if len(m.GetAttributes()) == 0 { // even an empty range over a map costs more than the rest
		return weight
	}
	for name, value := range m.GetAttributes() {
		weight += len(name) + len(value) + 32
	}
	return weight
}

// Size is the bytes of a text, a vector or bytes, and 0 for the other kinds. Its limit is [MaxPayload].
func (v *Value) Size() int {
	if _, usual := v.GetKind().(*Value_Number); usual { // a message is weighed about ten times on its way
		return 0
	}
	return len(v.GetText()) + 8*len(v.GetVector().GetNumbers()) + len(v.GetBytes())
}

// ValidName reports whether a federation, federate, label, topic or object may have this name.
func ValidName(name string) bool {
	return name != "" && len(name) <= MaxName && utf8.ValidString(name)
}
