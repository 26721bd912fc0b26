// Package topology builds networks of nodes and links, from files and from generators.
package topology

import (
	"fmt"
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// What a link may have.
var (
	Bandwidths = units.Range{Kind: units.Rate, Min: 1, Max: netsim.MaxBandwidth}
	Delays     = units.Times(0, netsim.MaxDelay)
	Queues     = units.Lengths(0, math.MaxInt32, 1e12)
)

// Network is a topology. Its nodes are numbered from 0.
type Network struct {
	Nodes int
	Links []netsim.Link
	// Policies is for [netsim.Config]. It is nil if every link is drop-tail and loses nothing.
	Policies []netsim.Policy
	// Weights has the links' weights for routing, as far as the last link that was given one.
	Weights []float64
	// UnevenWeights counts the links to whose other direction a file gives another weight.
	UnevenWeights int
	Names         Names
	// Hosts lists, in rising order, the nodes that generated traffic starts and ends at. It is nil
	// if the file or generator does not say which they are.
	Hosts []uint32
	// NonForwarding is for [netsim.Config], in rising order. A host forwards unless it is listed here.
	NonForwarding []uint32
	// Internal is the part of Links that is within servers, and so is no part of the load that a host offers.
	Internal []netsim.Link
	// Places is nil unless some nodes have coordinates.
	Places *Places
	// Notes says what was filled in or passed over on the way.
	Notes []string
	// Uses is left empty by a generator that always has links with just the defaults.
	Uses Uses
	// Shadow is set for a graph of that simulator, which routes by delay.
	Shadow bool
	// Clos is set for a file that describes such a network, which is built for multipath.
	Clos bool
	// Corrected is set if the first release may have made another network of the same file.
	Corrected bool

	policyPlaces map[netsim.Policy]uint32
	hostSpeeds   map[uint32]int64    // what a file says of the hosts at each node
	loops        map[uint32]Defaults // in Shadow's graphs, the path between those hosts
}

// Names maps between the numbers and the names of a network's nodes.
type Names interface {
	Name(node uint32) string
	Node(name string) (node uint32, ok bool)
}

// Defaults is a link without ends: what a link gets where its file or generator gives nothing.
type Defaults struct {
	Bandwidth int64
	Delay     time.Duration
	Queue     uint32
	Policy    netsim.Policy
	// These are for the discipline ecn, so that it inherits nothing that was meant for RED. 0 is the default.
	Kmin, Kmax uint32
	Pmax       float64
	codelECN   choice
	// inBytes has the thresholds that count bytes.
	inBytes SettingSet
}

// Generator describes a network that is built by rule.
type Generator interface {
	// Size counts the nodes, and bounds the links, without building them.
	Size() (nodes, links int)
	Build(random sim.Stream) *Network
}

// MaxLinks is the most links that a network may have.
const MaxLinks = 1 << 27

// CheckSize refuses a network that is beyond the limits.
func CheckSize(nodes, links int) error {
	if nodes > sim.MaxEntities || links > MaxLinks {
		return fmt.Errorf("%d nodes and %d links are beyond the limits of %d and %d: simulate a smaller network",
			nodes, links, sim.MaxEntities, MaxLinks)
	}
	return nil
}

// Span is the times from Min up to, but without, Max; or Min alone if the two are equal.
type Span struct{ Min, Max time.Duration }

// Draw picks a time in the span, uniformly.
func (s Span) Draw(random *sim.Stream) time.Duration {
	return s.Min + time.Duration(random.Below(uint64(s.Max-s.Min)))
}

// Components labels each node with the lowest node that it has a path to.
func (n *Network) Components() []uint32 {
	parent := make([]uint32, n.Nodes)
	for node := range parent {
		parent[node] = uint32(node)
	}
	root := func(node uint32) uint32 {
		for parent[node] != node {
			parent[node] = parent[parent[node]]
			node = parent[node]
		}
		return node
	}
	for _, link := range n.Links {
		a, b := root(link.From), root(link.To)
		parent[max(a, b)] = min(a, b)
	}
	// A parent is never above its child, so one pass upwards reaches every root.
	for node := range parent {
		parent[node] = parent[parent[node]]
	}
	return parent
}
