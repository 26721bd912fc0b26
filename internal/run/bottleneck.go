package run

import (
	"strings"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
	"github.com/fedsim-rti/fedsim/internal/run/advice"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// maxReplanned is the most nodes and flows for which advice is worth the time and memory of a second plan.
const maxReplanned = 100_000

// diagnose must follow the last addTotals. The config and the time management are rank 0's.
func (c *collector) diagnose(config federate.Config, chosen *pb.TimeManagement) {
	j, s := c.job, &c.summary
	if j.Scenario.OnlyOutside() {
		return // all that it could say is that the rank waited
	}
	prices := j.prices(j.directTransport(config))
	r := &advice.Run{
		Every: j.Checkpoints.Every, Memory: j.Paging.Memory, Partition: j.Scenario.Partition,
		Sequential: j.Plan == nil, InProcess: config.Local != nil, ViaRTI: config.Hosted && config.Local == nil && (j.federates() > 1 || j.Over == auto.ViaRTI),
		Exchange: prices.Exchange(1).Seconds(),
		Plan: func(method string, federates int) (advice.Split, bool) {
			if s.Nodes+s.Flows > maxReplanned || j.Paging.Memory > 0 {
				return advice.Split{}, false
			}
			return j.otherSplit(method, federates, prices)
		},
	}
	if r.ViaRTI {
		r.Exchange = auto.ViaRTI.Exchange(1).Seconds()
	}
	for rank, f := range s.PerFederate {
		u := c.usage[rank]
		r.Setup, r.Saving = max(r.Setup, u.Setup.Seconds()), max(r.Saving, u.Saving.Seconds())
		r.Federates = append(r.Federates, advice.Federate{
			Busy: f.Busy, Waiting: f.Waiting, Disk: f.Disk, Events: f.Events,
			Windows: u.Windows, Processor: u.Processor.Seconds(), Pool: u.Pool, Cores: u.Cores,
		})
		if f.Spill != nil {
			r.Federates[rank].Spilled = f.Spill.Size
		}
	}
	r.Outside = j.Scenario.Outside()
	if j.Plan != nil {
		r.Split, r.Unforce = j.split(j.Plan, prices), j.unforce(config.TimeManagement, chosen)
	}
	s.Bottleneck = advice.Diagnose(r)
}

// directTransport leaves out the daemon, since advice may be to do without it.
func (j *Job) directTransport(config federate.Config) auto.Transport {
	switch {
	case config.RTI == "":
		return j.Transport()
	case config.Network == "" && !strings.HasPrefix(config.RTI, "unix:"):
		return auto.TCP // the ranks are likely to be on several hosts
	}
	return auto.TransportOf(config.Network, false)
}

func (j *Job) otherSplit(method string, federates int, prices partition.Prices) (advice.Split, bool) {
	other := *j.Scenario
	other.Partition = method
	plan, err := (&Job{Scenario: &other}).model().plan(federates)
	if err != nil {
		return advice.Split{}, false
	}
	return j.split(plan, prices), true
}

func (j *Job) split(plan *partition.Plan, prices partition.Prices) advice.Split {
	s := advice.Split{Heaviest: plan.Imbalance() / float64(plan.Federates), Worthwhile: plan.Worthwhile(j.Scenario.Duration, prices)}
	if least := plan.Lookahead(); least != sim.Forever {
		s.Lookahead = least
	}
	if s.Lookahead > 0 {
		s.Windows = plan.Span(j.Scenario.Duration).Seconds() / s.Lookahead.Seconds()
	}
	s.Link = j.model().tightestLink(plan)
	return s
}

// unforce returns the flags that undo what was asked, if auto would not have chosen the same.
func (j *Job) unforce(asked, chosen *pb.TimeManagement) (flags []string) {
	if best, _ := j.Resolve(nil); j.Paging.Memory > 0 || auto.Same(best, chosen) {
		return nil // paging asks for its own
	}
	if asked.GetModule() != pb.Module_MODULE_UNSPECIFIED {
		flags = append(flags, "--tm", auto.Auto)
	}
	if asked.GetNulls() != pb.NullPolicy_NULL_POLICY_UNSPECIFIED {
		flags = append(flags, "--nulls", auto.Auto)
	}
	if asked.GetNullPeriod() != 0 {
		flags = append(flags, "--null-period", "0")
	}
	if asked.GetKeepRedundantNulls() {
		flags = append(flags, "--no-cancel=false")
	}
	return flags
}
