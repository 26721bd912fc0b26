package transport

import (
	"errors"
	"math/bits"
	"net"
	"runtime"
	"strings"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/internal/link/shm"
	"github.com/fedsim-rti/fedsim/internal/machine/cores"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// hostRingBytes is about the most that a federation's rings take on one host.
const hostRingBytes = 64 << 20

// Sharing says whether links to peers on this host go through shared memory.
type Sharing int

// The kinds of Sharing. Where memory can't be shared, the link works all the same.
const (
	ShareNothing  Sharing = iota
	ShareIfAble           // quietly
	ShareOrReport         // with a warning for each link that can't
)

// nearby reports whether a federate is reached through a Unix socket, and so is on this host.
func nearby(member *pb.Member) bool {
	return strings.HasPrefix(member.GetAddress(), "unix:") || onThisHost(member.GetLocalAddress())
}

func hostOf(member *pb.Member) string {
	host, _, _ := net.SplitHostPort(member.GetAddress()) // empty if it has no address
	return host
}

func sameHost(member, own *pb.Member) bool {
	return nearby(member) || hostOf(own) != "" && hostOf(member) == hostOf(own)
}

// planSharing returns the size for the rings of new links, or 0 if there are too many for any.
// Spare is how many this end may add later. Its peers may start as many again.
func (m *Mesh) planSharing(members map[uint32]*pb.Member, peers []uint32, spare int) (ringBytes int) {
	var bound []cores.Set // of each federate on this host
	links := 2 * spare
	for _, member := range members {
		if sameHost(member, members[m.self]) {
			bound = append(bound, member.GetCores())
		}
	}
	for _, id := range peers {
		if nearby(members[id]) {
			links++
		}
	}
	m.shmLinks.spinner.perCore.Store(int32(perCore(members[m.self].GetCores(), bound, runtime.NumCPU(), cores.Quota())))
	useSegment := hostRingBytes / max(len(bound)*links, 1)
	if useSegment < shm.SmallestRing {
		return 0
	}
	return min(1<<(bits.Len(uint(useSegment))-1), shm.LargestRing)
}

// perCore is how many federates take turns on each of one's own cores, rounded up. Those bound to
// other cores don't count, except against a quota, which they probably share.
func perCore(own cores.Set, all []cores.Set, count, quota int) int {
	sharing := 0
	for _, other := range all {
		if own.Overlaps(other) {
			sharing++
		}
	}
	return max((sharing-1)/count, (len(all)-1)/quota) + 1
}

// offer returns memory for a caller to offer, or nil.
func (m *Mesh) offer(l *link) *shm.Segment {
	var segment *shm.Segment
	var err error
	switch {
	case m.options.Sharing == ShareNothing:
	case !nearby(l.member):
		err = errors.New("it has no Unix socket on this host")
	case l.ringBytes == 0:
		err = errors.New("this host has too many links")
	default:
		segment, err = shm.Create(l.ringBytes)
	}
	m.logFallback(l, err)
	return segment
}

// settle ends an offer, and returns the segment if the call worked and the peer has taken it.
func (m *Mesh) settle(l *link, segment *shm.Segment, linked bool) *shm.Segment {
	if segment == nil || segment.Withdraw() && linked {
		return segment
	}
	if segment.Close(); linked {
		m.logFallback(l, errors.New("it did not take the offer"))
	}
	return nil
}

// take returns the memory that a caller offers, or nil.
func (m *Mesh) take(l *link, offer *pb.SharedMemory) *shm.Segment {
	if m.options.Sharing == ShareNothing {
		return nil
	}
	if offer == nil {
		m.logFallback(l, errors.New("it offered none"))
		return nil
	}
	segment, err := shm.Take(offer)
	m.logFallback(l, err)
	return segment
}

func (m *Mesh) logFallback(l *link, why error) {
	if why == nil {
		return
	}
	level := zap.DebugLevel
	if m.options.Sharing == ShareOrReport {
		level = zap.WarnLevel
	}
	m.log.Log(level, "no shared memory with a peer: using gRPC, which is slower", zap.String("peer", l.member.GetName()), zap.String("reason", why.Error()))
}

// useSegment has a link use a segment until the link is dropped. What is in the ring outlasts the line.
func (m *Mesh) useSegment(l *link, segment *shm.Segment) {
	m.shmLinks.add(&l.shmLink, segment)
	m.log.Debug("sharing memory", zap.String("peer", l.member.GetName()), zap.Uint32("ring_bytes", segment.Offer().GetRingBytes()))
	m.tasks.Go(func() {
		<-l.ctx.Done()
		m.shmLinks.remove(&l.shmLink)
	})
}
