package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/link/pki"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// identity is the scenario's fingerprint without what a resumed run may change.
func (j *Job) identity() string { return j.fixedPart().Fingerprint() }

func (j *Job) fixedPart() *scenario.Scenario {
	s := *j.Scenario
	s.Duration, s.Partition, s.Owners = 0, "", nil
	return &s
}

// recognizes allows for the first release, in which a topology file's hosts forwarded and so left no trace in the fingerprint.
func (j *Job) recognizes(from *checkpoint.Checkpoint) bool {
	return from.Fingerprint == j.identity() ||
		!slices.Contains(from.Corrections, hostAsRouter) && from.Fingerprint == j.fixedPart().ReleaseFingerprint()
}

func (j *Job) checkpointHeader() checkpoint.Header {
	return checkpoint.Header{
		Fingerprint: j.identity(), Scenario: string(j.Scenario.Resolved()), Duration: j.Scenario.Duration,
		Every: j.Checkpoints.Every, Clusters: j.clusters(), ClusterOf: j.Plan.ClusterOf, Corrections: j.heldCorrections(),
		Layouts: j.layouts(), Build: j.savedBuild(),
	}
}

// scenarioOf returns the job's scenario as a checkpoint knows it, or nil if that is of another.
// The first release's packets are in the network, and of the flows, that it made of the files.
func (j *Job) scenarioOf(from *checkpoint.Checkpoint) *scenario.Scenario {
	if j.recognizes(from) {
		return j.Scenario
	}
	if mayBeMisread(from) {
		if released := (Job{Scenario: j.Scenario.AsReleased()}); released.Scenario != nil && released.recognizes(from) {
			return released.Scenario
		}
	}
	return nil
}

func mayBeMisread(from *checkpoint.Checkpoint) bool {
	return !slices.Contains(from.Corrections, topologyMisread) || !slices.Contains(from.Corrections, tableMisread)
}

// CheckResumable says why the job can't continue a checkpoint, if it can't.
func (j *Job) CheckResumable(from *checkpoint.Checkpoint) error {
	s, saved := j.Scenario, "none"
	if from.Duration != sim.Forever {
		saved = from.Duration.String()
	}
	switch {
	case j.scenarioOf(from) == nil:
		return fmt.Errorf("checkpoint %q is of another scenario: give the same files and --set values as when it was saved%s",
			from.Path, explainDifference(from.Scenario, string(s.Resolved())))
	case s.Duration < from.Duration:
		return fmt.Errorf("checkpoint %q is of a run whose duration is %s, and may have gone past %v: give that duration or a longer one",
			from.Path, saved, s.Duration)
	}
	return j.checkLayouts(from)
}

// Resume makes the job continue a checkpoint of its scenario. Call it before Split.
func (j *Job) Resume(from *checkpoint.Checkpoint) error {
	if err := j.CheckResumable(from); err != nil {
		return err
	}
	if mayBeMisread(from) {
		j.Scenario = j.scenarioOf(from)
	}
	s := j.Scenario
	j.Checkpoints.From, j.Checkpoints.Every = from, cmp.Or(j.Checkpoints.Every, from.Every)
	if j.missed = missedCorrections(s, from); j.missed != nil {
		s.Notes = append(s.Notes, j.mixedNote())
	}
	if rebuilt := j.rebuiltNote(); rebuilt != "" {
		s.Notes = append(s.Notes, rebuilt)
	}
	return nil
}

// freeKeys may change when a run is resumed. The name of an input file may too, but its content may not.
var freeKeys = regexp.MustCompile(`^(edition|duration|partition(\.file)?|poisson\.cost|(gateways|federates)\.\d+\.(directory|command\.\d+|fmu|replay|iterate|publishes\.\d+))$`)

