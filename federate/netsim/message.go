package netsim

import "github.com/fedsim-rti/fedsim/federate/sim"

// A host's program starts flows of RoCE and Ultra Ethernet with [clusterState.startMessage], and hears
// of them here. Each call comes once for a flow, when the card is done with the event, and may start others.
// Set-up must have called [builder.useCards].

// messageArrived is called at the receiver, when it has every byte.
func (s *clusterState) messageArrived(_ *sim.Cluster, _, _ uint32) {} // the flow, and the node that sent it

// messageAcknowledged is called at the sender, when it knows that. A sender that gives up hears nothing.
func (s *clusterState) messageAcknowledged(_ *sim.Cluster, _ uint32) {}
