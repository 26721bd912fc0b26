package extension

import "time"

// Only the live page needs these, so the public packages set them here in place of exporting them.
var (
	// NetworkStatus returns an rti.Option. It asks the ranks of a simulated network for its load and its flows,
	// which the server's Inspect then gives with detail. That takes up to 1% of their time.
	NetworkStatus func(wanted bool) (option any)
	// Watched reports whether the daemon of a *federate.Federate has asked for those.
	Watched func(federate any) bool
	// CompletedFlows counts those of a *netsim.Network, in time proportional to the number of clusters.
	// It lacks those from before a checkpoint of the first release.
	CompletedFlows func(network any) uint64
	// LoadsSoFar is a *netsim.Network's LoadsAt in the midst of a run. A cluster that has gone beyond now is
	// taken at its own time. The order is the same in every call.
	LoadsSoFar func(network any, now time.Duration) (loads any)
)
