package transport

import (
	"runtime"
	"sync/atomic"
	"time"

	"github.com/fedsim-rti/fedsim/internal/link/shm"
)

const (
	// A federate that has a core to itself polls for keepCore, and then yields between polls until
	// spinAlone. That must outlast a peer's waking, or two that have slept once would go on sleeping in turn.
	keepCore  = 20 * time.Microsecond
	spinAlone = 500 * time.Microsecond
	// One that shares its core yields from the start, and for longer. Taking turns costs a third of the
	// context switches of being woken by each peer.
	spinCrowded = 4 * time.Millisecond
	// With more federates than this on a core, most turns would find nothing new.
	mostTakingTurns = 4

	// A sleep is deaf to the federate's context, so it is short. Beyond it, a doorbell costs little next to the wait.
	longestSleep = 50 * time.Millisecond

	pollsPerClock = 16
)

// shmMeshes counts the meshes in this process that have shared memory.
var shmMeshes atomic.Int32

var processStart = time.Now()

// spinner is how a federate waits for its rings, or its links. Only its own goroutine uses it, apart from perCore and Stir.
type spinner struct {
	perCore atomic.Int32 // federates on its host for each core, rounded up
	yielder shm.Yielder
	sleeper shm.Sleeper
}

// Spin polls, and then sleeps, until done, which the receiver brings about. It gives up when a doorbell
// would do as well. If it returns false, the mesh is at [Mesh.Rest] and the caller should block, and then [Mesh.Poll].
func (m *Mesh) Spin(done func() bool) bool {
	s := &m.shmLinks
	if done() || s.count.Load() > 0 && !consume(&s.usedGRPC) && (s.spin(done) || s.sleep(done)) {
		return true
	}
	if s.count.Load() == 0 && m.linkPoller.wait(&s.spinner, done) {
		return true
	}
	m.Rest()
	return false
}

// consume clears a flag, without the cost of a write if it was not set.
func consume(flag *atomic.Bool) bool { return flag.Load() && flag.Swap(false) }

func (s *shmLinks) spin(done func() bool) bool {
	return s.spinner.spins() && s.spinner.spin(pollsPerClock, func() bool {
		if consume(&s.rang) {
			runtime.Gosched() // the goroutine that sends the doorbell may be waiting for this thread
		}
		s.poll()
		return done()
	})
}

func (s *spinner) spins() bool { return s.perCore.Load() <= mostTakingTurns }

// spin polls until that says that it is done. With a core to itself, it looks at the clock after so many polls.
func (s *spinner) spin(polls int, poll func() (done bool)) bool {
	keep, limit := keepCore, spinAlone
	switch {
	case s.perCore.Load() > 1:
		polls, keep, limit = 1, 0, spinCrowded
	case s.yielder.Taken:
		polls, keep = 1, 0
	}
	for began := time.Duration(0); ; {
		for range polls {
			if poll() {
				return true
			}
		}
		now := time.Since(processStart)
		if began == 0 {
			began = now
		}
		if now-began >= limit || now-began >= keep && !s.yield(now) {
			return false
		}
	}
}

// sleep sleeps in the kernel until done, or for longestSleep.
func (s *shmLinks) sleep(done func() bool) bool {
	if !shm.CanSleep(int(s.count.Load())) || shmMeshes.Load() > 1 { // it would keep a thread from the other federates
		return false
	}
	s.attention.Store(sleeping)
	s.rest()
	for end := time.Since(processStart) + longestSleep; ; {
		if consume(&s.rang) {
			runtime.Gosched()
		}
		left := end - time.Since(processStart)
		if left <= 0 {
			return false
		}
		if s.sleepOnce(done, left) {
			s.attention.Store(attended)
			s.attend()
			return true
		}
	}
}

func (s *shmLinks) sleepOnce(done func() bool, limit time.Duration) bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	sleeper := &s.spinner.sleeper
	sleeper.Begin()
	for _, l := range s.open {
		sleeper.Watch(&l.segment.Reader)
	}
	if s.pollMapped(); done() {
		return true
	}
	if !s.rang.Load() {
		sleeper.Sleep(limit)
	}
	return false
}

// yield lets others run, unless that has been too dear of late.
func (s *spinner) yield(now time.Duration) bool {
	if shmMeshes.Load() > 1 {
		runtime.Gosched() // the peer may be a goroutine
	}
	return s.yielder.Yield(processStart.Add(now))
}
