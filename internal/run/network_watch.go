package run

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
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
	latest         *pb.NetworkProgress // survey
	settled        time.Duration       // at the last survey
	span           time.Duration
	clusters       map[uint32]*surveyedCluster
	// By direction, in the order in which the network yields them.
	busy        []time.Duration
	utilization []float32

	drawn <-chan *pb.NetworkMap // on rank 0, until the map has been sent
}

type surveyedCluster struct {
	clock, span time.Duration // a span of 0 leaves its figures as they were
	delivered   uint64
	rate        float64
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
	s.survey(start)
	return s.report, nil
}

func (s *surveyor) report(settled time.Duration, last bool) *pb.NetworkProgress {
	began := time.Now()
	if !last && began.Before(s.due) {
		return nil
	}
	if s.due = began.Add(reportEvery); settled == sim.Forever {
		settled = max(s.end(), s.settled)
	}
	if last || !began.Before(s.surveyDue) {
		s.latest = s.survey(settled)
		s.surveyDue = began.Add(surveyShare * time.Since(began))
	}
	p := proto.CloneOf(s.latest)
	p.TimeNs, p.Flows, p.FlowsCompleted, p.PacketsDropped = int64(settled), uint64(s.flows), s.network.Completed(), s.counters().PacketsDropped
	if s.drawn != nil && (last || len(s.drawn) > 0) {
		p.Map, s.drawn = <-s.drawn, nil
	}
	return p
}

func (s *surveyor) survey(settled time.Duration) *pb.NetworkProgress {
	if settled > s.settled {
		s.span, s.settled = settled-s.settled, settled
	}
	p := &pb.NetworkProgress{SpanNs: int64(s.span)}
	for id, read := range s.meters() {
		_, delivered := read()
		c, clock := s.clusters[id], max(settled, s.simulator.kernel.Cluster(id).Now())
		if c == nil {
			c = &surveyedCluster{clock: clock, delivered: delivered}
			s.clusters[id] = c
		}
		if c.span = max(clock-c.clock, 0); c.span > 0 {
			c.rate, c.clock, c.delivered = 8*float64(delivered-c.delivered)/c.span.Seconds(), clock, delivered
		}
		p.DeliveredBitsPerSecond += c.rate
	}
	if !s.simulator.kernel.Paged() {
		s.surveyLinks(p, settled)
	}
	return p
}

func (s *surveyor) surveyLinks(p *pb.NetworkProgress, settled time.Duration) {
	// Each load is restated as that of one second, so that those of all clusters compare.
	const whole = time.Second
	ranked, lines, i := newLoads(), map[uint32]uint32{}, -1
	p.Directions = make([]uint64, netview.Bands)
	var load netsim.LinkLoad // one for all, since it goes on the heap
	var id uint32
	var cluster *surveyedCluster
	for load = range s.network.LoadsSoFar(settled) {
		if i++; i == len(s.busy) {
			s.busy, s.utilization = append(s.busy, load.Busy), append(s.utilization, 0)
		}
		if cluster == nil || id != load.Near.Cluster {
			id, cluster = load.Near.Cluster, s.clusters[load.Near.Cluster]
		}
		if cluster.span > 0 {
			s.utilization[i], s.busy[i] = min(float32(max(load.Busy-s.busy[i], 0))/float32(cluster.span), 1), load.Busy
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
	if s.simulator.rank == 0 {
		p.Down = s.points.linesDown(network, settled)
	}
}
