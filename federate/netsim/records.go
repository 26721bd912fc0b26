package netsim

import "time"

// Direction is one direction of a link. The federate of the sending node observes it.
type Direction struct {
	Link    int  // position in Config.Links
	Reverse bool // from the link's To to its From
}

// LinkResult is the totals of one direction of a link. [Network.Links] yields them.
type LinkResult struct {
	Direction
	Bytes, Packets uint64 // that the queue accepted
	Drops, Marks   uint64 // as in Counters
	PeakQueue      uint32 // waiting packets
	Trims, Pauses  uint64 // as in Counters
	// PauseTime is how long the far end kept any class paused.
	PauseTime time.Duration
}

// Records are what Config.Observe asked for. [Network.TakeRecords] hands them over.
//
// The records of one link direction, or of one flow, are in order of time and are the same under
// every partition. How those of different ones interleave is not.
type Records struct {
	Links   []LinkSample
	Flows   []FlowSample
	Packets []Captured
}

// LinkSample is the state of one direction of a link, before any event at Time.
type LinkSample struct {
	Direction
	Time         time.Duration
	Bytes        uint64 // transmitted since time 0
	Drops, Marks uint64 // since time 0
	Queue        uint32 // waiting packets
	QueueBytes   uint64 // their size, in a run with Switches, RoCE or Ultra Ethernet
}

// FlowSample is the state of a flow, before any event at Time. It comes from the federate that
// yields the flow's result. Samples run from the flow's start to the first after it is done.
type FlowSample struct {
	ID        uint32
	Time      time.Duration
	Delivered int64         // as in FlowResult
	Window    uint32        // the congestion window in full packets, or 0 if there is none
	SRTT      time.Duration // the smoothed round-trip time
}

// Captured is a packet that started to cross a link. What a queue dropped is not captured.
type Captured struct {
	Direction
	Time time.Duration // when its first bit was sent, which may be after the run's end
	// Packet has the addresses, ports, protocol and size of every packet, and the payload of one
	// from outside. Each flow of TCP or UDP has its own pair of ports. RoCE's payload is its own headers.
	Packet
	// Outside says that it came from a gateway or is the echo of one that did. The rest is then 0.
	Outside bool
	Flow    uint32
	ECN     uint8 // IP's field: 0 not capable, 2 capable, 3 congestion experienced

	// The rest is TCP's header. Both ends number bytes from 0, which is their SYN.

	Flags         uint8 // as on the wire: 0x02 SYN, 0x10 ACK, 0x40 ECE, 0x80 CWR
	Sequence, Ack uint32
	// Options are as on the wire, padded to whole words: SACK-permitted, or SACK blocks.
	// Size is 40, plus these, plus the data.
	Options []byte
}
