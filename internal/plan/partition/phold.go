package partition

import (
	"slices"
	"sort"
	"time"

	"github.com/fedsim-rti/fedsim/federate/phold"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

const (
	// A PHOLD cluster of this many entities keeps their state in cache.
	pholdClusterEntities = 1 << 15
	// A burst of fewer events than this does not pay for bringing its cluster into cache.
	pholdBurstEvents = 1 << 11
	// A cluster with this many pending events has an image of about 128 KiB.
	pholdPagedEvents = 1 << 11
)

// Phold plans a PHOLD run. Pass the length of the plan's Layout.Owner to [phold.Build].
func Phold(cfg *phold.Config, duration time.Duration, federates int) (*Plan, error) {
	return assignPhold(cfg, duration, 0, federates)
}

// assignPhold chooses the count of clusters if it is 0.
func assignPhold(cfg *phold.Config, duration time.Duration, clusters, federates int) (*Plan, error) {
	p, err := newPlan(federates)
	if err != nil {
		return nil, err
	}
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	r := ring{entities: int64(cfg.Entities), neighbors: int64(cfg.Entities - 1), working: min(federates, cfg.Entities)}
	if cfg.Neighbors > 0 {
		r.neighbors = min(r.neighbors, int64(cfg.Neighbors))
	}
	if cfg.Lookahead == 0 {
		r.working = 1
	}
	if clusters == 0 {
		clusters = r.working * pholdClusters(cfg, cfg.Entities/r.working)
	}
	r.clusters, r.working = int64(clusters), min(r.working, clusters)
	lookahead := cfg.Lookahead
	if clusters == 1 {
		lookahead = sim.Forever
	}
	p.Layout = sim.Layout{Owner: assignBlocks(clusters, r.working), Lookahead: slices.Repeat([]time.Duration{lookahead}, clusters)}

	var events float64 // of one entity
	events, p.span = pholdEvents(cfg, duration)
	for from := range r.working {
		p.Load[from] = events * float64(r.first(from+1)-r.first(from))
	}
	r.lookahead, r.remoteEvents, p.ring = cfg.Lookahead, events*cfg.Remote, &r
	return p, nil
}

// PholdPaged is [Phold] with clusters that are small enough to page.
func PholdPaged(cfg *phold.Config, duration time.Duration, federates int) (*Plan, error) {
	p, err := Phold(cfg, duration, federates)
	if err != nil || cfg.Lookahead == 0 {
		return p, err
	}
	working := min(federates, cfg.Entities)
	entities := cfg.Entities / working
	clusters := working * min((entities*cfg.Population-1)/pholdPagedEvents+1, entities)
	if clusters > len(p.Layout.Owner) {
		p.Layout = sim.Layout{Owner: assignBlocks(clusters, working), Lookahead: slices.Repeat([]time.Duration{cfg.Lookahead}, clusters)}
	}
	return p, nil
}

// pholdClusters is how many clusters a federate makes of its entities.
func pholdClusters(cfg *phold.Config, entities int) int {
	if cfg.Lookahead == 0 {
		return 1
	}
	// The share of the pending events that fall due in one lookahead is 1/windows.
	windows := int64(cfg.Mean/cfg.Lookahead) + 1
	burst := int64(entities) * int64(cfg.Population) / windows
	return int(max(min(int64(entities/pholdClusterEntities), burst/pholdBurstEvents), 1))
}

// pholdEvents estimates how many events an entity runs, and over how many seconds.
func pholdEvents(cfg *phold.Config, duration time.Duration) (events, span float64) {
	population := cfg.Population
	if cfg.Messages > 0 {
		population = min(population, cfg.Messages)
	}
	rate := float64(population) / (cfg.Lookahead.Seconds() + cfg.Mean.Seconds())
	events = rate * duration.Seconds()
	if cfg.Messages > 0 {
		events = min(events, float64(cfg.Messages))
	}
	return events, events / rate
}

// ring is PHOLD's entities, assigned in consecutive ranges to the federates that have work.
type ring struct {
	entities, neighbors, clusters int64
	working                       int
	lookahead                     time.Duration
	remoteEvents                  float64 // that each entity sends to others
}

func (r ring) first(rank int) int64 {
	cluster := (int64(rank)*r.clusters + int64(r.working) - 1) / int64(r.working) // as assignBlocks assigns them
	return cluster * r.entities / r.clusters
}

// reach counts the other federates, each way round, that hold a neighbour of one of this one's entities.
func (r ring) reach(from int) (ahead, behind int) {
	if from >= r.working {
		return 0, 0
	}
	beyond := func(steps int) int64 { // entities between this federate and the one so many steps ahead
		return (r.first((from+steps)%r.working) - r.first(from+1) + r.entities) % r.entities
	}
	before := func(steps int) int64 {
		return (r.first(from) - r.first((from-steps+r.working)%r.working+1) + r.entities) % r.entities
	}
	ahead = sort.Search(r.working-1, func(i int) bool { return beyond(i+1) >= (r.neighbors+1)/2 })
	behind = sort.Search(r.working-1-ahead, func(i int) bool { return before(i+1) >= r.neighbors/2 })
	return ahead, behind
}

func (r ring) channelsFrom(from int) (channels []Channel) {
	ahead, behind := r.reach(from)
	for step := -behind; step <= ahead; step++ {
		if step != 0 {
			channels = append(channels, Channel{from, (from + step + r.working) % r.working, r.lookahead})
		}
	}
	slices.SortFunc(channels, compareChannels)
	return channels
}

func (r ring) traffic(from, to int) float64 {
	if from == to || max(from, to) >= r.working {
		return 0
	}
	return r.remoteEvents * float64(r.pairs(from, to)) / float64(r.neighbors)
}

// pairs counts the ways to pick an entity of one federate and a neighbour of it in another.
func (r ring) pairs(from, to int) int64 {
	senders, receivers := r.first(from+1)-r.first(from), r.first(to+1)-r.first(to)
	triangle := func(n int64) int64 { return max(n, 0) * (n + 1) / 2 }
	// within counts the pairs whose receiver is at most distance ahead of the sender.
	within := func(distance int64) int64 {
		n := distance - (r.first(to) - r.first(from+1))
		return triangle(n) - triangle(n-senders) - triangle(n-receivers) + triangle(n-senders-receivers)
	}
	ahead, behind := (r.neighbors+1)/2, r.neighbors/2
	var pairs int64
	for _, lap := range []int64{-r.entities, 0, r.entities} {
		pairs += within(lap+ahead) - within(lap-behind-1)
	}
	return pairs
}

// crossings counts what a federate sends to others, and as much again for what it gets from them.
func (r ring) crossings(rank int) float64 {
	if r.working == 1 {
		return 0
	}
	entities := r.first(rank+1) - r.first(rank)
	within := r.pairs(rank, rank) - entities // no entity is its own neighbour
	return 2 * r.remoteEvents * float64(entities*r.neighbors-within) / float64(r.neighbors)
}
