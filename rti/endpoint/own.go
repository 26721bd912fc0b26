package endpoint

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/federation/guard"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

func newOwnModule(graph *tm.Graph, self int, choice *pb.TimeManagement) tm.Module {
	return guard.New(fmt.Sprintf("the %s %q", extension.Module, choice.GetName()), graph, self, func() tm.Module {
		e, parameters, err := auto.Registered(choice)
		if err != nil { // the daemon admits no endpoint that lacks it
			panic(err)
		}
		return e.Code.(func(any, *tm.Graph, int) tm.Module)(parameters, graph, self)
	})
}

// checkPromises is for a user's module. An endpoint of the same host takes events with no envelope to check them in.
func (e *Endpoint) checkPromises(batches []tm.Batch) {
	for _, batch := range batches {
		if receiver := e.beside(batch.To); receiver != nil && !receiver.dropped && batch.Earliest < receiver.safe.First() {
			e.guard.Fail(fmt.Errorf("a message for %v was sent to %q, after its promise of %v there", batch.Earliest, receiver.name, receiver.safe))
		}
	}
}

// reportFault ends the federate once its module has done wrong.
func (e *Endpoint) reportFault() {
	if fault := e.guard.Fault(); fault != nil {
		e.out.Grant, e.out.Failure = nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, "in federate %q, %v", e.name, fault)
	}
}
