package gateway

import (
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Address returns a waiting message as a checkpoint keeps it, with its gateway's position in the scenario's
// list, or nil if no gateway of this rank would take it. A rank's subscriptions are in no checkpoint,
// so a publication is kept as if it had been relayed to its gateway.
func (b *Border) Address(m *pb.Message) (gateway int, _ *pb.Message) {
	if b == nil {
		return 0, nil
	}
	if i, ok := b.byPeer[m.GetTo()]; ok {
		return i, m
	}
	i, ok := b.placed[m.GetFrom()]
	if !ok || m.GetTopic() == "" {
		return 0, nil
	}
	m = proto.CloneOf(m)
	m.To, m.Topic, m.Relayed = b.peers[i], "", &pb.Relayed{From: m.GetFrom(), Topic: m.GetTopic()}
	return i, m
}

// Beyond has the messages that came for times after the run's end, which a longer run would need.
func (b *Border) Beyond() []*pb.Message {
	if b == nil {
		return nil
	}
	return slices.Clone(b.beyond)
}

// Resume gives a gateway the counts that it had at a checkpoint.
func (b *Border) Resume(network *netsim.Network, i int, counts result.Gateway) error {
	if b.Counts()[i] == nil {
		return fmt.Errorf("this rank does not run gateway %d", i)
	}
	*b.counts[i] = counts
	return network.SetInjected(i, counts.In)
}
