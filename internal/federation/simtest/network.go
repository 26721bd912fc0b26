package simtest

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// turnLimit is far above what any world needs, and far below what creeping for an hour would.
const turnLimit = 3_000_000

// network delays messages at random, and checks the promises that cross it.
type network struct {
	luck    *rand.Rand // never seen by the model
	slowest time.Duration
	links   map[[2]int]*link
}

type link struct {
	lastArrival time.Duration
	epoch       uint64
	promise     tm.Bound
}

func newNetwork(seed uint64, slowest time.Duration) *network {
	return &network{luck: rand.New(rand.NewPCG(seed, 1<<32)), slowest: slowest, links: map[[2]int]*link{}}
}

// delay is mostly short, with stragglers.
func (n *network) delay() time.Duration {
	return 1 + time.Duration(n.luck.Int64N(int64(pick(n.luck, 1, 3, n.slowest))))
}

// Carry implements virtual.Network.
func (n *network) Carry(from, to int, e *endpoint.Envelope, now time.Duration) (time.Duration, error) {
	l := n.links[[2]int{from, to}]
	if l == nil {
		l = &link{}
		n.links[[2]int{from, to}] = l
	}
	l.lastArrival = max(l.lastArrival, now+n.delay())
	if e == nil || e.Kind != endpoint.Timed {
		return l.lastArrival, nil
	}
	if e.Epoch != l.epoch { // a late joiner can wake a federate that had promised to sleep for ever
		l.epoch, l.promise = e.Epoch, tm.Bound{}
	}
	for _, m := range e.Messages {
		if at := time.Duration(m.GetTimeNs()); at < l.promise.First() {
			return 0, fmt.Errorf("federate %d promised %d %v, and then sent for %v", from, to, l.promise, at)
		}
	}
	if e.Sync.Kind == tm.Events || e.Sync.Kind == tm.Null {
		if e.Sync.Promise.Less(l.promise) {
			return 0, fmt.Errorf("federate %d's promise to %d went back from %v to %v", from, to, l.promise, e.Sync.Promise)
		}
		l.promise = e.Sync.Promise
	}
	return l.lastArrival, nil
}
