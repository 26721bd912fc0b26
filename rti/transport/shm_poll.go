package transport

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fedsim-rti/fedsim/internal/link/shm"
)

// backgroundPollEvery is how often the rings are read for a federate that is computing. If it has not looked
// for itself from one such poll to the next, its peers are told to ring the doorbell.
const backgroundPollEvery = 10 * time.Millisecond

// Who reads the rings.
const (
	resting  = iota // the links' goroutines, when a peer rings the doorbell
	attended        // the federate, which has looked since the last background poll
	lapsing         // the federate, which has not
	sleeping        // the federate, when a peer wakes its thread
)

// shmLinks are those of a mesh's links that have shared memory.
type shmLinks struct {
	receiver Receiver

	mu   sync.RWMutex // keeps their memory mapped; never taken with a shmLink's lock or the receiver's
	open []*shmLink

	count       atomic.Int32 // of open
	attention   atomic.Int32
	pollPending atomic.Bool // the timer is set
	// What has happened since the federate last spun.
	usedGRPC atomic.Bool // an envelope has come or gone by gRPC
	rang     atomic.Bool

	spinner     spinner
	payloadPool payloadPool
}

func (s *shmLinks) resting() bool { return s.attention.Load() == resting }

// add starts to use a segment for a shmLink, and takes the segment over.
func (s *shmLinks) add(l *shmLink, segment *shm.Segment) {
	l.segment = segment
	s.stir(false) // a sleep holds mu
	s.mu.Lock()
	if s.open = append(s.open, l); s.count.Add(1) == 1 {
		shmMeshes.Add(1)
	}
	s.mu.Unlock()
	l.out.Lock()
	l.out.ring = &segment.Writer
	l.out.Unlock()
	l.in.Lock()
	l.in.ring = &segment.Reader
	l.in.Unlock()
	l.merge(nil)
}

func (s *shmLinks) remove(l *shmLink) {
	l.stopWriting()
	l.in.Lock()
	l.in.ring = nil
	l.in.Unlock()
	s.stir(false)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open = slices.DeleteFunc(s.open, func(other *shmLink) bool { return other == l }); s.count.Add(-1) == 0 {
		shmMeshes.Add(-1)
	}
	l.segment.Close()
}

func (s *shmLinks) each(do func(*shmLink)) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, l := range s.open {
		do(l)
	}
}

func (s *shmLinks) poll() {
	s.mu.RLock()
	defer s.mu.RUnlock()
	s.pollMapped()
}

func (s *shmLinks) pollMapped() {
	for _, l := range s.open {
		if l.segment.Reader.HasRecords() {
			l.poll()
		}
	}
}

// Poll hands the receiver what has come through shared memory, on the caller's goroutine. Peers
// then stop ringing the doorbell, for as long as the calls go on. The caller must not hold the receiver's lock.
func (m *Mesh) Poll() {
	m.linkPoller.back()
	s := &m.shmLinks
	if s.count.Load() == 0 {
		return
	}
	if s.attention.Load() == attended || s.attention.Swap(attended) != resting {
		s.poll()
		return
	}
	s.attend()
}

func (s *shmLinks) attend() {
	s.each(func(l *shmLink) { l.merge(nil) })
	s.pollLater()
}

// Stir has [Mesh.Spin] ask again whether it is done.
func (m *Mesh) Stir() {
	m.linkPoller.recall()
	m.shmLinks.stir(false)
}

// stir follows work in the background. UsedGRPC says that envelopes came by gRPC.
func (s *shmLinks) stir(usedGRPC bool) {
	if usedGRPC {
		s.usedGRPC.Store(true)
	}
	if s.attention.Load() == sleeping {
		s.spinner.sleeper.Stir()
	}
}

// Rest says that the federate is about to block, so that peers must ring the doorbell.
func (m *Mesh) Rest() {
	m.linkPoller.recall()
	if m.shmLinks.attention.Swap(resting) != resting {
		m.shmLinks.rest()
	}
}

func (s *shmLinks) rest() {
	s.each(func(l *shmLink) {
		l.merge(nil)
		l.remind()
	})
}

func (s *shmLinks) pollLater() {
	if s.pollPending.CompareAndSwap(false, true) {
		time.AfterFunc(backgroundPollEvery, s.backgroundPoll)
	}
}

func (s *shmLinks) backgroundPoll() {
	s.pollPending.Store(false)
	switch {
	case s.attention.CompareAndSwap(attended, lapsing):
		s.pollLater()
		s.poll()
	case s.attention.CompareAndSwap(lapsing, resting):
		s.rest()
	case !s.resting():
		s.pollLater()
	}
}

// Audit reports damage to shared memory that would leave both ends waiting. Call it now and then.
func (m *Mesh) Audit() { m.shmLinks.each((*shmLink).audit) }
