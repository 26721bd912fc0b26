package gateway

import (
	"context"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/federation/classes"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// placedPort is the UDP port between placed federates.
const placedPort = 7411

// routes says which placed federates want a topic. Only the scenario decides that: a subscription that a
// program makes as it runs would reach a publisher's rank at no repeatable time.
type routes struct {
	byTopic, byPattern map[string][]int // to positions in the list of gateways
	addresses          []netip.Addr     // by those positions
	names              map[netip.Addr]string
}

func newRoutes(s *scenario.Scenario) routes {
	r := routes{byTopic: map[string][]int{}, byPattern: map[string][]int{}, names: map[netip.Addr]string{}}
	for i, g := range s.Gateways {
		if r.addresses = append(r.addresses, netsim.Address(s.Network.Gateways[i].Node)); !g.Placed {
			continue
		}
		r.names[r.addresses[i]] = g.Federate
		plain, patterns := scenario.SplitPatterns(s.Listed(g.Federate).Topics())
		for _, topic := range plain {
			r.byTopic[topic] = append(r.byTopic[topic], i)
		}
		for _, pattern := range patterns {
			r.byPattern[pattern] = append(r.byPattern[pattern], i)
		}
	}
	return r
}

// subscribers lists their gateways in order, each once.
func (r routes) subscribers(topic string) []int {
	all := slices.Clone(r.byTopic[topic])
	for pattern, gateways := range r.byPattern {
		if topics.Match(pattern, topic) {
			all = append(all, gateways...)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// unpack fills in what a datagram between placed federates carries, and is false for any other packet.
func (r routes) unpack(p netsim.Packet, into *federate.Message) bool {
	var carried pb.Message
	from, placed := r.names[p.Source]
	if !placed || p.DestinationPort != placedPort || proto.Unmarshal(p.Payload, &carried) != nil || !pb.ValidName(carried.GetTopic()) {
		return false
	}
	into.Payload, into.Value = carried.GetPayload(), federate.ValueOf(carried.GetValue())
	into.Relayed = &pb.Relayed{From: from, Topic: carried.GetTopic()}
	return true
}

// Subscribe asks for all that the rank's placed federates may have to send across. A nil Border has none.
func (b *Border) Subscribe(ctx context.Context, fed *federate.Federate) error {
	if b == nil || len(b.placed) == 0 {
		return nil
	}
	if placesHLA(b.scenario) { // an HLA federate's values travel together, on the topic of their class
		if err := fed.SubscribeMatching(ctx, classes.All()...); err != nil {
			return err
		}
	}
	if err := fed.Subscribe(ctx, slices.Sorted(maps.Keys(b.routes.byTopic))...); err != nil || len(b.routes.byPattern) == 0 {
		return err
	}
	return fed.SubscribeMatching(ctx, slices.Sorted(maps.Keys(b.routes.byPattern))...)
}

// carry sends a placed federate's publication to each placed subscriber, as a datagram of its own.
func (b *Border) carry(network *netsim.Network, m federate.Message) error {
	from, placed := b.placed[m.From]
	if !placed {
		return nil // the subscribers have it from a federate with no node
	}
	subscribers := slices.DeleteFunc(b.routes.subscribers(m.Topic), func(to int) bool { return to == from })
	if len(subscribers) == 0 {
		return nil
	}
	payload, err := proto.Marshal(&pb.Message{Topic: m.Topic, Payload: m.Payload, Value: m.Value.Proto()})
	switch {
	case err != nil:
		return err
	case m.ReceiveOrder || m.Action != 0:
		return fmt.Errorf("its message on %q can't cross the network, which carries only timestamped values and payloads", m.Topic)
	case len(payload)+udpHeaders > math.MaxUint16:
		return fmt.Errorf("its message on %q takes %d bytes, and a datagram carries %d: split it", m.Topic, len(payload), math.MaxUint16-udpHeaders)
	}
	for _, to := range subscribers {
		packet := netsim.Packet{
			Source: b.routes.addresses[from], Destination: b.routes.addresses[to], SourcePort: placedPort, DestinationPort: placedPort,
			Protocol: protocolUDP, Size: len(payload) + udpHeaders, Payload: payload,
		}
		if err := network.Inject(from, m.Time+b.scenario.Network.Gateways[from].Delay, packet); err != nil {
			return err
		}
		b.timeline.Add(m.Time, result.Stretch{Payloads: digest(from, b.counts[from].In, packet)})
		b.counts[from].In++
	}
	return nil
}
