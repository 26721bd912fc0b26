package simformat

import (
	"time"
	"unsafe"
)

// Event is an event as an image has it. A sim.Event lies in memory in the same way, so a kernel
// writes its events without converting them.
type Event struct {
	Time       time.Duration
	Key        uint64 // the sender's id and sequence number
	A, B, C, D uint64
	Index      uint32 // of the receiver in its cluster
	Attached   uint32 // the length of the attachment, which follows the event
}

// EventSize is the size of an event in an image, without its attachment.
const EventSize = 56

// The format fixes this size, so the build fails if it changes.
var _ = [1]int{}[unsafe.Sizeof(Event{})-EventSize]

func (e *Event) bytes() *[EventSize]byte { return (*[EventSize]byte)(unsafe.Pointer(e)) }

// AppendToImage appends the event with an attachment, whatever e.Attached is.
func (e *Event) AppendToImage(image, attachment []byte) []byte {
	stored := *e
	stored.Attached = uint32(len(attachment))
	return append(append(image, stored.bytes()[:]...), attachment...)
}

// ReadFromImage reads the event at the start of at least EventSize bytes. The rest starts with its attachment.
func (e *Event) ReadFromImage(events []byte) (rest []byte) {
	*e.bytes() = [EventSize]byte(events)
	return events[EventSize:]
}
