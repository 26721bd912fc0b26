package netsim

import "github.com/fedsim-rti/fedsim/federate/sim"

// A host's card meets the fabric in these three calls, and in [clusterState.offer], [clusterState.nextLink]
// and [clusterState.route]. Its kinds of event start at firstRoutedKind, and those of size 0 are its timers.

// pullFromCard is called when a link is free for a class that was offered. It returns a packet with
// [addressTo] in word A, or one of size 0. Unless more is true, it is not called again before the next offer.
func (s *clusterState) pullFromCard(_ *sim.Cluster, _ uint32, _ uint8) (p packet, attached []byte, more bool) {
	return packet{}, nil, false
}

// receiveAtCard takes a routed packet that has reached its destination.
func (s *clusterState) receiveAtCard(*sim.Cluster, packet, []byte) {}

// onCardTimer takes an event of a routed kind that has no size.
func (s *clusterState) onCardTimer(*sim.Cluster, packet) {}
