package netsim

import (
	"iter"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// Ideals works out how long flows would take if each were alone on its path, and sent at line rate from
// its first packet of data. It needs only the Config, so its answers don't depend on how a run was split.
// It is not safe for concurrent use.
type Ideals struct {
	cfg   *Config
	paths *pathfinder
	hops  hopRouter

	// twins gives switches the same key if they have the same links to other switches, as the leaves of a pod do.
	// Paths between twins are the same, so between has few entries. A node with no hosts has the key 0.
	twins   []uint64
	between map[[2]uint64]shortestPaths
	// fabric says that there are so few keys that looking paths up is quicker than a search for each flow.
	fabric bool
	// detours has the paths of the flows of TCP and UDP that start while their own is broken.
	detours map[uint32][]hop

	// With Changes, cfg has the links at their best, and links has them as they were given.
	links        []Link
	timetables   timetables
	changingHops map[uint32]*changingHop // by arc
	legs         []changingHop
	sent         []transmitter

	path           []hop
	arcs           []uint32
	level, reached []uint32
	seen           []bool // by node
}

// hop is the links that a flow's packets may take at one distance from their sender.
type hop struct {
	perByte  byteTime      // of the fastest
	together byteTime      // of all at once
	delay    time.Duration // of the shortest
	changing *changingHop  // nil unless it is a single link that changes
}

// NewIdeals takes about as long as finding the network's routes does. [Build] must have accepted the Config.
// The flows are in order of id, each with the time at which it really started. They are read only if links fail.
func NewIdeals(cfg *Config, flows iter.Seq2[Flow, FlowResult]) *Ideals {
	d := &Ideals{cfg: cfg, paths: newPathfinder(cfg, route.NewGraph(cfg.Nodes, len(cfg.Links), cfg.linkEnds)), between: map[[2]uint64]shortestPaths{}}
	d.hops.paths = d.paths
	d.links, d.timetables, d.changingHops = cfg.Links, cfg.timetables(), map[uint32]*changingHop{}
	d.cfg = cfg.atBest(d.timetables)
	d.findTwins()
	d.findDetours(flows)
	return d
}

// Of returns a flow's ideal duration, which is at least 1 ns. Like the real one it ends when the last
// acknowledgement is back or, for UDP, when the last datagram has arrived.
//
// The path of TCP or UDP is the one that the flow started on. RoCE and Ultra Ethernet have the best of
// the intact network's shortest paths, and all of them at once if they spray. If a failure
// moved a flow to a better path, so that it ended sooner than that, the path at its end counts.
//
// Links change under the flow as they did in the run. If they would never let it end, its ideal is Forever.
func (d *Ideals) Of(id uint32, f Flow, r FlowResult) time.Duration {
	ideal := d.over(d.firstPath(id, f), f)
	if r.Done && r.End-f.Start < ideal && len(d.paths.changes) > 0 {
		if last := d.pathAt(id, f, r.End); len(last) > 0 {
			return min(ideal, d.over(last, f))
		}
	}
	return ideal
}

// over rounds down at each hop, as links do.
func (d *Ideals) over(path []hop, f Flow) time.Duration {
	payload, header := d.cfg.PacketSize(f)
	data := newTransfer(f.Size, payload)
	full, last, ack := uint64(payload+header), uint64(int(data.last)+header), uint64(d.cfg.ackSize(f))
	before := uint64(data.packets-1) * full
	if before == 0 {
		full = last
	}
	// These are when some packets have left a hop, without the delays: the first, those before the last, the last, and all.
	var first, others, final, all, fixed time.Duration
	sprayed, inOrder := d.cfg.sprays(f), true
	for i, h := range path {
		if !sprayed {
			h.together = h.perByte
		}
		inOrder = inOrder && h.together == h.perByte
		begins := min(first, final)
		if before > 0 {
			others = max(after(others, h.perByte.total(full)), after(first, h.together.total(before)))
		}
		if first = after(first, h.perByte.total(full)); inOrder {
			final = max(final, others)
		}
		final = after(final, h.perByte.total(last))
		all = max(after(all, h.perByte.total(last)), others, final, after(begins, h.together.total(before+last)))
		if i > 0 {
			h.delay += d.cfg.Switches.Latency
		}
		if fixed = after(fixed, h.delay); ack > 0 {
			fixed = after(fixed, h.delay+h.perByte.total(ack))
		}
	}
	if len(d.timetables.all) > 0 && slices.ContainsFunc(path, func(h hop) bool { return h.changing != nil }) {
		return max(after(all, fixed), d.overChanging(path, f), 1)
	}
	return max(after(all, fixed), 1)
}

// hopByHop reports whether switches choose a flow's path, and not a route that its packets carry.
func (cfg *Config) hopByHop(f Flow) bool {
	return f.Protocol.RDMA() || cfg.Routing.Balance == BalanceRegistered
}

func (cfg *Config) sprays(f Flow) bool {
	routing := &cfg.Routing
	return routing.ECMP && cfg.hopByHop(f) && (routing.Balance != BalanceHash || f.Protocol == ProtocolUET && cfg.UET.Entropies != 1)
}

// ackSize is 0 for UDP.
func (cfg *Config) ackSize(f Flow) int {
	_, header := cfg.PacketSize(f)
	switch f.Protocol {
	case ProtocolUDP:
		return 0
	case ProtocolRoCE:
		return header - roceHeader + roceAckSize
	}
	return header
}
