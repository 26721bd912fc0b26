package extension

import (
	"context"
	"time"

	"github.com/fedsim-rti/fedsim/internal/model/figures"
)

// Kernel is what a kernel shares with the rest of fedsim, and not with users.
type Kernel struct {
	Figures figures.Set
	// EntityName, if not nil, names an entity in the report of a panic, as in `node "paris"`.
	EntityName func(entity uint32) string

	// The SDK has ranks compare these.
	Seed   uint64
	Rank   int
	Owners []int
	// RefuseImages, if not nil, says why an image taken now would lack events.
	RefuseImages func() error
	// Driver, if not nil, runs the kernel's windows in the SDK's place.
	Driver Driver
}

// Driver has things of its own to do between a kernel's events.
type Driver interface {
	// Next is the time of the first.
	Next() time.Duration
	// Run does those before a time, and runs the kernel until then.
	Run(ctx context.Context, until time.Duration) error
}

// InjectSized is Inject of a *netsim.Network, for a netsim.Packet whose payload may be larger than its size. Package netsim sets it.
var InjectSized func(network any, gateway int, at time.Duration, packet any) error

// InKernel takes a *sim.Kernel. Package sim sets it, so that it need export nothing for this.
var InKernel func(kernel any) *Kernel

// Where takes a *sim.Cluster, and names its current entity and time for an error. Package sim sets it too.
var Where func(cluster any) string
