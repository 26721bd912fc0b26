package simformat

import (
	"encoding/binary"
	"errors"
	"slices"
	"time"
)

// BatchEventSize is the size of an event in a batch, without its attachment. The comment on
// sim.Batch gives the fields, for those who write a batch in another language.
const BatchEventSize = 60

var errBatch = errors.New("it has a malformed batch of events")

// BatchEvent is an event as a batch has it. Its attachment follows.
type BatchEvent [BatchEventSize]byte

// Time is when the event happens.
func (b *BatchEvent) Time() time.Duration { return time.Duration(binary.LittleEndian.Uint64(b[0:])) }

// Key is the sender's id and sequence number.
func (b *BatchEvent) Key() uint64 { return binary.LittleEndian.Uint64(b[8:]) }

// Cluster is the receiver's.
func (b *BatchEvent) Cluster() uint32 { return binary.LittleEndian.Uint32(b[16:]) }

// Index is the receiver's position in its cluster.
func (b *BatchEvent) Index() uint32 { return binary.LittleEndian.Uint32(b[20:]) }

// Word is one of the four of the content.
func (b *BatchEvent) Word(i int) uint64 { return binary.LittleEndian.Uint64(b[24+8*i:]) }

// Attached is the length of the attachment.
func (b *BatchEvent) Attached() uint32 { return binary.LittleEndian.Uint32(b[56:]) }

// ExtendBatch appends an event that has only its attachment, and returns it for [PutInBatch].
func ExtendBatch(batch *[]byte, attachment []byte) *BatchEvent {
	start := len(*batch)
	end := start + BatchEventSize + len(attachment)
	if end > cap(*batch) {
		*batch = slices.Grow(*batch, end-start)
	}
	if *batch = (*batch)[:end]; len(attachment) > 0 {
		copy((*batch)[start+BatchEventSize:], attachment)
	}
	e := (*BatchEvent)((*batch)[start:])
	binary.LittleEndian.PutUint32(e[56:], uint32(len(attachment)))
	return e
}

// PutInBatch takes the fields one by one, so that a kernel need not store them first.
func PutInBatch(e *BatchEvent, at time.Duration, key uint64, cluster, index uint32, a, b, c, d uint64) {
	le := binary.LittleEndian
	le.PutUint64(e[0:], uint64(at))
	le.PutUint64(e[8:], key)
	le.PutUint32(e[16:], cluster)
	le.PutUint32(e[20:], index)
	le.PutUint64(e[24:], a)
	le.PutUint64(e[32:], b)
	le.PutUint64(e[40:], c)
	le.PutUint64(e[48:], d)
}

// AppendToBatch appends the event for a cluster, with an attachment, whatever e.Attached is.
func (e *Event) AppendToBatch(batch []byte, cluster uint32, attachment []byte) []byte {
	PutInBatch(ExtendBatch(&batch, attachment), e.Time, e.Key, cluster, e.Index, e.A, e.B, e.C, e.D)
	return batch
}

// ReadFromBatch reads the event at the start of at least BatchEventSize bytes. The rest starts with its attachment.
func (e *Event) ReadFromBatch(batch []byte) (cluster uint32, rest []byte) {
	b := (*BatchEvent)(batch)
	e.Time, e.Key, e.Index, e.Attached = b.Time(), b.Key(), b.Index(), b.Attached()
	e.A, e.B, e.C, e.D = b.Word(0), b.Word(1), b.Word(2), b.Word(3)
	return b.Cluster(), batch[BatchEventSize:]
}

// EachInBatch visits the events of a batch, which must all be for the first so many clusters.
func EachInBatch(batch []byte, clusters int, visit func(cluster uint32, e *Event, attachment []byte) error) error {
	var e Event
	for len(batch) > 0 {
		if len(batch) < BatchEventSize {
			return errBatch
		}
		cluster, rest := e.ReadFromBatch(batch)
		if int64(cluster) >= int64(clusters) || int64(e.Attached) > int64(len(rest)) {
			return errBatch
		}
		batch = rest[e.Attached:]
		if err := visit(cluster, &e, rest[:e.Attached]); err != nil {
			return err
		}
	}
	return nil
}
