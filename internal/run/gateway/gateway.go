// Package gateway carries packets between one rank's clusters of a network and the outside federates
// that stand behind its gateways. proto/fedsim/v1/gateway.proto is the contract.
package gateway

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Gateway is one gateway as users and outside programs are told of it.
type Gateway struct {
	Node string `json:"node"`
	// Peer is the name under which the network sends and receives its packets.
	Peer    string        `json:"peer"`
	Address string        `json:"address"`
	Delay   time.Duration `json:"delay_ns"`
}

// Describe returns the gateway at a position in a scenario's list.
func Describe(s *scenario.Scenario, i int) Gateway {
	node, g := s.Gateways[i].Node, s.Network.Gateways[i]
	return Gateway{Node: node, Peer: scenario.GatewayPrefix + node, Address: netsim.Address(g.Node).String(), Delay: g.Delay}
}

// Border is the gateways of one rank.
type Border struct {
	scenario *scenario.Scenario
	log      *zap.Logger
	owned    []int          // positions in the scenario's list
	byPeer   map[string]int // the same, by Gateway.Peer
	placed   map[string]int // the same, by the name of a federate that is placed there
	routes   routes
	peers    map[int]string
	counts   map[int]*result.Gateway
	nodes    directory
	timeline *result.Timeline
	strays   uint64
	beyond   []*pb.Message
	carrier  *carrier // nil unless the scenario places an HLA federate
}

// NewBorder takes those of a scenario's gateways whose nodes the rank owns.
func NewBorder(s *scenario.Scenario, owns func(node uint32) bool, log *zap.Logger) *Border {
	b := &Border{
		scenario: s, log: log, nodes: directory{network: s.Network},
		routes: newRoutes(s), placed: map[string]int{}, byPeer: map[string]int{}, peers: map[int]string{}, counts: map[int]*result.Gateway{},
	}
	for i, g := range s.Gateways {
		if owns(s.Network.Gateways[i].Node) {
			peer := Describe(s, i).Peer
			b.owned, b.byPeer[peer], b.peers[i] = append(b.owned, i), i, peer
			b.counts[i] = &result.Gateway{Node: g.Node, Federate: g.Federate}
			if g.Placed {
				b.placed[g.Federate] = i
			}
		}
	}
	return b
}

// Declare adds the gateways' aliases, channels and outside federates to the rank's terms of joining.
func (b *Border) Declare(config *federate.Config) {
	for _, i := range b.owned {
		name, delay := b.scenario.Gateways[i].Federate, b.scenario.Network.Gateways[i].Delay
		config.Aliases = append(config.Aliases, b.peers[i])
		if b.scenario.Gateways[i].Placed {
			config.Needs = []string{pb.CapabilityRelay}
			config.Inlets = append(config.Inlets, &pb.Inlet{From: name, To: b.peers[i], Placed: true})
		} else {
			config.Inlets = append(config.Inlets, &pb.Inlet{From: name, To: b.peers[i], DelayNs: int64(delay)})
		}
		if at := slices.IndexFunc(config.Channels, func(c federate.Channel) bool { return c.To == name }); at >= 0 {
			config.Channels[at].Lookahead = min(config.Channels[at].Lookahead, delay)
			continue
		}
		config.Channels = append(config.Channels, federate.Channel{To: name, Lookahead: delay})
		config.WaitFor = append(config.WaitFor, name)
	}
}

// Attach makes a simulation of the network exchange packets with the outside. The timeline gets the digests of those that enter.
func (b *Border) Attach(s *federate.Simulation, fed *federate.Federate, network *netsim.Network, timeline *result.Timeline) {
	b.timeline = timeline
	b.addCarrier(s.Kernel, fed, network)
	s.Receive = func(m federate.Message) error {
		if m.Time >= b.scenario.Duration && !m.ReceiveOrder { // whether the last window reaches it depends on the partition
			b.beyond = append(b.beyond, &pb.Message{
				From: m.From, To: m.To, Topic: m.Topic, TimeNs: int64(m.Time), Payload: m.Payload, Value: m.Value.Proto(),
			})
		} else if m.Topic != "" && b.carrier != nil {
			return b.carrier.take(m)
		} else if m.Topic != "" {
			return b.carry(network, m)
		} else {
			b.receive(network, m)
		}
		return nil
	}
	then := s.AfterWindow
	s.AfterWindow = func(ctx context.Context) error {
		if err := b.send(ctx, fed, network.TakeOutbound()); err != nil || then == nil {
			return err
		}
		return then(ctx)
	}
}

// Counts has what has crossed each gateway, by its position in the scenario's list.
// A nil Border has none.
func (b *Border) Counts() map[int]*result.Gateway {
	if b == nil {
		return nil
	}
	return b.counts
}

func (b *Border) receive(network *netsim.Network, m federate.Message) {
	i, ok := b.byPeer[m.To]
	if !ok {
		if b.strays++; worthLogging(b.strays) {
			b.log.Warn("dropped a message that is not for a gateway: send packets to gateway:NODE",
				zap.String("from", m.From), zap.String("to", m.To), zap.Uint64("so_far", b.strays))
		}
		return
	}
	counts := b.counts[i]
	if err := b.inject(network, i, m); err == nil {
		counts.In++
	} else if counts.Refused++; worthLogging(counts.Refused) {
		b.log.Warn("refused a packet: "+err.Error(),
			zap.String("from", m.From), zap.String("to", m.To), zap.Duration("time", m.Time), zap.Uint64("so_far", counts.Refused))
	}
}

func (b *Border) inject(network *netsim.Network, i int, m federate.Message) error {
	if owner := b.scenario.Gateways[i].Federate; m.From != owner {
		return fmt.Errorf("the scenario hands this gateway to federate %q", owner)
	}
	if b.scenario.Gateways[i].Placed {
		return errors.New("its sender is placed with at, and so the network carries only what it publishes")
	}
	if m.ReceiveOrder {
		return errors.New("it is in receive order, so it has no time to enter the network at: give it a timestamp")
	}
	packet, err := decode(m.Payload, netsim.Address(b.scenario.Network.Gateways[i].Node), &b.nodes)
	if err != nil {
		return err
	}
	if err := network.Inject(i, m.Time, packet); err != nil {
		return err
	}
	b.timeline.Add(m.Time, result.Stretch{Payloads: digest(i, b.counts[i].In, packet)})
	return nil
}

// worthLogging picks the first ten of a series, and then the 100th, the 1,000th and so on.
func worthLogging(n uint64) bool {
	if n <= 10 {
		return true
	}
	for n%10 == 0 {
		n /= 10
	}
	return n == 1
}

func (b *Border) send(ctx context.Context, fed *federate.Federate, packets []netsim.Outbound) error {
	for _, out := range packets {
		if b.carrier.carried(out) {
			if err := b.carrier.arrive(ctx, out); err != nil {
				return err
			}
			continue
		}
		counts := b.counts[out.Gateway]
		m := federate.Message{From: b.peers[out.Gateway], To: counts.Federate, Time: out.Time}
		var err error
		if !b.scenario.Gateways[out.Gateway].Placed {
			m.Payload, err = encode(out.Packet)
		} else if !b.routes.unpack(out.Packet, &m) {
			continue // other traffic, of which its federate knows nothing
		}
		if err == nil {
			err = fed.Send(ctx, m)
		}
		if err != nil {
			return err
		}
		counts.Out++
	}
	return nil
}
