// Package netsim is the packet-level network model: links, queues, source routes, failures, TCP,
// UDP, RoCE, Ultra Ethernet, and gateways to outside programs.
//
// [Build] puts a [Config] on a [sim.Kernel]. Each node is an entity, and each hop of a packet is
// one event. Every federate builds only its own clusters from the same Config, and the results do
// not depend on how nodes are grouped. docs/reference/network-model.md describes the model and its limits.
//
// A change here that gives some scenario other events must raise the network model's revision, in
// internal/run/model_network.go.
package netsim
