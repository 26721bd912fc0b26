package transport

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/fedsim-rti/fedsim/internal/link/shm"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// neighbour is one of two meshes on this host, and stands in for the daemon between them.
type neighbour struct {
	*Mesh
	deaf
	t        *testing.T
	id       uint32
	other    *neighbour
	arrived  chan endpoint.Envelope
	warnings *observer.ObservedLogs
}

func (n *neighbour) Receive(envelopes []endpoint.Envelope) {
	for _, e := range envelopes {
		n.arrived <- e
	}
}

func (n *neighbour) Tell(detour *pb.Detour) {
	detour.Peer = n.id
	n.other.Told(detour)
}

func (n *neighbour) Forward(_ context.Context, envelopes []*pb.Envelope) {
	for _, wire := range envelopes {
		e := sure(Decode(wire))
		e.Peer = n.id
		n.other.Relayed(e)
	}
}

func (*neighbour) Detoured(string, error) {}

func neighbours(t *testing.T, first, second Sharing) (a, b *neighbour) {
	roster := &pb.Roster{Token: []byte("ours")}
	a, b = &neighbour{}, &neighbour{id: 1}
	a.other, b.other = b, a
	for n, sharing := range map[*neighbour]Sharing{a: first, b: second} {
		address := socketPath(t)
		core, warnings := observer.New(zap.WarnLevel)
		n.t, n.arrived, n.warnings = t, make(chan endpoint.Envelope, 1000), warnings
		n.Mesh = Options{Sharing: sharing, Logger: zap.New(core)}.NewMesh(sure(Listen(address, false)), n)
		t.Cleanup(n.Close)
		roster.Members = append(roster.Members, &pb.Member{Id: n.id, Address: address.String()})
	}
	a.Plan(roster, 0, []uint32{1})
	b.Plan(roster, 1, []uint32{0})
	if err := errors.Join(a.AwaitLinks(t.Context()), b.AwaitLinks(t.Context())); err != nil {
		t.Fatal(err)
	}
	return a, b
}

// say numbers an envelope by its epoch, and reports whether it took the ring.
func (n *neighbour) say(number, size int) (byRing bool) {
	linked, queue, err := n.Put(&endpoint.Envelope{Peer: n.other.id, Epoch: uint64(number), Messages: []*pb.Message{{Payload: make([]byte, size)}}})
	if !linked || err != nil {
		n.t.Fatal(linked, err)
	}
	return queue == nil
}

func (n *neighbour) next() endpoint.Envelope {
	select {
	case e := <-n.arrived:
		return e
	case <-time.After(time.Minute):
		n.t.Fatal("nothing came")
		return endpoint.Envelope{}
	}
}

func (n *neighbour) hears(from, to int) {
	n.t.Helper()
	for want := from; want < to; want++ {
		if e := n.next(); e.Epoch != uint64(want) || e.Peer != n.other.id {
			n.t.Fatalf("envelope %d came from %d in place of %d: %v", e.Epoch, e.Peer, want, e.Fault)
		}
	}
}

func TestEnvelopesOfAnySizeKeepTheirOrder(t *testing.T) {
	for _, detour := range []bool{false, true} {
		a, b := neighbours(t, ShareIfAble, ShareIfAble)
		const count = 200
		random, byRing := rand.New(rand.NewPCG(1, 2)), map[bool]int{}
		for i := range count {
			if i%16 == 0 {
				b.Poll()
			}
			if detour && i == count/2 {
				a.Told(&pb.Detour{Peer: b.id, CallBack: true}) // which ends its line, as if the peer had given up
			}
			byRing[a.say(i, []int{0, 0, 0, 100, 100, shm.LargestRing / 5, shm.LargestRing / 5, shm.LargestRing}[random.IntN(8)])]++
		}
		if b.hears(0, count); byRing[true] == 0 || byRing[false] == 0 {
			t.Errorf("they did not take both ways: %v", byRing)
		}
	}
}

