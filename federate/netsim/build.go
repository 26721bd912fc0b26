package netsim

import (
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// Build checks cfg, sets up the clusters that k runs, and schedules the start of their flows.
//
// clusterOf has each node's cluster; nil puts all in cluster 0, as [sim.NewReference] needs.
// Within a cluster, nodes are indexed in the order of their numbers. A cluster's lookahead must
// not exceed the delay of any link that joins it to another: see [Config.LinksAtLeastDelay].
//
// Build keeps neither cfg nor clusterOf. It ranges over cfg.Flows once, unless the kernel pages:
// it then builds a few clusters at a time, and ranges over the flows again for each such batch.
func Build(k *sim.Kernel, cfg *Config, clusterOf []uint32) (*Network, error) {
	return build(k, cfg, clusterOf, (*clusterState).handler)
}

// build gives each cluster the handler that wrap makes of its state.
func build(k *sim.Kernel, cfg *Config, clusterOf []uint32, wrap func(*clusterState) sim.Handler) (*Network, error) {
	b, err := newBuilder(k, cfg, clusterOf)
	if err != nil {
		return nil, err
	}
	n := &Network{kernel: k, gatewayRouter: b.newGatewayRouter(), linkTotals: cfg.Observe.LinkTotals}
	for _, batch := range b.batches() {
		if err := b.assemble(batch); err != nil {
			return nil, err
		}
		if err := b.start(n, wrap); err != nil {
			return nil, err
		}
	}
	n.flows, n.whole, n.placements = b.facts, len(n.clusters) == len(b.sizes), len(cfg.Applications)
	return n, nil
}

// builder holds what covers the whole network, and is needed only during set-up.
type builder struct {
	kernel    *sim.Kernel
	cfg       *Config
	graph     *route.Graph
	paths     *pathfinder
	rerouter  *rerouter         // nil if set-up lists every detour
	switching *switching        // nil unless links hold their packets
	cards     *cardSettings     // nil unless a flow has RoCE or Ultra Ethernet
	plugIns   *plugIns          // nil unless a link has a QueueDiscipline, or switches a Balancer
	gatewayAt map[uint32]uint32 // by node: 1 + its position in Config.Gateways
	plans     []workloadPlan
	chosen    chosen
	facts     []flowFacts
	addresses []sim.Address // by node
	sizes     []uint32      // by cluster: its nodes
	ends      []uint32      // by node: its flow ends so far

	applications *applicationPlans // nil unless there are some

	timetables timetables
	registered registeredControls
	variants   tcpVariants

	drafts  []*draft // by cluster; nil for those outside the current batch
	flows   []localFlow
	checked bool // the flows have been through once

	sendingBytes, receivingBytes [2]int64 // the state of a flow's ends, by protocol

	largestDatagram int // of all flows, once they are checked
}

// draft is a cluster being built.
type draft struct {
	*clusterState
	cluster *sim.Cluster
	members []uint32
}

func newBuilder(k *sim.Kernel, cfg *Config, clusterOf []uint32) (_ *builder, err error) {
	if err := cfg.check(); err != nil {
		return nil, err
	}
	b := &builder{kernel: k, cfg: cfg, chosen: newChosen(&cfg.Observe)}
	b.registered = cfg.registeredControls()
	b.variants = cfg.usualVariant(b.registered)
	b.sendingBytes, b.receivingBytes = cfg.endBytesOf(b.variants)
	if err := b.placeNodes(clusterOf); err != nil {
		return nil, err
	}
	b.graph = route.NewGraph(cfg.Nodes, len(cfg.Links), cfg.linkEnds)
	if err := b.placeGateways(); err != nil {
		return nil, err
	}
	b.paths = newPathfinder(cfg, b.graph)
	if b.timetables = cfg.timetables(); cfg.Switches.InUse() || len(cfg.Changes) > 0 {
		if err := b.holdPackets(); err != nil {
			return nil, err
		}
	}
	if err := b.addPlugIns(); err != nil {
		return nil, err
	}
	if err := b.planWorkloads(); err != nil {
		return nil, err
	}
	if err := b.planApplications(); err != nil {
		return nil, err
	}
	if k.Paged() { // batches go by the number of flow ends
		err = b.readFlows()
	}
	return b, err
}

// assemble builds the state of some clusters, without changing the kernel.
func (b *builder) assemble(batch []uint32) error {
	b.draft(batch)
	if err := b.readFlows(); err != nil {
		return err
	}
	for _, id := range batch {
		b.addNodes(b.drafts[id])
		if b.addDetails(b.drafts[id]); b.switching != nil {
			b.addPorts(b.drafts[id])
			b.addTimetables(b.drafts[id])
		}
	}
	if b.addFlowEnds(); b.switching != nil {
		b.addFlowClasses()
	}
	b.watchFlows()
	b.addApplications()
	if err := b.addPrograms(); err != nil {
		return err
	}
	return b.addRoutes()
}

func (b *builder) placeNodes(clusterOf []uint32) error {
	if clusterOf != nil && len(clusterOf) != b.cfg.Nodes {
		return fmt.Errorf("the partition places %d nodes, but the network has %d", len(clusterOf), b.cfg.Nodes)
	}
	b.addresses = memory.Make[sim.Address](b.cfg.Nodes)
	var last uint32
	for node, cluster := range clusterOf {
		b.addresses[node].Cluster = cluster
		last = max(last, cluster)
	}
	if last >= sim.MaxEntities {
		return fmt.Errorf("the partition has a cluster %d: number clusters from 0", last)
	}
	b.sizes, b.drafts, b.ends = make([]uint32, last+1), make([]*draft, last+1), make([]uint32, b.cfg.Nodes)
	for node := range b.addresses {
		a := &b.addresses[node]
		a.Index = b.sizes[a.Cluster]
		b.sizes[a.Cluster]++
	}
	return nil
}

// draft makes some clusters the current batch.
func (b *builder) draft(batch []uint32) {
	clear(b.drafts)
	for _, id := range batch {
		state := &clusterState{tcp: b.variants[0].TCP, registered: b.registered, news: Sender{cluster: b.kernel.Cluster(id)}}
		b.drafts[id] = &draft{state, b.kernel.Cluster(id), make([]uint32, b.sizes[id])}
	}
	for node, a := range b.addresses {
		if d := b.drafts[a.Cluster]; d != nil {
			d.members[a.Index] = uint32(node)
		}
	}
}

// runs reports whether a node is this federate's.
func (b *builder) runs(node uint32) bool { return b.kernel.Cluster(b.addresses[node].Cluster) != nil }

// home returns a node's cluster, or nil if that is not in the current batch.
func (b *builder) home(node uint32) *draft { return b.drafts[b.addresses[node].Cluster] }

// addNodes lays out a cluster's nodes and links.
func (b *builder) addNodes(d *draft) {
	d.nodes = make([]node, len(d.members))
	var links, ports uint32
	for i, id := range d.members {
		degree := len(b.graph.Arcs(id))
		d.nodes[i] = node{firstLink: links, firstEnd: ports, choiceBits: choiceBits(degree)}
		links += uint32(degree)
		ports += b.ends[id]
	}
	memory.Expect(arcBytes * int64(links))
	d.ends, d.rings = make([]uint32, ports), newRings()
	d.links, d.accepted = make([]link, 0, links), make([]uint64, links)
	for _, id := range d.members {
		for _, arc := range b.graph.Arcs(id) {
			l := &b.cfg.Links[arc/2]
			d.links = append(d.links, link{
				perByte: newByteTime(l.Bandwidth), delay: l.Delay, limit: b.cfg.capacityOf(int(arc / 2)).packets,
				far: b.addresses[b.graph.Head(arc)],
			})
		}
	}
}

// start hands the current batch to the kernel.
func (b *builder) start(n *Network, wrap func(*clusterState) sim.Handler) error {
	first := len(n.clusters)
	for id, d := range b.drafts {
		if d == nil {
			continue
		}
		d.rerouter, d.lookahead = b.rerouter, d.shortestLink(uint32(id))
		setup := sim.Setup{Entities: d.members, Handler: wrap(d.clusterState), Lookahead: d.lookahead}
		setup.ShortDelay, setup.LongDelay = d.hopDelays()
		if err := d.cluster.Init(setup); err != nil {
			return err
		}
		if d.holds() {
			d.scheduleFailures()
			d.startCards(b.cards)
		}
		d.schedulePrograms()
		d.startApplications()
		if len(d.observed.links)+len(d.observed.flows) == 0 {
			d.observed.due = sim.Forever
		}
		n.clusters = append(n.clusters, ownCluster{d.clusterState, uint32(id)})
	}
	b.scheduleFlows()
	for _, c := range n.clusters[first:] {
		// A gateway's cluster is visited after every window, so it stays in memory.
		if n.gatewayRouter != nil && n.gatewayRouter.hasGatewayIn(c.id) {
			n.gatewayRouter.clusters = append(n.gatewayRouter.clusters, c.clusterState)
		} else if err := b.kernel.Cluster(c.id).Built(); err != nil {
			return err
		}
	}
	return nil
}

// shortestLink is the least delay between two of the cluster's nodes, or Forever.
func (d *draft) shortestLink(cluster uint32) time.Duration {
	shortest := sim.Forever
	for i := range d.links {
		if l := &d.links[i]; l.far.Cluster == cluster {
			shortest = min(shortest, l.delay)
		}
	}
	return shortest
}

// hopDelays spans the times that a hop can take, for the cluster's timing wheel.
func (d *draft) hopDelays() (short, long time.Duration) {
	if len(d.links) == 0 {
		return 0, 0
	}
	short = sim.Forever
	var queued time.Duration
	for i := range d.links {
		l := &d.links[i]
		least, _ := l.perByte.times(tcpHeader, 0)
		full, _ := l.perByte.times(uint32(d.tcp.MSS+tcpHeader), 0)
		short, long = min(short, l.delay+least), max(long, l.delay+full)
		queued = max(queued, l.delay+full*time.Duration(min(l.limit, 1024)))
	}
	// Queues are seldom full, so they may lengthen the wheel but not widen its buckets.
	return short, max(long, min(queued, 512*short))
}
