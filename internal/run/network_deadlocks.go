package run

import (
	"iter"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// blockageBatch is some of the links that were paused when a rank's run ended. A cycle may span ranks, so rank 0 looks for it.
type blockageBatch []netsim.Blockage

func init() { registerRecords(blockageBatch{}) }

func sendBlockages(blockages iter.Seq[netsim.Blockage], send func(record any) error) error {
	const backlogsInPiece = pieceBytes / 64
	var batch blockageBatch
	backlogs := 0
	for b := range blockages {
		if len(b.Backlogs) == 0 { // only its host's own packets wait, so it holds no other link up
			continue
		}
		if batch, backlogs = append(batch, b), backlogs+len(b.Backlogs); backlogs >= backlogsInPiece {
			if err := send(batch); err != nil {
				return err
			}
			batch, backlogs = nil, 0
		}
	}
	if batch == nil {
		return nil
	}
	return send(batch)
}

func (r *networkResults) findDeadlocks() (found []result.Deadlock) {
	deadlocks := r.config.Deadlocks(r.blockages, r.own.model.Scenario.Duration)
	for _, d := range deadlocks[:min(len(deadlocks), result.MaxListed)] {
		named := result.Deadlock{Priority: int(d.Priority), Since: d.Since.Seconds()}
		for _, direction := range d.Cycle {
			link := r.config.Links[direction.Link]
			if direction.Reverse {
				link.From, link.To = link.To, link.From
			}
			named.Cycle = append(named.Cycle, result.CycleLink{From: r.config.NodeName(link.From), To: r.config.NodeName(link.To), Link: direction.Link})
		}
		found = append(found, named)
	}
	return found
}
