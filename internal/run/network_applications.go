package run

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// applicationBatch is what a rank's hosts have sent, by placement.
type applicationBatch struct{ Totals []netsim.ApplicationTotals }

func init() { registerRecords(applicationBatch{}) }

func (n *networkInstance) sendApplications(send func(record any) error) error {
	if totals := n.network.Applications(); len(totals) > 0 {
		return send(applicationBatch{totals})
	}
	return nil
}

func (r *networkResults) addApplications(batch applicationBatch) error {
	if len(batch.Totals) != len(r.config.Applications) {
		return fmt.Errorf("a federate reported on %d placements of %d", len(batch.Totals), len(r.config.Applications))
	}
	if r.applications == nil {
		r.applications = make([]netsim.ApplicationTotals, len(batch.Totals))
	}
	r.summary.Applications = nil
	for i, totals := range batch.Totals {
		r.applications[i].Add(totals)
		r.summary.Applications = append(r.summary.Applications, result.NewApplication(&r.config.Applications[i], r.applications[i]))
	}
	return nil
}

// PlannedApplication is a placement, as `fedsim check` describes it.
type PlannedApplication struct {
	Application string `json:"application"`
	Name        string `json:"name,omitempty"`
	Hosts       int    `json:"hosts"`
	Peers       int    `json:"peers"`
}

func plannedApplications(network *netsim.Config) (planned []PlannedApplication) {
	for i := range network.Applications {
		a := result.NewApplication(&network.Applications[i], netsim.ApplicationTotals{})
		planned = append(planned, PlannedApplication{a.Application, a.Name, a.Hosts, a.Peers})
	}
	return planned
}

// unforeseen reports whether a plan can't know the job's traffic, which outside federates or applications make.
func (j *Job) unforeseen() bool {
	return len(j.Scenario.Gateways) > 0 || j.Scenario.Network != nil && len(j.Scenario.Network.Applications) > 0
}
