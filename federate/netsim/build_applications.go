package netsim

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"
	"unsafe"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// applicationPlans is what all of a kernel's clusters share of Config.Applications.
type applicationPlans struct {
	placements []placementPlan
	// The connector sets up TCP connections during the run, and blank has the state of a new one's two ends.
	connector *builder
	blank     *clusterState

	host    Host // of the call at hand
	payload [maxMessagePayload]byte
}

type placementPlan struct {
	position       uint32
	name           string
	like           Flow
	largestMessage int64
	nodes          []uint32 // by address
	peers          int
	starts         []bool // by address
	code           applicationCode
	first          []uint64 // each host's state at the start
}

// members lists a placement's nodes by address, and counts the peers.
func (p *Placement) members(nodes int) (members []uint32, peers int) {
	if len(p.Peers) == 0 {
		return slices.Clone(p.Hosts), len(p.Hosts)
	}
	isPeer := memory.Make[bool](nodes)
	for _, node := range p.Peers {
		isPeer[node] = true
	}
	return append(slices.Clone(p.Peers), slices.DeleteFunc(slices.Clone(p.Hosts), func(node uint32) bool { return isPeer[node] })...), len(p.Peers)
}

// checkNodes needs nothing but the count of nodes.
func (p *Placement) checkNodes(cfg *Config) error {
	if len(p.Hosts) == 0 {
		return errors.New("it has no hosts")
	}
	for _, nodes := range [][]uint32{p.Hosts, p.Peers} {
		seen := memory.Make[bool](cfg.Nodes)
		for _, node := range nodes {
			if node >= uint32(cfg.Nodes) {
				return fmt.Errorf("there is no node %d: the network has %d, numbered from 0", node, cfg.Nodes)
			}
			if seen[node] {
				return fmt.Errorf("it lists %s twice", cfg.name(node))
			}
			seen[node] = true
		}
	}
	return nil
}

// planApplications must come before any cluster gets its links.
func (b *builder) planApplications() error {
	cfg := b.cfg
	if len(cfg.Applications) == 0 {
		return nil
	}
	if len(cfg.Applications) > maxPlacements {
		return fmt.Errorf("there are %d placements of applications: the limit is %d", len(cfg.Applications), maxPlacements)
	}
	a, reach := &applicationPlans{}, cfg.newReach()
	for i := range cfg.Applications {
		plan, err := b.planPlacement(&cfg.Applications[i], reach)
		if err != nil {
			return fmt.Errorf("placement %d, of the application %q: %w", i, cfg.Applications[i].Application, err)
		}
		plan.position = uint32(i)
		a.placements = append(a.placements, plan)
	}
	b.applications, b.rerouter = a, &rerouter{pathfinder: b.paths}
	return nil
}

func (b *builder) planPlacement(p *Placement, reach *route.Reach) (plan placementPlan, err error) {
	entry := extension.Find(extension.Application, p.Application)
	if entry == nil {
		return plan, fmt.Errorf("none has that name: this build has %q", extension.Names(extension.Application))
	}
	if err := p.checkNodes(b.cfg); err != nil {
		return plan, err
	}
	plan = placementPlan{name: p.Name, like: p.Like}
	plan.code, _ = entry.Code.(applicationCode)
	plan.nodes, plan.peers = p.members(b.cfg.Nodes)
	if err := b.checkPlacement(&plan, reach); err != nil {
		return plan, err
	}
	payload, _ := b.cfg.PacketSize(p.Like)
	plan.largestMessage, plan.starts = MaxSegments*int64(payload), make([]bool, len(plan.nodes))
	starts := memory.Make[bool](b.cfg.Nodes)
	for _, node := range p.Hosts {
		starts[node] = true
	}
	for address, node := range plan.nodes {
		plan.starts[address] = starts[node]
	}
	if p.Parameters == nil {
		return plan, plan.initialize(entry, entry.ParametersIn(b.cfg.Parameters))
	}
	return plan, plan.initialize(entry, p.Parameters)
}

// initialize makes the state with which each host begins.
func (p *placementPlan) initialize(entry *extension.Entry, parameters any) error {
	if reflect.TypeOf(parameters) != entry.Parameters {
		return fmt.Errorf("its parameters are a %T: give a %v", parameters, entry.Parameters)
	}
	if builtIn, ok := parameters.(requestParameters); ok {
		others := p.peers
		if slices.Contains(p.starts[:p.peers], true) {
			others--
		}
		if err := builtIn.CheckPlacement(others, p.like.Protocol); err != nil {
			return err
		}
	}
	p.first = make([]uint64, p.code.words)
	return extension.Guard("during set-up", func() error {
		if err := extension.Validate(parameters); err != nil {
			return err
		}
		p.code.initialize(parameters, unsafe.Pointer(&p.first[0]))
		return nil
	})
}

// checkPlacement checks a flow between the first of its nodes and each other.
func (b *builder) checkPlacement(plan *placementPlan, reach *route.Reach) error {
	if len(plan.nodes) < 2 {
		return errors.New("its only host has no peer")
	}
	f := plan.like
	for _, node := range plan.nodes {
		if b.gatewayAt[node] != 0 {
			return fmt.Errorf("%s is a gateway, so only its federate sends from it", b.cfg.name(node))
		}
		if f.From, f.To, f.Size = plan.nodes[0], node, 1; f.From == f.To {
			continue
		}
		if err := b.checkFlow(0, f, reach); err != nil {
			return fmt.Errorf("between %s and %s: %w", b.cfg.name(f.From), b.cfg.name(f.To), cmp.Or(errors.Unwrap(err), err))
		}
	}
	return nil
}

