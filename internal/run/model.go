package run

import (
	"context"
	"io"
	"iter"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/model/simformat"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
)

// models has a line for each kind of simulation. The rest of a model is in its own file.
var models = map[string]func(basicModel) model{
	scenario.ModelNetwork:    func(b basicModel) model { return networkModel{b} },
	scenario.ModelPhold:      func(b basicModel) model { return pholdModel{b} },
	scenario.ModelPoisson:    func(b basicModel) model { return poissonModel{b} },
	scenario.ModelFederation: func(b basicModel) model { return federationModel{b} },
}

func (j *Job) model() model {
	if builtIn, ok := models[j.Scenario.Model]; ok {
		return builtIn(basicModel{j})
	}
	return ownModel{basicModel{j}}
}

// A model plans a job, and builds each rank's instance of it. It writes the first five methods,
// and may take the others from [basicModel].
type model interface {
	// revision is raised by any change that gives some scenario other events. Ranks compare it on
	// joining, since two revisions together would give an answer that neither gives alone.
	revision() int
	size() modelSize
	// plan must keep the clusters of a checkpoint that the job resumes.
	plan(federates int) (*partition.Plan, error)
	build(s *simulator) (instance, error)
	// footprint is the bytes that each cluster is sure to take at the start of the run.
	footprint() []int64

	// workUnit names what an instance's work counts.
	workUnit() string
	// eventCost is the computing that the model adds to a typical event.
	eventCost() time.Duration
	// expected is the job's plan without any load that falls after the end of the run.
	expected() *partition.Plan
	// setupBytes is about what building one rank holds at once, besides its clusters, if those of all ranks have this footprint.
	setupBytes(footprint int64) int64
	// optionalFiles names the result files that the scenario has asked for.
	optionalFiles() []string
	// describe adds what `fedsim check` shows of this model alone.
	describe(d *Description)
	// tightestLink names the cut link that sets a plan's lookahead, if there is one.
	tightestLink(plan *partition.Plan) string
	// eachSaved lends visit the checkpoint's records, with its clusters divided as the plan's are.
	eachSaved(visit func(checkpoint.Record) error) error
	resumeWarnings() []string
}

// modelSize counts entities as nodes.
type modelSize struct{ nodes, links, flows int }

// An instance is the clusters of a model that one rank has built.
type instance interface {
	work() uint64
	counters() netsim.Counters
	// meters yields a meter of packets for each cluster that has any.
	meters() iter.Seq2[uint32, netsim.Meter]
	// watch starts to look at the instance for the live page, at some time. It returns nil if there is nothing to show.
	watch(start time.Duration) (watcher, error)
	// afterWindow is called between runs of the kernel.
	afterWindow(ctx context.Context) error
	// save writes the records of a checkpoint that the clusters' images lack. Rank 0 restores those of all ranks.
	save(w io.Writer) error
	restore(record checkpoint.Record) error
	// end is when the last thing happened, in a run that has no event left. Idle timers don't count.
	end() time.Duration
	// report sends the records that results takes, of a run that covered span.
	report(ctx context.Context, span time.Duration, send func(record any) error) error
	// newResults is called on rank 0 alone.
	newResults(summary *result.Summary, span time.Duration) (results, error)
	close()
}

// results gathers what all instances of a model report.
type results interface {
	add(record any) error
	// files follows the last add. The files may fill in the summary as they are written. Whole is
	// false if the run began in a checkpoint that kept no timeline and no loads.
	files(whole bool) ([]result.File, error)
	close()
}

// basicModel serves a model that has only entities and events.
type basicModel struct{ *Job }

func (basicModel) workUnit() string                    { return "events" }
func (basicModel) eventCost() time.Duration            { return 0 }
func (m basicModel) expected() *partition.Plan         { return m.Plan }
func (basicModel) setupBytes(int64) int64              { return 0 }
func (basicModel) optionalFiles() []string             { return nil }
func (basicModel) describe(*Description)               {}
func (basicModel) tightestLink(*partition.Plan) string { return "" }
func (basicModel) resumeWarnings() []string            { return nil }

// evenFootprint suits clusters of one size, whose entities each have so many bytes of state and events.
func (m basicModel) evenFootprint(bytes int64) []int64 {
	entities := int64(m.model().size().nodes / m.clusters())
	return slices.Repeat([]int64{entities * (bytes + simformat.EntitySize + simformat.StreamSize)}, m.clusters())
}

func (m basicModel) eachSaved(visit func(checkpoint.Record) error) error {
	return m.Checkpoints.From.Each(visit)
}

// basicInstance keeps all its state in the kernel, and reports nothing of its own.
type basicInstance struct{ kernel *sim.Kernel }

func (b basicInstance) work() uint64                    { return b.kernel.Events() }
func (b basicInstance) end() time.Duration              { return b.kernel.Now() }
func (basicInstance) counters() netsim.Counters         { return netsim.Counters{} }
func (basicInstance) afterWindow(context.Context) error { return nil }
func (basicInstance) save(io.Writer) error              { return nil }
func (basicInstance) restore(r checkpoint.Record) error { return misplaced(r) }
func (basicInstance) close()                            {}

func (basicInstance) watch(time.Duration) (watcher, error) { return nil, nil }

func (basicInstance) meters() iter.Seq2[uint32, netsim.Meter] {
	return func(func(uint32, netsim.Meter) bool) {}
}

func (basicInstance) report(context.Context, time.Duration, func(any) error) error { return nil }

func (basicInstance) newResults(*result.Summary, time.Duration) (results, error) {
	return noResults{}, nil
}

type noResults struct{}

func (noResults) add(record any) error              { return unexpected(record) }
func (noResults) files(bool) ([]result.File, error) { return nil, nil }
func (noResults) close()                            {}
