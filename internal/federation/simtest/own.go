package simtest

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/guard"
	"github.com/fedsim-rti/fedsim/internal/federation/virtual"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Maker makes one federate's module.
type Maker func(graph *tm.Graph, self int) tm.Module

// TryModule runs one seed's world and its churn under a user's module.
func TryModule(newModule Maker, seed uint64) error {
	own := &pb.TimeManagement{Module: pb.Module_MODULE_OWN, Name: "the module"}
	w := drawWorld(seed)
	w.chosen, w.own = own, newModule
	if _, err := runWorld(w, nil); err != nil {
		return fmt.Errorf("among %d federates: %w", len(w.members), err)
	}
	c := drawChurn(seed)
	c.cluster.TimeManagement = own
	newModule.install(&c.cluster)
	_, err := c.run()
	return err
}

func (newModule Maker) install(cluster *virtual.Cluster) {
	cluster.Central = false
	cluster.NewModule = func(graph *tm.Graph, self int, _ *pb.TimeManagement) tm.Module {
		m := guard.New("the module", graph, self, func() tm.Module { return newModule(graph, self) })
		if graph.Federates() > 9 { // since this costs the cube of them
			return m
		}
		for _, peer := range m.Peers() {
			if other := guard.New("", graph, peer, func() tm.Module { return newModule(graph, peer) }); other.Fault() == nil && !slices.Contains(other.Peers(), self) {
				m.Fail(fmt.Errorf("federate %d has %d among its Peers, and is not among that one's", self, peer))
			}
		}
		return m
	}
}
