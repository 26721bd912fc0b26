package run

import (
	"iter"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// progressBatch is some of what a rank's hosts have done of the workloads.
type progressBatch struct{ Parts []netsim.Progress }

func init() { registerRecords(progressBatch{}) }

func sendProgress(parts iter.Seq[netsim.Progress], send func(record any) error) error {
	var batch progressBatch
	for part := range parts {
		if batch.Parts = append(batch.Parts, part); len(batch.Parts) < pieceBytes/256 {
			continue
		}
		if err := send(batch); err != nil {
			return err
		}
		batch.Parts = batch.Parts[:0]
	}
	if len(batch.Parts) == 0 {
		return nil
	}
	return send(batch)
}

func (r *networkResults) addProgress(batch progressBatch) error {
	for _, part := range batch.Parts {
		if err := r.progress.Add(part); err != nil {
			return err
		}
	}
	return nil
}

// PlannedWorkload is a collective or a trace, as `fedsim check` describes it. Its flows count even if they are not listed.
type PlannedWorkload struct {
	Name   string `json:"name"`
	Hosts  int    `json:"hosts"`
	Groups int    `json:"groups"`
	Flows  int64  `json:"flows"`
}

func plannedWorkloads(network *netsim.Config) (planned []PlannedWorkload) {
	for _, w := range network.Workloads {
		if c := w.Collective; c != nil {
			planned = append(planned, PlannedWorkload{w.Name, c.Hosts(), len(c.Groups), int64(w.Count())})
		} else {
			planned = append(planned, PlannedWorkload{w.Name, len(w.Trace.Hosts), 1, int64(w.Count())})
		}
	}
	return planned
}

// waitingFlows counts the listed flows of a network's workloads, which follow its others.
func waitingFlows(network *netsim.Config) (flows int) {
	for i := range network.Workloads {
		if w := &network.Workloads[i]; !w.Unlisted {
			flows += int(w.Count())
		}
	}
	return flows
}

// withRealStarts gives each flow from the first that waits the time at which it started, or Forever.
func withRealStarts(flows iter.Seq2[netsim.Flow, netsim.FlowResult], firstWaiting int) iter.Seq2[netsim.Flow, netsim.FlowResult] {
	return func(yield func(netsim.Flow, netsim.FlowResult) bool) {
		id := 0
		for flow, ended := range flows {
			if ended.Started {
				flow.Start = ended.Start
			} else if id >= firstWaiting {
				flow.Start = sim.Forever
			}
			if id++; !yield(flow, ended) {
				return
			}
		}
	}
}
