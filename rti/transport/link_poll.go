package transport

import (
	"runtime"
	"sync/atomic"
	"time"
)

const (
	// mostPolled is how many links a federate may have, and still poll them.
	mostPolled = 8
	// mostSkipped is the most waits that go without polling, after those in which it was in vain.
	mostSkipped = 64
	// A federate keeps its links from one wait to the next if it is away for less than this, on average.
	// Otherwise their goroutines read while it computes.
	shortAbsence = 200 * time.Microsecond
)

// meshes counts those that are open in this process.
var meshes atomic.Int32

// linkPoller has a federate without shared memory read its own links while it waits for a grant.
// Waking a goroutine on a core that has gone idle takes longer than the rest of an exchange.
type linkPoller struct {
	peers   atomic.Pointer[[]*link] // nil if there are too many
	holding atomic.Bool             // it may have some of them on loan

	// Only the federate's goroutine uses these.
	left, absence time.Duration // when its last wait ended, unless it is back; the mean of its absences
	backoff, skip int           // in waits
	next          int           // the link to poll first
}

func (p *linkPoller) plan(peers map[uint32]*link) {
	p.recall()
	if len(peers) == 0 || len(peers) > mostPolled {
		p.peers.Store(nil)
		return
	}
	links := make([]*link, 0, len(peers))
	for _, l := range peers {
		links = append(links, l)
	}
	p.peers.Store(&links)
}

// wait polls until done, for as long as the spinner allows.
func (p *linkPoller) wait(s *spinner, done func() bool) (answered bool) {
	peers := p.peers.Load()
	if p.skip > 0 || peers == nil || !s.spins() {
		p.skip = max(p.skip-1, 0)
		return false
	}
	answered = s.spin(1, func() bool { return p.poll(*peers, done) })
	if !answered {
		p.skip, p.backoff = p.backoff, min(2*p.backoff+1, mostSkipped)
		return false
	}
	if p.backoff /= 2; p.absence > shortAbsence {
		p.recall()
	}
	p.left = time.Since(processStart)
	return true
}

func (p *linkPoller) poll(peers []*link, done func() bool) bool {
	all := true
	defer p.holding.Store(true)
	for range peers {
		p.next = (p.next + 1) % len(peers)
		if all = peers[p.next].poll() && all; done() {
			return true
		}
	}
	if !all || meshes.Load() > 1 {
		runtime.Gosched() // for the links' goroutines, or for a peer that is one
	}
	return done()
}

// back says that the federate has come back from its own work.
func (p *linkPoller) back() {
	if p.left != 0 {
		p.absence += (min(time.Since(processStart)-p.left, 4*shortAbsence) - p.absence) / 8
		p.left = 0
	}
}

// recall may be called from any goroutine.
func (p *linkPoller) recall() {
	if peers := p.peers.Load(); consume(&p.holding) && peers != nil {
		for _, l := range *peers {
			if line := l.line.Load(); line != nil {
				(*line).Recall()
			}
		}
	}
}
