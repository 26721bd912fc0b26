package run

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/machine/rss"
	"github.com/fedsim-rti/fedsim/internal/model/figures"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/release"
	"github.com/fedsim-rti/fedsim/internal/run/recorder"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// collector puts the ranks' results together.
type collector struct {
	job     *Job
	graph   *tm.Graph // nil for the sequential reference
	summary result.Summary
	digest  sim.Digest
	last    time.Duration // of the last event anywhere
	span    time.Duration // the simulated time that the run covered
	usage   []usage       // by rank

	topicNotes []string

	timeline result.Timeline
	figures  figures.Set
	results  results          // the model's, once the totals are in
	recorded *recorder.Sorted // nil unless the job has outside federates
}

func newCollector(j *Job) *collector {
	s := j.Scenario
	c := &collector{job: j, summary: result.Summary{
		Format: result.Format, Release: release.Version(), Scenario: s.Name, Model: s.Model, Seed: s.Seed, Federates: 1, TM: result.Sequential,
	}}
	c.summary.Edition, c.summary.Outside, c.summary.Build = s.Edition, s.Outside(), j.ownBuild()
	c.summary.Command, c.summary.Directory = j.command()
	c.summary.Notes = j.Notes()
	size := j.model().size()
	c.summary.Nodes, c.summary.Links, c.summary.Flows = size.nodes, size.links, size.flows
	if j.Plan != nil {
		c.graph, c.summary.Federates = j.Graph(), j.Plan.Federates
	}
	c.summary.PerFederate, c.usage = make([]result.Federate, c.summary.Federates), make([]usage, c.summary.Federates)
	c.summary.Gateways, c.summary.Outputs = make([]result.Gateway, len(s.Gateways)), j.OptionalFiles()
	return c
}

func (c *collector) addTotals(rank int, t *totals) error {
	s := &c.summary
	c.digest += t.Digest
	c.usage[rank] = t.Usage
	c.last, c.span = max(c.last, t.LastEvent), max(c.span, t.End)
	s.Events += t.Events
	s.PacketHops += t.Counters.PacketHops
	s.PacketsDropped += t.Counters.PacketsDropped
	s.PacketsMarked += t.Counters.PacketsMarked
	s.PacketsTrimmed += t.Counters.PacketsTrimmed
	s.Pauses += t.Counters.Pauses
	s.HeadroomDrops += t.Counters.HeadroomDrops
	s.Setup = max(s.Setup, t.Setup.Seconds())
	s.Run = max(s.Run, (t.Timing.Busy + t.Timing.Waiting).Seconds())
	s.PeakRSS = max(s.PeakRSS, t.PeakRSS)
	s.Add(t.Sent.Statistics)
	for name, value := range t.Sent.GetFigures() {
		if s.ModuleFigures == nil {
			s.ModuleFigures = map[string]float64{}
		}
		s.ModuleFigures[name] += value
	}
	s.PerFederate[rank] = result.Federate{
		Rank: rank, Name: RankName(rank), Events: t.Events - t.Restored.Events, PacketHops: t.Counters.PacketHops - t.Restored.Hops,
		Busy: max(t.Timing.Busy-t.Disk.Stalled, 0).Seconds(), Waiting: t.Timing.Waiting.Seconds(), Disk: t.Disk.Stalled.Seconds(),
		PeakRSS: t.PeakRSS, Channels: c.channels(rank, t),
	}
	if d := t.Disk; d.Size > 0 {
		s.PerFederate[rank].Spill = &result.Spill{Read: d.Read, Written: d.Written, Size: d.Size, Direct: d.Direct}
	}
	return c.addGateways(rank, t)
}

func (c *collector) channels(rank int, t *totals) []result.Channel {
	if c.graph == nil {
		return nil
	}
	nulls := map[string]*pb.ChannelStatistics{}
	for _, sent := range t.Sent.GetChannels() {
		nulls[sent.GetTo()] = sent
	}
	var channels []result.Channel
	for _, out := range c.graph.Out(rank) {
		counts := nulls[RankName(out.To)]
		channels = append(channels, result.Channel{
			To: RankName(out.To), Lookahead: out.Lookahead.Seconds(),
			Sent: counts.GetNullsSent(), Cancelled: counts.GetNullsCancelled(), Carried: counts.GetNullsCarried(),
		})
	}
	return channels
}

