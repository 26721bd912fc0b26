package run

import (
	"cmp"
	"errors"
	"io"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/model/histogram"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/result/spool"
)

// A rank sends these only if the scenario asks for outputs.delays or outputs.fairness.
type (
	delayRows struct {
		Flows []uint32
		Rows  [][]byte
	}
	delaySums     struct{ Delay, Variation histogram.Histogram }
	deliveryBatch struct{ Deliveries []netsim.Delivery }
)

func init() { registerRecords(delayRows{}, delaySums{}, deliveryBatch{}) }

// flowStudyFiles names those that a scenario asks for.
func flowStudyFiles(s *scenario.Scenario) (names []string) {
	if s.Paths {
		names = append(names, result.PathsFile)
	}
	if s.Network.Observe.Delays {
		names = append(names, result.DelaysFile)
	}
	if s.FairGroups != nil {
		names = append(names, result.FairnessFile)
	}
	return names
}

func (n *networkInstance) sendDelays(send func(record any) error) error {
	if !n.model.Scenario.Network.Observe.Delays {
		return nil
	}
	var delay, variation histogram.Sum
	var batch delayRows
	for d := range n.network.Delays() {
		delay.Add(d.Delay)
		variation.Add(d.Variation)
		if batch.Flows, batch.Rows = append(batch.Flows, d.Flow), append(batch.Rows, result.DelaysRow(d)); len(batch.Rows) < pieceBytes/512 {
			continue
		}
		if err := send(batch); err != nil {
			return err
		}
		batch = delayRows{}
	}
	if err := send(batch); err != nil {
		return err
	}
	return send(delaySums{delay.Histogram(), variation.Histogram()})
}

func (n *networkInstance) sendDeliveries(send func(record any) error) error {
	if n.model.Scenario.FairGroups == nil {
		return nil
	}
	var batch deliveryBatch
	for d := range n.network.Deliveries() {
		if batch.Deliveries = append(batch.Deliveries, d); len(batch.Deliveries) < pieceBytes/64 {
			continue
		}
		if err := send(batch); err != nil {
			return err
		}
		batch.Deliveries = batch.Deliveries[:0]
	}
	return send(batch)
}

// flowStudies gathers the flows' delays and deliveries from all ranks.
type flowStudies struct {
	rows             *spool.Spool // of delays; nil unless they were asked for
	delay, variation histogram.Sum
	contest          *result.Contest
	notes            []string
}

func newFlowStudies(s *scenario.Scenario, paging Paging) *flowStudies {
	f := &flowStudies{contest: result.NewContest(s.Network, s.FairGroups)}
	if s.Network.Observe.Delays {
		f.rows = cmp.Or(paging.newSpool(), spool.New(8*flowSpoolMemory))
	}
	return f
}

func (f *flowStudies) add(record any) error {
	switch record := record.(type) {
	case deliveryBatch:
		f.contest.Add(record.Deliveries)
	case delaySums:
		f.delay.Add(record.Delay)
		f.variation.Add(record.Variation)
	case delayRows:
		for i, row := range record.Rows {
			if err := f.rows.Add(spool.Key{Time: time.Duration(record.Flows[i])}, row); err != nil {
				return err
			}
		}
	default:
		return unexpected(record)
	}
	return nil
}

// studyFiles also fills in what the summary says of them.
func (r *networkResults) studyFiles() (files []result.File) {
	s, f := r.own.model.Scenario, r.studies
	listed := withRealStarts(r.flows.beside(r.config.ListedFlows), r.flows.firstWaiting)
	if s.Paths {
		// A run with no set end covers its last event too.
		end := min(s.Duration, r.span+1)
		files = append(files, result.File{Name: result.PathsFile, Write: func(w io.Writer) error {
			err := result.WritePaths(w, r.config, r.config.Paths(listed, s.Seed, end))
			return cmp.Or(err, r.flows.err)
		}})
	}
	if f.rows != nil {
		r.summary.UDPDelay, r.summary.UDPJitter = result.NewTimePercentiles(f.delay.Histogram()), result.NewTimePercentiles(f.variation.Histogram())
		files = append(files, result.File{Name: result.DelaysFile, Write: f.writeDelays})
	}
	if s.FairGroups != nil {
		var whyNot string
		if r.summary.Fairness, whyNot = f.contest.Decide(listed, r.span); whyNot != "" {
			f.notes = []string{note.NoEffect.Sprintf("outputs.fairness gives nothing, since its flows were never all under way (%s): choose flows that overlap", whyNot)}
		}
		failure := r.flows.err
		files = append(files, result.File{Name: result.FairnessFile, Write: func(w io.Writer) error {
			if failure != nil && !errors.Is(failure, errEnough) {
				return failure
			}
			return f.contest.Write(w)
		}})
	}
	return files
}

func (f *flowStudies) writeDelays(w io.Writer) error {
	rows, err := f.rows.Merge()
	if err == nil {
		_, err = io.WriteString(w, result.DelaysHeader+"\n")
	}
	if err != nil {
		return err
	}
	return rows.Drain(0, func(_ spool.Key, row []byte) error {
		_, err := w.Write(row)
		return err
	})
}

func (f *flowStudies) close() {
	if f.rows != nil {
		f.rows.Close()
	}
}
