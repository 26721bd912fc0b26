package fedpro

import (
	"context"
	"net"
	"sync"

	"github.com/fedsim-rti/fedsim/internal/link/socket"
)

const (
	// A sender is asked to wait while this much is unwritten, and the session is lost at maxQueued.
	crowded, maxQueued = 8 << 20, 1 << 30
	// history is how much is kept once it is written, if the other end is slow to acknowledge it. It
	// exceeds what two sockets hold, so what is dropped has arrived.
	history = 16 << 20
	// A write takes at most largestWrite, so that a slow reader is seen to make progress.
	largestWrite = 256 << 10
	// Corking holds back less than corkLimit.
	corkLimit = 64 << 10
	// An empty outbox gives up a buffer that is larger than this.
	idleBuffer = 256 << 10
)

// outbox numbers the frames of one end of a session, writes them, and keeps them until they are acknowledged.
//
// frames[start:sent] has been given to the connection, and frames[sent:] has not. start is at the edge of a frame.
type outbox struct {
	mu          sync.Mutex
	session     uint64
	conn        net.Conn // nil while there is none
	frames      []byte
	start, sent int
	last        sequence // of the latest frame
	forgotten   sequence // of the latest kept frame that is no longer here
	received    sequence // of the latest kept frame from the other end
	heard       sequence // of the latest frame of any kind from there
	writing     bool     // a goroutine may be reading frames, so they must not move
	writes      uint64
	corked      bool // someone will call uncork soon
	closing     func()
	closed      bool
	room        chan struct{} // is closed when there is room; nil if nobody waits
}

func newOutbox(session uint64) *outbox {
	return &outbox{session: session, forgotten: noSequence, received: noSequence}
}

// add returns the frame's number, and the bytes that are now unwritten. It never waits.
func (o *outbox) add(k kind, body []byte, words ...uint32) (sequence, int) {
	return o.addAndWrite(false, k, body, words...)
}

// addAndWrite, if urgent, writes what a plain socket takes at once. That spares waking a goroutine.
func (o *outbox) addAndWrite(urgent bool, k kind, body []byte, words ...uint32) (sequence, int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return noSequence, 0
	}
	o.reserve(frameSize(body, words))
	o.last = o.last.next()
	o.frames = appendFrame(o.frames, header{number: o.last, session: o.session, received: o.received, kind: k}, body, words...)
	if plain, ok := o.conn.(*socket.Conn); urgent && ok && !o.corked && !o.writing {
		n, _ := plain.TryWrite(o.frames[o.sent:]) // the writer meets any error again
		o.sent += n
	}
	if !o.corked || o.unwritten() >= corkLimit {
		o.writeLater()
	}
	return o.last, o.unwritten()
}

func (o *outbox) unwritten() int { return len(o.frames) - o.sent }

func (o *outbox) reserve(size int) {
	if cap(o.frames)-len(o.frames) >= size {
		return
	}
	live, into := o.frames[o.start:], o.frames[:0]
	if need := len(live) + size; o.writing || need > cap(into)/2 {
		into = make([]byte, 0, max(need+need/2, 4<<10))
	}
	o.frames, o.start, o.sent = append(into, live...), 0, o.sent-o.start
}

func (o *outbox) claim() bool {
	if o.writing || o.conn == nil || o.unwritten() == 0 {
		return false
	}
	o.writing = true
	return true
}

func (o *outbox) writeLater() {
	if o.claim() {
		go func(conn net.Conn) {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.write(conn)
		}(o.conn)
	}
}

// write is for whoever has made a claim. It gives up the lock while it writes.
func (o *outbox) write(conn net.Conn) {
	for o.conn == conn && o.unwritten() > 0 {
		data := o.frames[o.sent:min(len(o.frames), o.sent+largestWrite)]
		o.sent += len(data)
		o.mu.Unlock()
		_, err := conn.Write(data)
		o.mu.Lock()
		if err != nil {
			_ = conn.Close() // so that its reader finds out, and detaches it
			return
		}
		if o.conn == conn {
			o.writes++
			o.forget(noSequence)
			o.makeRoom()
		}
	}
	if o.conn == conn {
		o.writing = false
		o.finishClosing()
	}
}

