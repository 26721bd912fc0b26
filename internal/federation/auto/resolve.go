package auto

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/text"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Resolve makes the choices that asked leaves open, and says why if there were any.
// Rates has each federate's events in a simulated second, or 0 where that is unknown.
func (c Costs) Resolve(asked *pb.TimeManagement, graph *tm.Graph, rates []float64) (*pb.TimeManagement, string) {
	candidates := Candidates(asked)
	if asked.GetNullPeriod() != 0 && asked.GetNulls() == pb.NullPolicy_NULL_POLICY_UNSPECIFIED && len(candidates) > 1 {
		return candidates[1], "" // to give a period is to ask for periodic nulls
	}
	if len(candidates) == 1 {
		return candidates[0], ""
	}
	if graph.Lookahead() == tm.Forever {
		return candidates[0], "no federate sends to another, so there is nothing to synchronize"
	}
	if graph.Lookahead() == 0 && len(candidates) > 2 {
		return &pb.TimeManagement{Module: pb.Module_MODULE_REDUCTION}, "with zero lookahead, promises between neighbours can't move time on by themselves"
	}
	model := newModel(c, graph, rates)
	costs := map[*pb.TimeManagement]float64{}
	for _, candidate := range candidates {
		costs[candidate] = model.overhead(candidate)
	}
	slices.SortStableFunc(candidates, func(a, b *pb.TimeManagement) int { return cmp.Compare(costs[a], costs[b]) })
	best, rival := candidates[0], candidates[1]
	if i := slices.IndexFunc(candidates, func(t *pb.TimeManagement) bool { return t.GetModule() != best.GetModule() }); i >= 0 {
		rival = candidates[i]
	}
	cost := costs[best]
	if best.GetNulls() == pb.NullPolicy_NULL_POLICY_LAZY && model.stopsTogether() {
		best = eachLookahead(asked)
	}
	return best, fmt.Sprintf("for %s a federate and %s of lookahead, it should cost %s a simulated second; %s, %s",
		text.Plural(model.degree, "channel"), text.Seconds(graph.Lookahead().Seconds()), text.Seconds(cost), Describe(rival), text.Seconds(costs[rival]))
}

// eachLookahead sends the null messages that lazy would at the most, but on time. Lazy neighbours
// with few events for each other take turns: each runs two lookaheads while the other waits.
func eachLookahead(asked *pb.TimeManagement) *pb.TimeManagement {
	return &pb.TimeManagement{
		Module: pb.Module_MODULE_NULL, Nulls: pb.NullPolicy_NULL_POLICY_PERIODIC, NullPeriod: 1, KeepRedundantNulls: asked.GetKeepRedundantNulls(),
	}
}

// Candidates lists the complete settings that agree with asked and are worth choosing. To ask for
// anything about null messages is to ask for that module. Eager and demand are never worth it: one
// sends far more than periodic, and the other adds a request to each of lazy's nulls.
func Candidates(asked *pb.TimeManagement) []*pb.TimeManagement {
	if module := asked.GetModule(); module != pb.Module_MODULE_UNSPECIFIED && module != pb.Module_MODULE_NULL {
		return []*pb.TimeManagement{{Module: module, Name: asked.GetName(), Parameters: asked.GetParameters()}}
	}
	policies := []pb.NullPolicy{pb.NullPolicy_NULL_POLICY_LAZY, pb.NullPolicy_NULL_POLICY_PERIODIC}
	if asked.GetNulls() != pb.NullPolicy_NULL_POLICY_UNSPECIFIED {
		policies = []pb.NullPolicy{asked.GetNulls()}
	}
	var list []*pb.TimeManagement
	for _, policy := range policies {
		list = append(list, &pb.TimeManagement{
			Module: pb.Module_MODULE_NULL, Nulls: policy,
			NullPeriod: asked.GetNullPeriod(), KeepRedundantNulls: asked.GetKeepRedundantNulls(),
		})
	}
	if Same(asked, nil) {
		list = append(list, &pb.TimeManagement{Module: pb.Module_MODULE_REDUCTION}, &pb.TimeManagement{Module: pb.Module_MODULE_WINDOW})
	}
	return list
}
