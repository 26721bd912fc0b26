package run

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
)

// A correction mends a fault of the network model in every edition. Checkpoints store its name, and
// docs/reference/compatibility.md lists it.
type correction struct {
	name string
	// touches reports whether the fault could show in a run that was saved with some duration. It errs towards true.
	touches func(s *scenario.Scenario, saved time.Duration) bool
}

const (
	hostAsRouter    = "host-as-router"
	topologyMisread = "topology-misread"
	tableMisread    = "table-misread"
)

var corrections = []correction{
	{"tcp-gives-up-early", func(s *scenario.Scenario, _ time.Duration) bool {
		// The release gave up after 15 doublings. From a longer least timeout, those already last 100 s.
		least := s.Network.TCP.MinRTO
		return least < 1600*time.Microsecond && least<<15 < s.Duration && carries(s, netsim.ProtocolTCP)
	}},
	{"dctcp-loss-after-mark", func(s *scenario.Scenario, _ time.Duration) bool {
		marks := func(p netsim.Policy) bool { return p.Discipline != netsim.DisciplineDropTail }
		return s.Network.TCP.Congestion == netsim.CongestionDCTCP && slices.ContainsFunc(s.Network.Policies, marks) && carries(s, netsim.ProtocolTCP)
	}},
	{"ecmp-after-failure", func(s *scenario.Scenario, _ time.Duration) bool {
		return s.Network.Routing.ECMP && slices.ContainsFunc(s.Network.Failures, func(f netsim.Failure) bool { return f.Down < s.Duration })
	}},
	{hostAsRouter, func(s *scenario.Scenario, _ time.Duration) bool { return s.ReleaseRoutedThroughHosts() }},
	{topologyMisread, func(s *scenario.Scenario, _ time.Duration) bool { return s.HasMisreadTopology() }},
	{tableMisread, func(s *scenario.Scenario, _ time.Duration) bool { return s.HasMisreadTable() }},
	{"gateway-own-address", func(s *scenario.Scenario, _ time.Duration) bool { return len(s.Gateways) > 0 }},
	{"udp-tail-loss", func(s *scenario.Scenario, _ time.Duration) bool { return carries(s, netsim.ProtocolUDP) }},
	{"utilization-idle-tail", func(s *scenario.Scenario, saved time.Duration) bool {
		return saved == sim.Forever && carries(s, netsim.ProtocolTCP)
	}},
}

func carries(s *scenario.Scenario, protocol netsim.Protocol) bool {
	for flow := range s.Network.Flows {
		if flow.Protocol == protocol {
			return true
		}
	}
	return false
}

// missedCorrections names those that could touch a run, and which its checkpoint was saved without.
func missedCorrections(s *scenario.Scenario, from *checkpoint.Checkpoint) (names []string) {
	for _, c := range corrections {
		if s.Network != nil && !slices.Contains(from.Corrections, c.name) && c.touches(s, from.Duration) {
			names = append(names, c.name)
		}
	}
	return names
}

// heldCorrections is for the job's own checkpoints, so that a run which is resumed twice still knows what it has missed.
func (j *Job) heldCorrections() (names []string) {
	for _, c := range corrections {
		if j.Scenario.Network != nil && !slices.Contains(j.missed, c.name) {
			names = append(names, c.name)
		}
	}
	return names
}

// mixedNote is for a job that has missed corrections.
func (j *Job) mixedNote() string {
	return note.MixedReleases.Sprintf("this run began in a release with faults that have since been corrected and could touch it (%s), "+
		"so its result will mix the two releases: for a wholly corrected one, run it from the start", note.List(j.missed, len(j.missed)))
}
