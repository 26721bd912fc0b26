package transport

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"google.golang.org/grpc/status"

	"github.com/fedsim-rti/fedsim/internal/link/shm"
	"github.com/fedsim-rti/fedsim/internal/link/stream"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// link takes envelopes to and from one peer, in order: over a line, and through the daemon if no
// line can be had or once it has ended.
type link struct {
	member *pb.Member
	queue  *Queue[endpoint.Envelope]
	ctx    context.Context
	drop   context.CancelFunc

	shmLink   shmLink              // all envelopes pass through it, even if it has no memory
	line      atomic.Pointer[line] // nil until it has one
	decoded   []endpoint.Envelope  // belongs to whoever reads the line
	ringBytes int                  // for this end to offer
	spare     bool                 // it counts against this end's lazyLinks.spare

	offers   chan line     // from the peer's call
	settled  chan struct{} // closed when no offer will be taken any more
	up       chan struct{} // closed when envelopes can go, either way
	detoured chan struct{} // closed when they go through the daemon

	// What the peer has said through the daemon. Each ends when it has.
	callBack, detour         context.Context
	askCallBack, startDetour context.CancelFunc
	first                    sync.Once
	theirs                   uint64 // frames that it had received; set before detour ends
}

func newLink(member *pb.Member, shmLinks *shmLinks) *link {
	l := &link{
		member: member, queue: NewQueue[endpoint.Envelope](), offers: make(chan line),
		settled: make(chan struct{}), up: make(chan struct{}), detoured: make(chan struct{}),
	}
	l.shmLink.peer, l.shmLink.shmLinks, l.shmLink.queue = member.GetId(), shmLinks, l.queue
	l.shmLink.trySend = l.trySend
	l.shmLink.in.parser.payloadPool = &shmLinks.payloadPool
	l.ctx, l.drop = context.WithCancel(context.Background())
	l.callBack, l.askCallBack = context.WithCancel(context.Background())
	l.detour, l.startDetour = context.WithCancel(l.ctx)
	return l
}

func (l *link) close() {
	l.drop()
	l.queue.Close()
}

// line is a direct way to a peer. Whatever it is made of, it can say where it stopped.
type line interface {
	send([]*pb.Envelope) error   // fails only if it has not taken them
	trySend([]*pb.Envelope) bool // is send, if that need not wait
	receive() ([]*pb.Envelope, error)
	poll(*link) (lent bool) // has the link take what has come; see [stream.Stream.Poll]
	Recall()
	End(cause error)
	Received() uint64
	after(received uint64) ([]*pb.Envelope, error)
	shared() *shm.Segment // what its two ends have agreed to share, or nil
}

// grpcLine is either end of a LinkService stream.
type grpcLine[Out, In any] struct {
	*stream.Stream[Out, In]
	frame   func([]*pb.Envelope) *Out
	segment *shm.Segment
}

func (g grpcLine[Out, In]) shared() *shm.Segment { return g.segment }

// frame is a LinkRequest or a LinkResponse.
type frame interface{ GetEnvelopes() []*pb.Envelope }

func (g grpcLine[Out, In]) send(envelopes []*pb.Envelope) error { return g.Send(g.frame(envelopes)) }

func (g grpcLine[Out, In]) trySend(envelopes []*pb.Envelope) bool {
	return g.TrySend(g.frame(envelopes))
}

func (g grpcLine[Out, In]) receive() ([]*pb.Envelope, error) {
	f, err := g.Recv()
	return any(f).(frame).GetEnvelopes(), err
}

func (g grpcLine[Out, In]) poll(l *link) bool {
	return g.Poll(0, func(f *In) bool {
		l.take(any(f).(frame).GetEnvelopes())
		return true
	})
}

func (g grpcLine[Out, In]) after(received uint64) (envelopes []*pb.Envelope, err error) {
	frames, err := g.After(received)
	for _, f := range frames {
		envelopes = append(envelopes, any(f).(frame).GetEnvelopes()...)
	}
	return envelopes, err
}

var errPeerGaveUp = errors.New("the other end gave the link up")

// run returns when the link has taken its detour or been dropped, or with why it has failed.
func (m *Mesh) run(l *link, hello *pb.LinkHello) error {
	line, why := m.connect(l, hello)
	close(l.settled)
	m.tasks.Go(func() { m.write(l, line) })
	if line == nil {
		defer close(l.up)
	} else {
		if segment := line.shared(); segment != nil {
			m.useSegment(l, segment)
		}
		l.line.Store(&line)
		close(l.up)
		defer context.AfterFunc(l.detour, func() { line.End(errPeerGaveUp) })()
		why = l.read(line)
		l.shmLink.stopWriting() // no doorbell would be heard
	}
	return m.takeDetour(l, line, errors.New(status.Convert(why).Message()))
}

// read returns why the line ended.
func (l *link) read(line line) error {
	for {
		batch, err := line.receive()
		if err != nil {
			return err
		}
		l.take(batch)
	}
}

// poll is read for a federate that waits, and reports whether the line was lent to it.
func (l *link) poll() bool {
	line := l.line.Load()
	return line != nil && (*line).poll(l)
}

func (l *link) take(batch []*pb.Envelope) {
	for _, wire := range batch {
		envelope, err := Decode(wire)
		if err != nil {
			envelope = endpoint.Envelope{Kind: endpoint.Garbled, Fault: err}
		}
		envelope.Peer = l.member.GetId()
		l.decoded = append(l.decoded, envelope)
	}
	l.shmLink.merge(l.decoded)
	l.shmLink.shmLinks.stir(len(l.decoded) > 0)
	clear(l.decoded)
	l.decoded = l.decoded[:0]
}

func (l *link) trySend(e *endpoint.Envelope) bool {
	line := l.line.Load()
	return line != nil && (*line).trySend([]*pb.Envelope{Encode(*e)})
}

// write sends all that has queued up as one frame, until the link closes.
func (m *Mesh) write(l *link, line line) {
	defer l.queue.Close()
	for batch := l.queue.Take(); len(batch) > 0; batch = l.queue.Take() {
		envelopes := make([]*pb.Envelope, 0, len(batch))
		for _, envelope := range batch {
			if envelope.Kind != doorbell {
				envelopes = append(envelopes, Encode(envelope))
			}
		}
		if line != nil && line.send(envelopes) == nil {
			continue
		}
		select {
		case <-l.detoured:
			m.relay.Forward(l.ctx, envelopes)
		case <-l.ctx.Done():
			return
		}
	}
}
