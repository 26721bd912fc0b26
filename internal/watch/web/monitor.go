package web

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

const (
	sampleEvery = time.Second
	// keptSamples is how far the charts go back, and recentSamples how far the shares of time do.
	keptSamples, recentSamples = 600, 6
)

// monitor samples a daemon at its own pace, so that the daemon's work does not grow with the audience.
type monitor struct {
	mu     sync.Mutex
	tracks []track // in the daemon's order; replaced, and never changed
	missed []track // those that the last sample lacked, as it may one that is just ending
}

// track is what has been seen of one run of a federation.
type track struct {
	status  *pb.FederationStatus
	recent  [][]*pb.FederateStatus // the oldest first, and its own last
	samples []sample
}

// sample has a federation's totals at one moment.
type sample struct {
	age, clock time.Duration
	work       uint64
	traffic    *pb.Traffic
	network    networkTotals
}

func keyOf(status *pb.FederationStatus) string {
	return fmt.Sprintf("%d:%s", status.GetRun(), status.GetName())
}

// Follow shows a daemon, which inspect asks, until it is stopped. An answer of nil changes nothing.
func (m *monitor) Follow(inspect func(*pb.StatusRequest) *pb.StatusResponse) (stop func()) {
	stopping := make(chan struct{})
	var following sync.WaitGroup
	following.Go(func() {
		ticker := time.NewTicker(sampleEvery)
		defer ticker.Stop()
		for {
			m.take(inspect(&pb.StatusRequest{Detail: true}))
			select {
			case <-stopping:
				m.take(inspect(&pb.StatusRequest{Detail: true}))
				return
			case <-ticker.C:
			}
		}
	})
	return func() {
		close(stopping)
		following.Wait()
	}
}

func (m *monitor) take(response *pb.StatusResponse) {
	if response == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	known := map[string]track{}
	for _, t := range slices.Concat(m.missed, m.tracks) {
		known[keyOf(t.status)] = t
	}
	var tracks []track
	for _, status := range response.GetFederations() {
		tracks = append(tracks, known[keyOf(status)].with(status))
		delete(known, keyOf(status))
	}
	m.missed = slices.DeleteFunc(slices.Clone(m.tracks), func(t track) bool { return known[keyOf(t.status)].status == nil })
	m.tracks = tracks
}

// with only appends to the slices that it shares with the track before, which readers may still have.
func (t track) with(status *pb.FederationStatus) track {
	now := sample{age: time.Duration(status.GetAgeNs()), clock: slowest(status), work: status.GetWork(), traffic: status.GetTraffic(), network: totalsOf(status)}
	var last sample
	if len(t.samples) > 0 {
		last = t.samples[len(t.samples)-1]
	}
	if t.status != nil && now.age < last.age {
		return t // the federation was too busy to describe itself
	}
	if t.status = status; now.age == last.age {
		return t
	}
	if now.clock == tm.Forever {
		now.clock = max(last.clock, endOf(status))
	}
	t.samples = append(t.samples[max(len(t.samples)+1-keptSamples, 0):], now)
	t.recent = append(slices.Clone(t.recent[max(len(t.recent)+1-recentSamples, 0):]), status.GetFederates())
	return t
}

// slowest is the least clock, or Forever if all federates are done.
func slowest(status *pb.FederationStatus) time.Duration {
	least := tm.Forever
	for _, m := range status.GetFederates() {
		least = min(least, time.Duration(m.GetTimeNs()))
	}
	return least
}

// endOf is the simulated time at which a federation will end, or 0 if nobody has said.
func endOf(status *pb.FederationStatus) (end time.Duration) {
	for _, m := range status.GetFederates() {
		end = max(end, time.Duration(m.GetEndNs()))
	}
	return end
}

// Conclude gives the result of a run whose daemon may not have lived to tell it.
func (m *monitor) Conclude(ending *pb.Ending) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.tracks = slices.Clone(m.tracks)
	if slices.ContainsFunc(m.tracks, func(t track) bool { return t.status.GetRun() != 0 }) {
		m.tracks = slices.DeleteFunc(m.tracks, func(t track) bool { return t.status.GetRun() == 0 }) // terms that nobody will join now
	}
	for i := range m.tracks {
		status := proto.CloneOf(m.tracks[i].status)
		lost := status.GetEnding().GetLost()
		status.Ending, m.tracks[i].status = proto.CloneOf(ending), status
		status.Ending.Lost = lost
	}
}

// visible returns the tracks of the federations that a caller may see.
func (m *monitor) visible(maySee func(federation string) bool) []track {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(m.tracks), func(t track) bool { return !maySee(t.status.GetName()) })
}
