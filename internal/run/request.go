package run

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Request is what a user asks of a run, as plain data. A launcher hands it to its children as it
// is, so a new flag needs only a field here to reach every rank.
type Request struct {
	// Scenario is a preset's name or a path, and Overrides change its keys, as KEY=VALUE.
	Scenario  string
	Overrides []string
	Federates int // 0 leaves the count to [Job.Split]

	TimeManagement *pb.TimeManagement
	Transport      string // of links between ranks; empty leaves the choice to them
	ViaRTI         bool
	Timeout        time.Duration // for which a process may be silent

	Paging          Paging
	CheckpointEvery time.Duration
	Resume          string // a result folder or a checkpoint
	Continue        bool   // prefers to Resume a checkpoint that an earlier start of this run saved

	Out   string
	Force bool

	// Arguments are those of `fedsim run` that repeat the run, but for the count of federates.
	Arguments []string
	// Began is when work on the run started, from which set-up time counts.
	Began time.Time
}

// Load reads the scenario, within the bound on memory. The job is not yet resumed or split.
func (r *Request) Load() (*Job, error) {
	r.Paging.Limit(r.Federates)
	s, err := scenario.Load(r.Scenario, r.Overrides)
	if err != nil && r.Resume != "" {
		// The run may have flows that only a host can carry, or nodes that only the first release found in a table.
		if released, again := scenario.LoadAsReleased(r.Scenario, r.Overrides); again == nil {
			s, err = released, nil
		}
	}
	if err != nil {
		return nil, err
	}
	return &Job{
		Scenario: s, Began: r.Began, Paging: r.Paging, Checkpoints: Checkpoints{Every: r.CheckpointEvery},
		Over: auto.TransportOf(r.Transport, r.ViaRTI), Arguments: r.Arguments,
	}, nil
}

// Configure adds the request's terms to those on which a rank with a process of its own joins.
func (r *Request) Configure(config *federate.Config) {
	config.TimeManagement, config.Network, config.Hosted, config.Timeout = r.TimeManagement, r.Transport, r.ViaRTI, r.Timeout
}
