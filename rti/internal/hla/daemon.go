package hla

import (
	"context"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Admit gives a federate a seat in the federation that its Join names. The error is a *pb.Error.
type Admit func(ctx context.Context, join *pb.Join, occupant Occupant) (Seat, error)

// Seat is a federate's place in the daemon, with its hosted endpoint.
type Seat interface {
	// Locked runs do under the federation's lock, which the methods after Vacated need. It then waits, until ctx
	// ends, for any receiver that do has left crowded.
	Locked(ctx context.Context, do func())
	// Await is Locked once the endpoint can take a step and ready holds, or the seat is gone. It gives up when ctx ends.
	Await(ctx context.Context, ready func() bool, do func()) error
	// Vacated is closed once the federate's name is free.
	Vacated() <-chan struct{}

	// Execution is what the federation's HLA federates share.
	Execution() *Execution
	// Step and Interject may call any Occupant before they return.
	Step(step *pb.Step) error
	Interject(request rules.Interjection) error
	Clock() tm.Bound
	Bounds() (galt, lits tm.Bound)
	// Remind has the occupant's CatchUp called as soon as the endpoint can take a step.
	Remind()
	// Crowded has whoever holds the lock wait, once it has let go, for the occupant's AwaitRoom.
	Crowded()
	// Park says that the federate has come to a synchronization point, and Unpark that it has been passed.
	Park()
	Unpark()
	// Lose says that the federate's session is gone. That vacates the seat only if the federation fails with it.
	Lose(reason string)
	Resign()
	// Fail ends the federation, and Report adds a figure to a scenario's result.
	Fail(reason string)
	Report(name string, value float64, unit string)
}

// Occupant is a federate as the daemon calls it, under the federation's lock. Only CatchUp may use the endpoint.
type Occupant interface {
	Delivered(messages []*pb.Message)
	Granted(grant *pb.Grant)
	CatchUp()
	// Unwritten is the bytes that wait to be written to it.
	Unwritten() int
	// AwaitRoom is called without the lock.
	AwaitRoom(ctx context.Context)
	// Dismissed says that the seat is gone.
	Dismissed(reason string)
	// Synchronizing names a point that the federate has achieved, if any, and one who has not.
	Synchronizing() (label, absent string)
}
