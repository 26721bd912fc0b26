package transport

import (
	"cmp"
	"context"
	"maps"
	"net"
	"sync"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/internal/link/stream"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// Receiver is the endpoint's side of a [Mesh]. Its methods are called from many goroutines.
type Receiver interface {
	// Receive takes envelopes from one peer, in order. It must not block.
	Receive(envelopes []endpoint.Envelope)
	// Broken says that the link to a peer is gone. Dropped is closed once the peer has left the
	// roster, which makes that no failure.
	Broken(peer string, err error, dropped <-chan struct{})
}

// Mesh is a direct endpoint's links to other direct endpoints.
type Mesh struct {
	options     Options
	key         *linkKey
	serving     context.Context
	stopServing context.CancelFunc
	accepted    stream.Acceptor[pb.LinkResponse, pb.LinkRequest]
	receiver    Receiver
	relay       Relay // the receiver, if it is one
	log         *zap.Logger
	tasks       sync.WaitGroup
	shmLinks    shmLinks

	linkPoller linkPoller

	mu      sync.Mutex
	self    uint32
	token   []byte
	links   map[uint32]*link // to federates of the roster, whether or not they are still peers
	peers   map[uint32]*link
	lazy    lazyLinks
	planned chan struct{} // closed, and replaced, by each Plan
	closed  bool
}

// NewMesh is [Options.NewMesh] with no options.
func NewMesh(listener net.Listener, receiver Receiver) *Mesh {
	return Options{}.NewMesh(listener, receiver)
}

// NewMesh starts to accept links on a listener, which it takes over.
func (o Options) NewMesh(listener net.Listener, receiver Receiver) *Mesh {
	key := o.newLinkKey()
	m := &Mesh{options: o, key: key, receiver: receiver, planned: make(chan struct{}), links: map[uint32]*link{}}
	m.shmLinks.receiver = receiver
	m.relay, _ = receiver.(Relay)
	m.log = cmp.Or(o.Logger, zap.NewNop())
	m.serving, m.stopServing = context.WithCancel(context.Background())
	meshes.Add(1)
	context.AfterFunc(m.serving, func() { meshes.Add(-1) })
	m.serve(listener)
	return m
}

func (m *Mesh) serve(listener net.Listener) {
	server := m.options.newCallServer(pb.LinkService_Link_FullMethodName, m.key.accepting(), m.accept)
	m.tasks.Go(func() { server.Serve(m.serving, polledListener{listener}) }) // a failure shows as links that don't come up
}

// Plan links to those of an epoch's peers that have an address, and drops federates that have left.
// In a large federation, or under a tree, it puts off the links that it can, until they have an envelope to carry.
func (m *Mesh) Plan(roster *pb.Roster, self uint32, peers []uint32) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return
	}
	m.self, m.token, m.peers = self, roster.GetToken(), map[uint32]*link{}
	members := map[uint32]*pb.Member{}
	for _, member := range roster.GetMembers() {
		members[member.GetId()] = member
	}
	for id, l := range m.links {
		if members[id] == nil {
			l.close()
			delete(m.links, id)
		}
	}
	peers, spare := m.planLazy(roster, peers)
	ringBytes := m.planSharing(members, peers, spare)
	m.lazy.ringBytes = ringBytes
	for _, id := range peers {
		if member := members[id]; member.GetAddress() != "" {
			m.peers[id] = m.link(member, ringBytes)
		}
	}
	m.linkPoller.plan(m.peers)
	close(m.planned)
	m.planned = make(chan struct{})
}

func (m *Mesh) link(member *pb.Member, ringBytes int) *link {
	if l := m.links[member.GetId()]; l != nil {
		return l
	}
	l, hello := newLink(member, &m.shmLinks), &pb.LinkHello{From: m.self, To: member.GetId(), Token: m.token}
	m.links[member.GetId()], l.ringBytes = l, ringBytes
	m.tasks.Go(func() {
		if err := m.run(l, hello); err != nil {
			l.queue.Close()
			m.receiver.Broken(member.GetName(), err, l.ctx.Done())
		}
	})
	return l
}

// Put sends an envelope without waiting, if it is for a linked peer of this epoch. It returns the
// queue that the envelope waits in, if any.
func (m *Mesh) Put(envelope *endpoint.Envelope) (linked bool, queue *Queue[endpoint.Envelope], err error) {
	m.mu.Lock()
	l := m.peers[envelope.Peer]
	if l == nil {
		l = m.decide(envelope)
	}
	m.mu.Unlock()
	if l == nil {
		return false, nil, nil
	}
	queued, err := l.shmLink.put(envelope)
	if queued {
		queue = l.queue
	}
	return true, queue, err
}

// AwaitLinks returns when every link planned so far is up, or has failed. A peer that neither
// calls nor answers is lost to the daemon too, which ends the wait.
func (m *Mesh) AwaitLinks(ctx context.Context) error {
	m.mu.Lock()
	peers := maps.Clone(m.peers)
	m.mu.Unlock()
	for _, l := range peers {
		select {
		case <-l.up:
		case <-l.ctx.Done():
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// Close drops every link, and returns when the mesh's goroutines have ended.
func (m *Mesh) Close() {
	m.mu.Lock()
	m.closed = true
	for _, l := range m.links {
		l.close()
	}
	m.mu.Unlock()
	m.stopServing()
	m.accepted.Close()
	m.tasks.Wait()
}
