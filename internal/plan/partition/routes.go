package partition

import (
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// heapFactor is how much more an arc costs in a search by delay than in one by hops.
const heapFactor = 4

// routes finds the paths that flows take while no link is down, but for those that are never up.
type routes struct {
	*route.Router
	routing netsim.Routing
	neverUp map[int]bool  // by link
	around  *route.Router // avoids those; nil if there are none
	path    []uint32
}

func newRoutes(cfg *netsim.Config) *routes {
	g := route.NewGraph(cfg.Nodes, len(cfg.Links), func(i int) (uint32, uint32) { return cfg.Links[i].From, cfg.Links[i].To })
	options := route.Options{NonForwarding: cfg.NonForwarding, HashSeed: cfg.Routing.HashSeed, Weights: cfg.Weights}
	if cfg.Routing.ByDelay {
		options.Weight = func(link int) int64 { return int64(cfg.Links[link].Delay) }
	}
	r := &routes{Router: route.NewRouterWith(g, options), routing: cfg.Routing, neverUp: map[int]bool{}}
	for _, f := range cfg.Failures {
		if cfg.Routing.StartConverged && f.Down == 0 && f.Up == 0 {
			r.neverUp[f.Link] = true
		}
	}
	if len(r.neverUp) > 0 {
		options.Down = func(link int) bool { return r.neverUp[link] }
		r.around = route.NewRouterWith(g, options)
	}
	return r
}

// of returns a path that is valid until the next call. It is empty if there is none, which the
// simulator will report.
func (r *routes) of(s *sample) []uint32 {
	hash := route.FlowHash(s.id)
	r.search(r.Router, s, hash)
	if r.around != nil && slices.ContainsFunc(r.path, func(arc uint32) bool { return r.neverUp[int(arc/2)] }) {
		r.search(r.around, s, route.Rehash(hash))
	}
	return r.path
}

func (r *routes) search(router *route.Router, s *sample, hash uint64) {
	if r.routing.ECMP {
		r.path, _ = router.PathByHash(s.From, s.To, hash, r.path)
	} else {
		r.path, _ = router.Path(s.From, s.To, r.path)
	}
}

// cost is the work so far, in arcs of a search by hops.
func (r *routes) cost() int {
	work := r.Work()
	if r.around != nil {
		work += r.around.Work()
	}
	if r.routing.ByDelay {
		return work * heapFactor
	}
	return work
}