// describeTimeManagement must follow the last addTotals.
func (c *collector) describeTimeManagement(chosen *pb.TimeManagement, reason string) {
	s := &c.summary
	s.TM, s.TMReason = auto.Module(chosen), reason
	if chosen.GetModule() == pb.Module_MODULE_NULL {
		s.Nulls, s.NullPeriod = auto.Nulls(chosen), chosen.GetNullPeriod()
	}
	if c.graph.Lookahead() != tm.Forever {
		s.Lookahead = c.graph.Lookahead().Seconds()
	}
	var events []uint64
	for _, f := range s.PerFederate {
		events = append(events, f.Events)
	}
	span := max(c.span, c.last) // time management also has to reach the idle timers
	if from := c.job.Checkpoints.From; from != nil {
		span = max(span-from.Time, 0)
	}
	s.Estimate = result.NewEstimate(chosen, c.graph, span, events, s.Messages)
}

// addOwnReport follows the last addTotals, and comes before any other rank's report.
func (c *collector) addOwnReport(ctx context.Context, own *simulator) (err error) {
	if c.results, err = own.instance.newResults(&c.summary, c.span); err != nil {
		return err
	}
	return own.report(ctx, c.span, func(record any) error {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return c.add(record)
	})
}

// add takes a record of a rank's report.
func (c *collector) add(record any) error {
	end, ok := record.(*reportEnd)
	if !ok {
		return c.results.add(record)
	}
	c.summary.PeakRSS = max(c.summary.PeakRSS, end.PeakRSS)
	if err := c.figures.Merge(&end.Figures); err != nil {
		return err
	}
	return c.timeline.Merge(&end.Timeline)
}

// write drafts the result, for the caller to publish.
func (c *collector) write(ctx context.Context, folder *result.Folder) (*result.Summary, error) {
	s := &c.summary
	s.Folder, s.Digest, s.Simulated = folder.Path, c.digest.String(), c.span.Seconds()
	s.Run = max(s.Run+c.job.spentEarlier().Seconds(), time.Nanosecond.Seconds())
	if from := c.job.Checkpoints.From; from != nil {
		s.Resumed, s.Earlier = new(from.Time.Seconds()), from.Spent.Seconds()
	}
	s.PTS, s.EventsPerSecond = float64(s.PacketHops)/s.Run, float64(s.Events)/s.Run
	if c.job.Scenario.Duration == sim.Forever {
		c.timeline.EndAt(c.span)
	}
	whole := c.timeline.Total().Events == s.Events // not if the run began in a checkpoint that kept no timeline
	files, err := c.results.files(whole)
	if err != nil {
		return nil, err
	}
	if files = append(files, c.seriesFiles()...); whole {
		files = append(files, result.File{Name: result.StretchesFile, Write: c.timeline.Write})
	}
	resolved := result.File{Name: result.ScenarioFile, Write: func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "%s%s", result.ScenarioHeader, c.job.Scenario.Resolved())
		return err
	}}
	summary := result.File{Name: result.SummaryFile, Write: func(w io.Writer) error {
		s.PeakRSS, s.Notes = max(s.PeakRSS, rss.Peak()), c.job.review().Add(s.Notes, c.topicNotes)
		return result.WriteJSON(w, s)
	}}
	files = append(append(files, c.recordedFiles()...), resolved, summary)
	for i, file := range files {
		files[i].Write = func(w io.Writer) error { return file.Write(stoppableWriter{ctx, w}) }
	}
	return s, folder.Draft(files...)
}

// stoppableWriter lets a signal end the writing of a large result.
type stoppableWriter struct {
	ctx context.Context
	to  io.Writer
}

func (w stoppableWriter) Write(p []byte) (int, error) {
	if w.ctx.Err() != nil {
		return 0, context.Cause(w.ctx)
	}
	return w.to.Write(p)
}

func (c *collector) close() {
	if c.results != nil {
		c.results.close()
	}
	if c.recorded != nil {
		c.recorded.Close()
	}
}