// explainDifference points at the first key that makes one resolved scenario another.
func explainDifference(saved, given string) string {
	differences := compareResolved(saved, given)
	find := func(matches func(key string) bool) *scenario.Difference {
		if i := slices.IndexFunc(differences, func(d scenario.Difference) bool { return matches(d.Key) }); i >= 0 {
			return &differences[i]
		}
		return nil
	}
	cause := cmp.Or(
		find(func(key string) bool { return !freeKeys.MatchString(key) && !strings.HasSuffix(key, ".file") }),
		find(func(key string) bool { return !freeKeys.MatchString(key) }))
	if cause == nil {
		return "\nno key explains it, so see whether an input file has changed"
	}
	explanation := "\n" + describeDifference(cause)
	if edition := find(func(key string) bool { return key == "edition" }); edition != nil {
		explanation += "\nthe edition decides the defaults, and " + describeDifference(edition)
	}
	if strings.HasPrefix(cause.Key, "traffic.") && find(func(key string) bool { return key == "duration" }) != nil {
		explanation += "\nif traffic arrives until the end of the run, a longer duration changes it: set its start to the span that it had"
	}
	return explanation
}

// compareResolved finds nothing in a text that can't be read.
func compareResolved(saved, given string) []scenario.Difference {
	was, savedErr := scenario.ReadResolved("", saved)
	is, givenErr := scenario.ReadResolved("", given)
	if savedErr != nil || givenErr != nil {
		return nil
	}
	return scenario.Differences(was, is)
}

func describeDifference(d *scenario.Difference) string {
	var sides [2]string
	for side, value := range d.Values {
		if sides[side] = strconv.Quote(d.Key + ": " + value); value == "" {
			sides[side] = "no " + strconv.Quote(d.Key)
		}
	}
	return fmt.Sprintf("it has %s where this run has %s", sides[0], sides[1])
}

// ResumeWarnings say where a resumed job's plan or result is not what a fresh one's would be.
func (j *Job) ResumeWarnings() []string {
	if j.Checkpoints.From == nil {
		return nil
	}
	warnings := j.model().resumeWarnings()
	for _, f := range j.Scenario.Federates {
		if from := j.Checkpoints.From; j.Scenario.Duration > from.Duration && !f.Observer && !slices.Contains(from.Outside, f.Name) {
			warnings = append(warnings, fmt.Sprintf("federate %q had left before the checkpoint, and takes no part in the longer run: "+
				"if it left because the run was over, start anew", f.Name))
		}
	}
	if j.missed != nil && !j.Scenario.Silences(note.MixedReleases) {
		warnings = append(warnings, j.mixedNote())
	}
	if rebuilt := j.rebuiltNote(); rebuilt != "" {
		warnings = append(warnings, rebuilt)
	}
	return warnings
}

func init() { registerRecords(&checkpoint.Checkpoint{}) }

// BroadcastCheckpoint gives every rank the description of the checkpoint that rank 0 has opened, or nil. They
// need its clusters to know their channels, so they meet for that in a federation of their own.
func (j *Job) BroadcastCheckpoint(ctx context.Context, config federate.Config, rank, federates int) (from *checkpoint.Checkpoint, err error) {
	from = j.Checkpoints.From
	if federates == 1 {
		return from, nil
	}
	fed, err := federate.Join(ctx, federate.Config{
		RTI: config.RTI, Federation: config.Federation + pki.ResumeSuffix, Name: RankName(rank), Federates: federates,
		Fingerprint: j.versions(), Hosted: true, NotRegulating: true, JoinTimeout: config.JoinTimeout, Logger: config.Logger,
		Credentials: config.Credentials, Insecure: config.Insecure, Timeout: config.Timeout,
	})
	if refusal, _ := errors.AsType[*pb.Error](err); refusal.GetCode() == pb.ErrorCode_ERROR_CODE_DENIED || refusal.GetCode() == pb.ErrorCode_ERROR_CODE_MISMATCH {
		return nil, err
	}
	if err != nil {
		return nil, fmt.Errorf("%w (every rank needs --resume, or every rank --continue)", err)
	}
	defer fed.Close()
	if others := newStreams(fed, rankNames(federates)); rank == 0 {
		err = others.broadcast(ctx, cmp.Or(from, &checkpoint.Checkpoint{})) // gob has no nil
	} else {
		from, err = expect[*checkpoint.Checkpoint](ctx, others, 0)
	}
	if err != nil {
		return nil, err
	}
	if from != nil && from.Every == 0 {
		from = nil
	}
	return from, fed.Resign(ctx)
}
