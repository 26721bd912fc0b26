package sim

import (
	"math"
	"time"
	"unsafe"
)

const (
	recordSize = int64(unsafe.Sizeof(record{}))
	// attached marks, in a record's index, an event that has an attachment.
	attached = 1 << 31
)

// record is an event in a bucket of a wheel. Pending events are most of a large run's memory and
// of its cache misses, so it leaves out the bits of the time that the bucket gives. If it has an
// attachment, the handle takes the place of the lower half of data.D, which waits with the attachment.
type record struct {
	key   uint64
	data  Data
	time  uint32 // the lowest bits
	index uint32
}

// at is the record's time, in a bucket that begins at start.
func (r *record) at(start time.Duration) time.Duration {
	return start + time.Duration(r.time-uint32(start))
}

func (r *record) receiver() uint32 { return r.index &^ attached }

func (p *pool) pack(r *record, e *Event) {
	r.key, r.data, r.time, r.index = e.key, e.Data, uint32(e.Time), e.Index
	if e.attachment != 0 {
		p.attach(r, e.attachment)
	}
}

func (p *pool) attach(r *record, handle uint32) {
	p.attachments.setDisplaced(handle, uint32(r.data.D))
	r.data.D, r.index = r.data.D&^math.MaxUint32|uint64(handle), r.index|attached
}

func (p *pool) unpack(e *Event, r *record, start time.Duration) {
	e.Time, e.key, e.Data, e.Index, e.attachment = r.at(start), r.key, r.data, r.index, 0
	if r.index >= attached {
		p.detach(e)
	}
}

func (p *pool) detach(e *Event) {
	e.Index, e.attachment = e.Index&^attached, uint32(e.Data.D)
	e.Data.D = e.Data.D&^math.MaxUint32 | uint64(p.attachments.displaced(e.attachment))
}