func (o *outbox) cork() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.corked = true
}

// uncork writes on the caller's goroutine, unless another is at it.
func (o *outbox) uncork() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.corked = false; o.claim() {
		o.write(o.conn)
	}
}

// forget drops the written frames that are acknowledged, are not to be kept, or are beyond the history.
func (o *outbox) forget(acknowledged sequence) {
	for o.start+headerSize <= o.sent {
		h := parseHeader(o.frames[o.start:])
		end := o.start + int(h.size)
		if end > o.sent || h.kind.kept() && h.number.after(acknowledged) && o.sent-end < history {
			break
		}
		if o.start = end; h.kind.kept() {
			o.forgotten = h.number
		}
	}
	if o.start == len(o.frames) && !o.writing {
		if o.frames, o.start, o.sent = o.frames[:0], 0, 0; cap(o.frames) > idleBuffer {
			o.frames = nil
		}
	}
}

// accept notes a frame that has come. It is false for a repeat, and for one from a connection that has been replaced.
func (o *outbox) accept(conn net.Conn, h header) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.conn != conn || o.closed {
		return false
	}
	if h.number.after(o.heard) {
		o.heard = h.number
	}
	if o.forget(h.received); !h.kind.kept() {
		return true
	}
	fresh := h.number.after(o.received)
	if fresh {
		o.received = h.number
	}
	return fresh
}

// misses reports whether frames may be lost, if the other end has only those from oldest on.
func (o *outbox) misses(oldest sequence) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return oldest.after(o.heard.next())
}

// detach closes the connection. It reports whether that was the one in use.
func (o *outbox) detach(conn net.Conn) bool {
	_ = conn.Close()
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.conn != conn {
		return false
	}
	o.conn = nil
	o.finishClosing()
	return true
}

// attach goes on with a new connection, from the frame after the one that has arrived. The greeting, which may
// be nil, is written first. Attach fails if frames that have not arrived are gone.
func (o *outbox) attach(conn net.Conn, arrived sequence, greeting func(received sequence) []byte) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed || o.forgotten.after(arrived) || arrived.after(o.last) {
		return false
	}
	var frames []byte // a copy, as the old connection's writer may still be reading
	if greeting != nil {
		frames = greeting(o.received)
	}
	for rest := o.frames[o.start:]; len(rest) > 0; {
		h := parseHeader(rest)
		if h.kind.kept() && h.number.after(arrived) {
			frames = append(frames, rest[:h.size]...)
		} else if h.kind.kept() {
			o.forgotten = h.number
		}
		rest = rest[h.size:]
	}
	if o.conn != nil {
		_ = o.conn.Close()
	}
	o.conn, o.frames, o.start, o.sent, o.writing, o.corked = conn, frames, 0, 0, false, false
	o.writeLater()
	return true
}

// close takes no more frames. It calls done, with the lock held, once those that it has are written or can't be.
func (o *outbox) close(done func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closed, o.closing = true, done
	o.makeRoom()
	if o.writeLater(); !o.writing || o.conn == nil {
		o.finishClosing()
	}
}

func (o *outbox) finishClosing() {
	if done := o.closing; done != nil {
		o.closing = nil
		done()
	}
}

func (o *outbox) makeRoom() {
	if o.room != nil && (o.closed || o.unwritten() < crowded) {
		close(o.room)
		o.room = nil
	}
}

func (o *outbox) awaitRoom(ctx context.Context) {
	o.mu.Lock()
	if o.closed || o.unwritten() < crowded {
		o.mu.Unlock()
		return
	}
	if o.room == nil {
		o.room = make(chan struct{})
	}
	room := o.room
	o.mu.Unlock()
	select {
	case <-room:
	case <-ctx.Done():
	}
}

// state is for a watchdog.
func (o *outbox) state() (conn net.Conn, writing bool, writes uint64) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.conn, o.writing, o.writes
}

// numbers gives that of the latest kept frame from the other end, and that from which all our own are still here.
func (o *outbox) numbers() (lastReceived, oldest sequence) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.received, o.forgotten.next()
}
