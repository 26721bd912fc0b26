package run

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// A rank reports on its nodes with these records.
func init() { registerRecords(&loads{}, flowBatch{}, lossBatch{}, outputPiece{}) }

// report does its passes over the clusters before it sends, so that all ranks do theirs at once.
func (n *networkInstance) report(ctx context.Context, span time.Duration, send func(record any) error) error {
	if err := n.findPoints(); err != nil {
		return err
	}
	own := newLoads()
	var load netsim.LinkLoad // one for all, since it goes on the heap
	for load = range n.network.LoadsAt(span) {
		own.count(&load, n.points, span)
	}
	if err := n.outputs.finish(ctx, span); err != nil {
		return err
	}
	if err := send(own); err != nil {
		return err
	}
	if err := sendProgress(n.network.Progress(), send); err != nil {
		return err
	}
	if err := n.sendApplications(send); err != nil {
		return err
	}
	if err := sendBlockages(n.network.Blockages(), send); err != nil {
		return err
	}
	if err := n.sendDelays(send); err != nil {
		return err
	}
	if err := n.sendDeliveries(send); err != nil {
		return err
	}
	if err := sendLosses(n.network.Losses(), send); err != nil {
		return err
	}
	if err := sendFlows(n.network.FlowsAt(n.model.Scenario.Duration), send); err != nil || n.simulator.rank == 0 {
		return err // rank 0's outputs are where the others' will go
	}
	return n.outputs.send(send)
}

func (n *networkInstance) findPoints() (err error) {
	if n.points == nil {
		n.points, err = newPoints(n.model.Scenario, n.model.Plan)
	}
	return err
}

// networkResults makes the files of a network's result.
type networkResults struct {
	own      *networkInstance
	config   *netsim.Config
	summary  *result.Summary
	span     time.Duration
	flows    *flowTable
	loads    *loads
	progress *result.Progress
	studies  *flowStudies

	blockages    []netsim.Blockage
	applications []netsim.ApplicationTotals
}

func (n *networkInstance) newResults(summary *result.Summary, span time.Duration) (results, error) {
	config := n.model.Scenario.Network
	flows := newFlowTable(summary.Flows, waitingFlows(config), n.model.Paging)
	return &networkResults{
		own: n, config: config, summary: summary, span: span, flows: flows, loads: newLoads(), progress: result.NewProgress(config.Workloads),
		studies: newFlowStudies(n.model.Scenario, n.model.Paging),
	}, n.findPoints()
}

func (r *networkResults) add(record any) error {
	switch record := record.(type) {
	case *loads:
		r.loads.merge(record)
		return nil
	case flowBatch:
		return r.flows.add(record)
	case blockageBatch:
		r.blockages = append(r.blockages, record...)
		return nil
	case lossBatch:
		return r.flows.addLosses(record)
	case progressBatch:
		return r.addProgress(record)
	case applicationBatch:
		return r.addApplications(record)
	case outputPiece:
		return r.own.outputs.add(record)
	}
	return r.studies.add(record)
}

func (r *networkResults) files(whole bool) ([]result.File, error) {
	if r.flows.added != r.flows.firstWaiting {
		return nil, fmt.Errorf("the federates reported on %d flows of %d", r.flows.added, r.flows.firstWaiting)
	}
	r.summary.Deadlocks = r.findDeadlocks()
	files := append([]result.File{{Name: result.FlowsFile, Write: r.writeFlows}}, r.studyFiles()...)
	if r.progress.Summarize(r.summary); result.HasCollectives(r.config) {
		files = append(files, result.File{Name: result.CollectivesFile, Write: r.progress.WriteCollectives})
	}
	if whole {
		files = append(files, result.File{Name: result.LoadMapFile, Write: func(w io.Writer) error {
			return result.WriteJSON(w, r.loads.describe(r.own.model.Scenario, r.own.points, r.span))
		}})
	}
	if r.own.outputs == nil {
		return files, nil
	}
	optional, err := r.own.outputs.Files()
	return append(files, optional...), err
}

// writeFlows also sums the flows up for the summary, and completes its notes.
func (r *networkResults) writeFlows(w io.Writer) error {
	sums := newFlowSums(r.summary, r.own.model.Paging)
	defer sums.close()
	duration, outcome := r.own.model.Scenario.Duration, r.own.model.review().NewOutcome(r.span, r.loads.Most[mostDrops])
	listed := withRealStarts(r.flows.beside(r.config.ListedFlows), r.flows.firstWaiting)
	var flows iter.Seq2[netsim.Flow, result.Outcome] = func(yield func(netsim.Flow, result.Outcome) bool) {
		ideals, id := netsim.NewIdeals(r.config, listed), uint32(0)
		for flow, ended := range listed {
			outcome.Add(flow, ended)
			whole := result.Outcome{FlowResult: ended, Ideal: ideals.Of(id, flow, ended)}
			id++
			if sums.add(flow, whole, result.StatusOf(r.config, duration, flow, ended)); !yield(flow, whole) {
				return
			}
		}
	}
	err := result.WriteFlows(w, r.config, duration, flows)
	if err = cmp.Or(err, r.flows.err); err != nil {
		return err
	}
	r.summary.Notes = r.own.model.review().Add(outcome.Notes(r.summary), r.studies.notes)
	return sums.finish()
}

func (r *networkResults) close() {
	r.flows.close()
	r.studies.close()
}
