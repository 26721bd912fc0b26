package tm

import "time"

// Module is one endpoint's instance of a time-management algorithm.
// The slices in the Effects that it returns are valid until its next call.
type Module interface {
	// Peers lists the endpoints that this one exchanges messages with. If A lists B, B lists A.
	// They include all that it shares a channel with.
	Peers() []int
	// Report says that the federate's state is now local, and that it has sent these batches of
	// events, each to a different federate. The first len(sent) messages of the effects are the
	// ones that carry those batches, in the same order.
	Report(local Local, sent []Batch) Effects
	// Receive says that a message has arrived. Local already accounts for the events in it.
	// An error means that the sender broke the protocol.
	Receive(from int, sync Sync, local Local) (Effects, error)
	// Settled reports whether the module of a finished federate has sent all that it must.
	Settled() bool
	// Stats counts the messages sent so far.
	Stats() Stats
}

// Local is what a module needs to know of its own federate.
type Local struct {
	// Next bounds the federate's clock, so long as no further event arrives.
	Next Bound
	// Wakes is set if an event that arrives can make it act before Next.
	Wakes bool
	// Need is the safe bound that it waits for. It is the zero Bound while the federate runs.
	Need Bound
	// Paced is set if the federate runs in windows, and reports again by Effects.Pause.
	// One that is not may be silent for any length of time, so nothing can be left for later.
	Paced bool
}

// Blocked reports whether the federate must wait, given what is safe.
func (l Local) Blocked(safe Bound) bool { return safe.Less(l.Need) }

// Floor bounds the federate's clock whatever arrives, given what is safe.
func (l Local) Floor(safe Bound) Bound {
	if l.Wakes {
		return l.Next.Min(safe)
	}
	return l.Next
}

// Batch stands for the events that a federate sent to another in one go.
type Batch struct {
	To       int
	Earliest time.Duration
}

// Effects is a module's answer to an input.
type Effects struct {
	Send []Outgoing
	// Safe bounds every event still to arrive. It never goes back.
	Safe Bound
	// Pause is the time at which a paced federate should stop and report, even if it is safe.
	Pause time.Duration
}

// Outgoing is a message for another endpoint's module.
type Outgoing struct {
	To   int
	Sync Sync
}

// Sync is the time-management part of a message between endpoints.
type Sync struct {
	Kind Kind
	// Promise bounds all later events on this channel. In an Ask it is the asker's latest from
	// the other end.
	Promise Bound
	// Quiet is how many federates in a row passed this promise on without doing any work.
	Quiet uint32
	// Round is the round of a Reduce or Gather, or the round that will count a batch of Events.
	Round uint64
	// Step is the rest of a Reduce or Gather.
	Step *Step
	// Body is for a registered module to fill as it likes, in a message of any kind. It has up to [MaxBody] bytes.
	Body string
}

// Kind says what a message is for.
type Kind uint8

// The kinds of message.
const (
	Events Kind = iota // carries a batch of events
	Null               // a promise with no event
	Ask                // a blocked federate wants a better promise
	Reduce             // one step of a butterfly reduction
	Gather             // one step of an all-gather
	Own                // a registered module's own, which its Body explains
)

// Step is one exchange within a round. Neither end changes it once it is sent.
type Step struct {
	Stage int

	// A Reduce sums up some of the federates.
	Least     Bound         // on what they will send, if they receive nothing more
	Transit   time.Duration // the earliest event that they sent during this round
	Lookahead time.Duration // the least of theirs
	Counts    []Count       // the batches that they sent during this round, by receiver, in order

	// A Gather lists them.
	Entries []Entry
}

// Count is how many batches were sent to one federate.
type Count struct {
	To      int
	Batches uint64
}

// Entry is one federate's contribution to an all-gather.
type Entry struct {
	Least          Bound
	Sent, Received uint64 // batches, since the start
}

// Stats counts what one module has sent.
type Stats struct {
	Channels          []ChannelStats // under null messages, one for each outgoing channel
	Asks              uint64
	Rounds            uint64 // completed reductions or all-gathers
	ReductionMessages uint64
	Jumps             uint64 // completed reductions that were run to skip idle time
	JumpMessages      uint64
	// Figures are a registered module's own counts, by name. A run reports their sums over all ranks.
	Figures map[string]float64
}

// ChannelStats counts what became of the null messages that fell due on one channel.
type ChannelStats struct {
	To        int
	Sent      uint64
	Cancelled uint64 // said nothing new, or was overtaken by the next before it left
	Carried   uint64 // travelled on a batch of events
}