// addApplications comes after the current batch has its links and its other flows.
func (b *builder) addApplications() {
	if b.applications == nil {
		return
	}
	if b.switching != nil {
		b.switching.placements = b.applications.placements
	}
	b.prepareConnections()
	placed := make([][]placedInstance, len(b.drafts))
	for _, plan := range b.applications.placements {
		for address, node := range plan.nodes {
			if at := b.addresses[node]; b.drafts[at.Cluster] != nil {
				placed[at.Cluster] = append(placed[at.Cluster], placedInstance{at.Index, plan.position, uint32(address)})
			}
		}
	}
	for id, d := range b.drafts {
		if d == nil {
			continue
		}
		if d.applications.applicationPlans = b.applications; len(placed[id]) > 0 {
			d.addInstances(placed[id])
		}
	}
}

// prepareConnections waits until all flows are read, since they add to the variants of TCP.
func (b *builder) prepareConnections() {
	a, cfg := b.applications, b.cfg
	if a.connector != nil || !slices.ContainsFunc(a.placements, func(p placementPlan) bool { return p.like.Protocol == ProtocolTCP }) {
		return
	}
	a.connector = &builder{cfg: &Config{Links: slices.Clone(cfg.Links), Policies: slices.Clone(cfg.Policies), Jitter: cfg.Jitter}, variants: b.variants}
	a.blank = blankConnection(b.variants, cfg.Jitter)
}

func blankConnection(variants tcpVariants, jittered bool) *clusterState {
	d := &draft{clusterState: &clusterState{tcp: variants[0].TCP, variants: variants}}
	d.makeEnds(endCounts{sending: [2]uint32{ProtocolTCP: 1}, receiving: [2]uint32{ProtocolTCP: 1}}, jittered)
	return d.clusterState
}

type placedInstance struct{ index, placement, address uint32 }

func (d *draft) addInstances(placed []placedInstance) {
	a, words := &d.applications, 0
	slices.SortStableFunc(placed, func(x, y placedInstance) int { return cmp.Compare(x.index, y.index) })
	for _, p := range placed {
		words += a.placements[p.placement].code.words
	}
	a.firstInstances, a.instances = make([]uint32, len(d.nodes)+1), memory.Make[instance](len(placed))
	a.states, a.totals = memory.Make[uint64](words)[:0], make([]ApplicationTotals, len(a.placements))
	a.messages.numbers = make([]uint32, len(d.nodes))
	for i, p := range placed {
		a.instances[i] = instance{state: uint64(len(a.states)), placement: p.placement, address: p.address}
		a.states = append(a.states, a.placements[p.placement].first...)
		a.firstInstances[p.index+1]++
	}
	for node := range d.nodes {
		a.firstInstances[node+1] += a.firstInstances[node]
	}
	if a.blank == nil {
		return
	}
	queues := max(len(d.links), len(d.fabric.queues))
	if d.tcp.WaitForLink {
		d.hostQueues = make([]hostQueue, queues)
	}
	if len(a.blank.senderJitters) > 0 && d.holds() {
		d.fabric.lateUntil = make([]time.Duration, queues)
	}
}

func (d *draft) startApplications() {
	a := &d.applications
	for node := range uint32(max(len(a.firstInstances)-1, 0)) {
		for _, i := range a.instances[a.firstInstances[node]:a.firstInstances[node+1]] {
			if plan := &a.placements[i.placement]; plan.starts[i.address] {
				d.cluster.Select(node)
				d.cluster.Send(d.cluster.Self(), plan.like.Start, sim.Data(plan.event(eventStart, 0)))
			}
		}
	}
}

// weighApplications gives add the bytes of each instance. Connections come on top during the run.
func (cfg *Config) weighApplications(add func(node uint32, size int64)) {
	for _, p := range cfg.Applications {
		entry := extension.Find(extension.Application, p.Application)
		if entry == nil || p.checkNodes(cfg) != nil { // which Build reports
			continue
		}
		members, _ := p.members(cfg.Nodes)
		for _, node := range members {
			add(node, int64(unsafe.Sizeof(instance{})+entry.State[0].Size())+8)
		}
	}
}

// guessedBytes is what each host of a placement is taken to send. It only weighs hosts against each other, and against flows.
const guessedBytes = 100_000

// demand stands for traffic that can't be foreseen: each host sends to one other, drawn at random.
func (p *Placement) demand(cfg *Config, yield func(Flow) bool) {
	if p.checkNodes(cfg) != nil {
		return
	}
	members, peers := p.members(cfg.Nodes)
	f, random := p.Like, sim.NewStream(0, 0)
	if f.Size = guessedBytes; f.Protocol == ProtocolUDP {
		f.DatagramSize = guessedBytes / 100
	}
	for address := 0; address < len(members) && len(members) > 1; address++ {
		to := int(random.Below(uint64(peers)))
		if address < peers {
			to = (address + 1 + int(random.Below(uint64(len(members)-1)))) % len(members)
		}
		if f.From, f.To = members[address], members[to]; !yield(f) {
			return
		}
	}
}
