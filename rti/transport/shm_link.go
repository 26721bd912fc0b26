package transport

import (
	"sync"

	"github.com/fedsim-rti/fedsim/internal/link/shm"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// doorbell stands in a link's queue for a frame that must go even if it is empty, to wake the reader of a shmLink.
const doorbell = endpoint.Undecided + 1

// eagerWeight is the most that a sender writes itself, when nothing is queued. That spares it the
// waking of the link's writer, which is worth it for more.
const eagerWeight = 64 << 10

// shmLink is a link's way through shared memory. An envelope takes it if it fits, and the link
// otherwise, so a sender never waits for a ring and no envelope is too large. Each record says how
// many envelopes took the link before it, which lets the receiver put the two back in order.
//
// Its locks are taken in the order in, the receiver's own, out.
type shmLink struct {
	peer     uint32
	shmLinks *shmLinks
	queue    *Queue[endpoint.Envelope]
	trySend  func(*endpoint.Envelope) bool // on the link; may be nil

	out struct {
		sync.Mutex
		ring     *shm.Writer // nil unless it is in use
		bypassed uint64      // envelopes that took the link
		urgent   uint64      // the position after the last one that its receiver may have to answer
		record   []byte
	}
	in struct {
		sync.Mutex
		ring     *shm.Reader // nil unless it is in use
		bypassed uint64
		parser   recordParser
		next     endpoint.Envelope // read from the ring, if follows is more than bypassed
		follows  uint64
		batch    []endpoint.Envelope
	}
	segment *shm.Segment // set before it joins its shmLinks
}

// put sends an envelope, and reports whether that took the link, which may still need its messages.
func (l *shmLink) put(e *endpoint.Envelope) (queued bool, err error) {
	out, weight := &l.out, e.Weight()
	out.Lock()
	defer out.Unlock()
	fits := out.ring != nil && out.ring.Fits(weight)
	if fits {
		out.record = appendRecord(out.record[:0], out.bypassed, e)
		fits = out.ring.Put(out.record) // damage may have come since Fits
	}
	if !fits {
		if out.bypassed++; out.ring != nil {
			l.shmLinks.usedGRPC.Store(true)
		}
		if weight <= eagerWeight && l.trySend != nil && l.queue.idle() && l.trySend(e) {
			return true, nil
		}
		return true, l.queue.Put(*e, weight)
	}
	// Events and promises can wait for a federate that is computing. The rest may need its endpoint to answer.
	urgent := e.Kind == endpoint.Timed && e.Sync.Kind >= tm.Ask
	switch {
	case out.ring.MustWake() || e.Kind == endpoint.Marker || urgent && l.shmLinks.resting() && out.ring.Overlooked(out.ring.Written()):
		l.ringDoorbell()
	case urgent:
		out.urgent = out.ring.Written()
	}
	return false, nil
}

// ringDoorbell wakes the peer. Its caller holds out.
func (l *shmLink) ringDoorbell() {
	l.out.urgent = 0
	l.shmLinks.rang.Store(true)
	_ = l.queue.Put(endpoint.Envelope{Kind: doorbell}, 1) // a queue that is full wakes the peer anyway
}

// remind wakes a peer that is too busy to have seen an urgent envelope.
func (l *shmLink) remind() {
	out := &l.out
	out.Lock()
	defer out.Unlock()
	if out.ring != nil && out.urgent > 0 && out.ring.Overlooked(out.urgent) {
		l.ringDoorbell()
	}
}

// stopWriting leaves all later envelopes to the link.
func (l *shmLink) stopWriting() {
	l.out.Lock()
	defer l.out.Unlock()
	l.out.ring = nil
}

// merge hands over envelopes that came by the link, and all that the ring has before and after each.
// It also tells the peer whether to ring the doorbell for the next.
func (l *shmLink) merge(envelopes []endpoint.Envelope) {
	in := &l.in
	in.Lock()
	defer in.Unlock()
	for _, e := range envelopes {
		l.collect()
		in.batch = append(in.batch, e)
		if in.bypassed++; in.bypassed == in.follows {
			in.batch, in.next = append(in.batch, in.next), endpoint.Envelope{}
		}
	}
	if in.ring != nil {
		switch err, attention := in.ring.Audit(), l.shmLinks.attention.Load(); {
		case err != nil:
			l.fail(err)
		case attention == resting:
			in.ring.WakeByDoorbell()
		case attention == sleeping:
			in.ring.WakeByFutex()
		default:
			in.ring.StartPolling()
		}
	}
	l.collect()
	l.deliver()
}

// poll hands over what the ring has.
func (l *shmLink) poll() {
	l.in.Lock()
	defer l.in.Unlock()
	l.collect()
	l.deliver()
}

// collect reads records until one must wait for the link. Its caller holds in.
func (l *shmLink) collect() {
	in := &l.in
	if in.ring == nil {
		return
	}
	for end := in.ring.End(); in.follows <= in.bypassed; {
		record, ok, err := in.ring.Next(end)
		if ok {
			in.follows, err = in.parser.parse(record, &in.next)
		}
		if ok && err == nil && in.follows < in.bypassed {
			err = errBadRecord
		}
		if err != nil {
			l.fail(err)
		}
		if !ok || err != nil {
			return
		}
		if in.next.Peer = l.peer; in.follows == in.bypassed {
			in.batch, in.next = append(in.batch, in.next), endpoint.Envelope{}
		}
	}
}

func (l *shmLink) deliver() {
	if in := &l.in; len(in.batch) > 0 {
		l.shmLinks.receiver.Receive(in.batch)
		clear(in.batch)
		in.batch = in.batch[:0]
	}
}

// fail has the peer blamed, and reads no more. Its caller holds in.
func (l *shmLink) fail(why error) {
	l.in.ring, l.in.follows = nil, 0
	l.in.batch = append(l.in.batch, endpoint.Envelope{Peer: l.peer, Kind: endpoint.Garbled, Fault: why})
}

// audit finds the damage that reading does not, since it makes a ring look empty.
func (l *shmLink) audit() {
	var err error
	l.out.Lock()
	if l.out.ring != nil {
		err = l.out.ring.Audit()
	}
	l.out.Unlock()
	l.in.Lock()
	defer l.in.Unlock()
	if l.in.ring == nil {
		return
	}
	if err == nil {
		err = l.in.ring.Audit()
	}
	if err != nil {
		l.fail(err)
	}
	l.collect()
	l.deliver()
}
