package rti

import (
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// mostWeighed is the most federates for which a module is chosen by its costs, if none will run yet.
const mostWeighed = 64

// isCentral reports whether the daemon works out each GALT of an epoch itself. One who asks for a
// module, or gives an event rate to have one chosen, gets that module and its statistics.
func (f *federation) isCentral(roster *pb.Roster) bool {
	return auto.Same(f.terms.timeManagement, nil) && !slices.ContainsFunc(roster.GetMembers(), func(member *pb.Member) bool {
		m := f.byID[member.GetId()]
		return !m.hosted() || m.join.GetEventRate() > 0
	})
}

// choose picks the module for every epoch that needs one.
func (f *federation) choose(roster *endpoint.Roster, wire *pb.Roster, central bool) {
	if central && len(wire.GetMembers()) > mostWeighed {
		f.chosen = &pb.TimeManagement{Module: pb.Module_MODULE_REDUCTION}
	} else {
		var rates []float64
		costs := auto.Typical()
		for _, entry := range wire.GetMembers() {
			join := f.byID[entry.GetId()].join
			rates = append(rates, join.GetEventRate())
			costs = costs.Allowing(time.Duration(join.GetEventCostNs()))
		}
		f.chosen, f.reason = costs.Resolve(f.terms.timeManagement, roster.Graph(), rates)
	}
	described := auto.Describe(f.chosen)
	if central {
		f.reason = "the daemon hosts every endpoint, and works out each grant itself: the module runs only if a federate with its own endpoint joins"
		described = "central"
	}
	f.log.Info("federation started", zap.String("tm", described))
}
