package run

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/federation/netview"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// A rank reports its totals once a second. It surveys its links as often, or as seldom as keeps that to one
// part in surveyShare of its time.
const (
	reportEvery = time.Second
	surveyShare = 100
	// allLoadedLines bounds what all ranks together send of the map's load.
	allLoadedLines = 200_000
)

// A watcher tells the live page about a rank's part of the model. It is called between runs of the
// kernel, all of whose events before settled have run. It returns nil if no report is due, unless it is the last.
type watcher func(settled time.Duration, last bool) *pb.NetworkProgress

// surveyor only reads the network, so it changes no result. Clusters may be a lookahead apart,
// so each is measured against its own clock.
type surveyor struct {
	*networkInstance
	flows          int
	due, surveyDue time.Time
	settled        time.Duration       // at the last report
	latest         *pb.NetworkProgress // survey of the links
	clusters       map[uint32]*surveyedCluster
	// By direction, in the order in which the network yields them.
	busy        []time.Duration
	utilization []float32

	drawn <-chan *pb.NetworkMap // on rank 0, until the map has been sent
}

// surveyedCluster keeps its figures for as long as its clock stands still.
type surveyedCluster struct {
	clock, surveyed time.Duration // at the last report, and at the last survey
	delivered       uint64
	rate            float64
}

// watch looks at no link in a rank that pages, since that would read every cluster from the disk.
func (n *networkInstance) watch(start time.Duration) (watcher, error) {
	s := &surveyor{networkInstance: n, settled: start, clusters: map[uint32]*surveyedCluster{}}
	if n.simulator.rank == 0 {
		s.flows = n.model.size().flows
	}
	if !n.simulator.kernel.Paged() {
		if err := n.findPoints(); err != nil {
			return nil, err
		}
		if n.simulator.rank == 0 {
			drawn, points := make(chan *pb.NetworkMap, 1), n.points
			go func() { drawn <- points.liveMap(n.model.Scenario.Network) }()
			s.drawn = drawn
		}
	}
	s.deliveryRate()
	s.latest = &pb.NetworkProgress{LoadsUntilNs: int64(start)}
	s.survey()
	return s.report, nil
}

func (s *surveyor) report(settled time.Duration, last bool) *pb.NetworkProgress {
	began := time.Now()
	if !last && began.Before(s.due) {
		return nil
	}
	if s.due = began.Add(reportEvery); settled == sim.Forever {
		settled = s.end()
	}
	s.settled = max(s.settled, settled)
	rate := s.deliveryRate()
	if last || !began.Before(s.surveyDue) {
		used := processorTime()
		s.survey()
		// Wall time is too long on a crowded machine, and processor time where other threads are at work.
		s.surveyDue = began.Add(surveyShare * min(time.Since(began), processorTime()-used))
	}
	p := proto.CloneOf(s.latest)
	p.TimeNs, p.DeliveredBitsPerSecond = int64(s.settled), rate
	p.Flows, p.FlowsCompleted, p.PacketsDropped = uint64(s.flows), extension.CompletedFlows(s.network), s.counters().PacketsDropped
	if s.simulator.rank == 0 && s.points != nil {
		p.Down = s.points.linesDown(s.model.Scenario.Network, s.settled)
	}
	if s.drawn != nil && (last || len(s.drawn) > 0) {
		p.Map, s.drawn = <-s.drawn, nil
	}
	return p
}

// deliveryRate also brings the clusters' clocks up to date.
func (s *surveyor) deliveryRate() (bitsPerSecond float64) {
	for id, read := range s.meters() {
		_, delivered := read()
		c, clock := s.clusters[id], max(s.settled, s.simulator.kernel.Cluster(id).Now())
		if c == nil {
			c = &surveyedCluster{clock: clock, surveyed: clock, delivered: delivered}
			s.clusters[id] = c
		}
		if clock > c.clock {
			c.rate, c.clock, c.delivered = 8*float64(delivered-c.delivered)/(clock-c.clock).Seconds(), clock, delivered
		}
		bitsPerSecond += c.rate
	}
	return bitsPerSecond
}

func (s *surveyor) survey() {
	if s.simulator.kernel.Paged() {
		return
	}
	p := &pb.NetworkProgress{LoadsFromNs: s.latest.GetLoadsUntilNs(), LoadsUntilNs: int64(s.settled), Directions: make([]uint64, netview.Bands)}
	if p.GetLoadsFromNs() == p.GetLoadsUntilNs() {
		p.LoadsFromNs = s.latest.GetLoadsFromNs()
	}
	// Each load is restated as that of one second, so that those of all clusters compare.
	const whole = time.Second
	ranked, lines, i := newLoads(), map[uint32]uint32{}, -1
	var load netsim.LinkLoad // one for all, since it goes on the heap
	var cluster *surveyedCluster
	var id uint32
	var span time.Duration
	for load = range extension.LoadsSoFar(s.network, s.settled).(iter.Seq[netsim.LinkLoad]) {
		if i++; i == len(s.busy) {
			s.busy, s.utilization = append(s.busy, load.Busy), append(s.utilization, 0)
		}
		if cluster == nil || id != load.Near.Cluster {
			id, cluster = load.Near.Cluster, s.clusters[load.Near.Cluster]
			span, cluster.surveyed = cluster.clock-cluster.surveyed, cluster.clock
		}
		if span > 0 {
			s.utilization[i], s.busy[i] = min(float32(max(load.Busy-s.busy[i], 0))/float32(span), 1), load.Busy
		}
		share := float64(s.utilization[i])
		if p.Directions[netview.Band(share)]++; share == 0 {
			continue
		}
		load.Busy = time.Duration(share * float64(whole))
		ranked.rank(mostBusy, &load)
		line := netview.Line(s.points.liveEnds(&load))
		lines[line] = max(lines[line], uint32(100*share))
	}
	network, busiest := s.model.Scenario.Network, ranked.Most[mostBusy]
	for _, l := range nameLinks(busiest[:min(len(busiest), netview.MaxBusiest)], network, whole) {
		p.Busiest = append(p.Busiest, &pb.BusyLink{From: liveName(l.From), To: liveName(l.To), Utilization: l.Utilization, Drops: l.Drops})
	}
	loaded := slices.SortedFunc(maps.Keys(lines), func(a, b uint32) int { return cmp.Or(cmp.Compare(lines[b], lines[a]), cmp.Compare(a, b)) })
	for _, line := range loaded[:min(len(loaded), netview.MaxLines, allLoadedLines/s.model.federates())] {
		p.Loaded = append(p.Loaded, line+lines[line])
	}
	s.latest = p
}