func TestWhatIsInTheRingOutlastsItsLink(t *testing.T) {
	a, b := neighbours(t, ShareIfAble, ShareIfAble)
	in := &b.links[a.id].shmLink.in
	in.Lock() // so that nothing is read until the link has ended
	for i := range 9 {
		if small := i%3 != 1; a.say(i, map[bool]int{false: shm.LargestRing}[small]) != small {
			t.Error("an envelope took the wrong way")
		}
	}
	a.Told(&pb.Detour{Peer: b.id, CallBack: true})
	in.Unlock()
	<-a.links[b.id].detoured
	if a.say(9, 0) {
		t.Error("the ring is used with no link to wake its reader")
	}
	b.hears(0, 10)
}

func TestARingIsReadWhateverItsFederateDoes(t *testing.T) {
	a, b := neighbours(t, ShareIfAble, ShareIfAble)
	for i, then := range []func(){b.Poll, b.Rest, b.Poll, func() { b.Spin(func() bool { return false }) }} {
		if then(); !a.say(i, 0) {
			t.Fatal("it did not take the ring")
		}
		b.hears(i, i+1)
	}
	b.Poll()
	a.say(4, 0)
	if b.Poll(); len(b.arrived) == 0 && !b.shmLinks.resting() {
		t.Error("polling did not bring it")
	}
}

func TestDamageIsBlamedOnThePeer(t *testing.T) {
	for _, fill := range []byte{0, 1, 255} {
		a, b := neighbours(t, ShareIfAble, ShareIfAble)
		a.say(1, 0)
		b.hears(1, 2)
		l := &b.links[a.id].shmLink
		l.in.Lock()
		for i := range l.segment.Bytes() {
			l.segment.Bytes()[i] = fill
		}
		l.in.Unlock()
		for _, n := range []*neighbour{a, b} {
			n.Audit()
			if e := n.next(); e.Kind != endpoint.Garbled || e.Peer != n.other.id || !errors.Is(e.Fault, shm.ErrDamaged) {
				t.Errorf("filled with %d: got %+v", fill, e)
			}
		}
	}
}

func TestDamageDuringAPutSendsItByTheLink(t *testing.T) {
	ours := sure(shm.Create(shm.SmallestRing))
	defer ours.Close()
	theirs := sure(shm.Take(ours.Offer()))
	defer theirs.Close()
	theirs.Reader.StartPolling()
	l := &shmLink{shmLinks: &shmLinks{}, queue: NewQueue[endpoint.Envelope]()}
	l.out.ring, l.out.record = &ours.Writer, ours.Bytes() // so encoding the zeros wipes out the reader
	if queued, err := l.put(&endpoint.Envelope{Messages: []*pb.Message{{Payload: make([]byte, 2000)}}}); !queued || err != nil {
		t.Errorf("it took the link: %v (%v)", queued, err)
	}
}

func TestALinkWorksIfOnlyOneEndShares(t *testing.T) {
	for _, ends := range [][2]Sharing{{ShareOrReport, ShareNothing}, {ShareNothing, ShareOrReport}, {ShareIfAble, ShareNothing}} {
		a, b := neighbours(t, ends[0], ends[1])
		for i, n := range []*neighbour{a, b} {
			if n.say(1, 0) || (n.warnings.FilterMessageSnippet("no shared memory").Len() == 1) != (ends[i] == ShareOrReport) {
				t.Errorf("end %d of %v took a ring, or warned %v", i, ends, n.warnings.All())
			}
			n.other.hears(1, 2)
		}
	}
}

func TestRingsShrinkAsAHostFills(t *testing.T) {
	for _, c := range []struct{ federates, peers, want int }{{2, 1, 1 << 20}, {8, 7, 1 << 20}, {128, 9, 32 << 10}, {500, 11, 8 << 10}, {128, 127, 4 << 10}, {500, 499, 0}} {
		members, peers := map[uint32]*pb.Member{9999: {Address: "192.0.2.1:1"}}, []uint32{9999}
		for id := range uint32(c.federates) {
			if members[id] = (&pb.Member{Address: "unix:/x"}); int(id) < c.peers {
				peers = append(peers, id)
			}
		}
		if got := new(Mesh).planSharing(members, peers, 0); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
