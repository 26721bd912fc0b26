package run

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/machine/cores"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
	"github.com/fedsim-rti/fedsim/internal/run/notes"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Job is a scenario and its split over federates. Federates in one process may share one.
type Job struct {
	Scenario *scenario.Scenario
	Plan     *partition.Plan // nil for the sequential reference
	// Began is when work on the run started, from which set-up time counts.
	Began       time.Time
	Paging      Paging
	Checkpoints Checkpoints
	Watching    Watching
	// Over is the transport that was asked for. Its zero value stands for shared memory.
	Over auto.Transport
	// Arguments are those of `fedsim run` that repeat the job, but for the count of federates.
	Arguments []string

	reviewed *notes.Review
	missed   []string // the corrections that the part of the run before its checkpoint lacked
}

// Split plans the job for a number of federates. At 0 it takes as many of the usable cores
// as should be fastest, unless a file of owners says how many ranks there are.
func (j *Job) Split(federates int) (err error) {
	defer saveMemory()()
	if federates == 0 && len(j.Scenario.Owners) > 0 {
		federates = slices.Max(j.Scenario.Owners) + 1
	}
	if j.Scenario.OnlyOutside() {
		federates = max(federates, 1)
	}
	if err := j.checkFederates(max(federates, 1)); err != nil {
		return err
	}
	if federates > 0 {
		j.Plan, err = j.model().plan(federates)
		return err
	}
	j.Plan, err = partition.Fastest(cores.Threads(), j.Scenario.Duration, j.prices(j.Transport()), j.model().plan)
	return err
}

// Transport is what the ranks are expected to talk by.
func (j *Job) Transport() auto.Transport { return cmp.Or(j.Over, auto.SharedMemory) }

// prices are the typical ones of the job's events, and of a transport.
func (j *Job) prices(t auto.Transport) partition.Prices {
	return partition.Prices{Event: j.Costs().Event, Crossing: t.Crossing, Exchange: t.Exchange}
}

// Expected is the plan with only the events that should come before the run ends.
func (j *Job) Expected() *partition.Plan {
	defer saveMemory()()
	return j.model().expected()
}

// WorkUnit names what progress counts.
func (j *Job) WorkUnit() string { return j.model().workUnit() }

// OptionalFiles names the result files that the scenario has asked for.
func (j *Job) OptionalFiles() []string {
	names := j.model().optionalFiles()
	if j.Scenario.Record {
		names = append(names, result.MessagesFile)
	}
	if j.countsFigures() {
		names = append(names, result.SeriesFile)
	}
	return names
}

// Costs are the typical ones, with the computing that the model itself adds to each event.
func (j *Job) Costs() auto.Costs {
	costs := auto.Typical()
	return costs.Allowing(costs.Event + j.model().eventCost())
}

// Resolve makes the choices of time management that asked leaves open, and says why. The job must have a plan.
func (j *Job) Resolve(asked *pb.TimeManagement) (*pb.TimeManagement, string) {
	return j.Costs().Resolve(asked, j.Graph(), j.Rates())
}

// Rates has each federate's expected events in a simulated second, while the model is active.
func (j *Job) Rates() []float64 {
	rates := make([]float64, j.Plan.Federates)
	for i, load := range j.Plan.Load {
		rates[i] = load / max(j.Plan.Span(j.Scenario.Duration), 1).Seconds()
	}
	return rates
}

// Graph is the plan's channels.
func (j *Job) Graph() *tm.Graph {
	var channels []tm.Channel
	for rank := range j.Plan.Federates {
		for _, c := range j.Plan.ChannelsFrom(rank) {
			channels = append(channels, tm.Channel{From: c.From, To: c.To, Lookahead: c.Lookahead})
		}
	}
	return tm.NewGraph(j.Plan.Federates, channels)
}

// RankName is the name under which a rank joins its federation.
func RankName(rank int) string { return fmt.Sprintf("rank-%d", rank) }

// federates counts the ranks. The sequential reference is one, when it has outside federates to meet.
func (j *Job) federates() int {
	if j.Plan == nil {
		return 1
	}
	return j.Plan.Federates
}

func (j *Job) ranks() []string { return rankNames(j.federates()) }

func rankNames(federates int) []string {
	names := make([]string, federates)
	for rank := range names {
		names[rank] = RankName(rank)
	}
	return names
}

// clusters counts those of all ranks. The sequential reference has one.
func (j *Job) clusters() int {
	if j.Plan == nil {
		return 1
	}
	return len(j.Plan.Layout.Owner)
}

// clusterOf has each node's cluster, unless the clusters are ranges or there is only the reference's.
func (j *Job) clusterOf() []uint32 {
	if j.Plan == nil {
		return nil
	}
	return j.Plan.ClusterOf
}

// ownerOf is the rank that runs a node of a network.
func (j *Job) ownerOf(node uint32) int {
	if j.Plan == nil {
		return 0
	}
	return j.Plan.Layout.Owner[j.Plan.ClusterOf[node]]
}

// fingerprint is what ranks compare on joining. It covers the plan too, since another release might
// split the same scenario otherwise. The versions lead it, so that a refusal shows if they differ.
func (j *Job) fingerprint() string {
	hash := sha256.New()
	_, _ = fmt.Fprint(hash, j.Scenario.Fingerprint(), j.Plan.Layout, j.Checkpoints.Every)
	return fmt.Sprintf("%s-%x", j.versions(), hash.Sum(nil)[:16])
}

// versions are those of all that two ranks must do alike. No checkpoint stores them.
func (j *Job) versions() string {
	versions := fmt.Sprintf("v%d.%d", streamVersion, j.model().revision())
	if build := j.ownBuild(); build != "" {
		versions += ".build" + build
	}
	return versions
}
