package main

import (
	"context"
	"path/filepath"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// scenarioIn is where a case keeps its scenario.
func scenarioIn(dir string) string { return filepath.Join(dir, "scenario.yaml") }

// simulation is `fedsim run` as a contender.
func (s *session) simulation(name, dir string, variables []string, args ...string) contender {
	return contender{name: name, run: func(ctx context.Context) (peers.Result, error) {
		return s.fedsim.RunWith(ctx, variables, filepath.Join(dir, "out"), append([]string{"--force"}, args...)...)
	}}
}

// campusesBesideNS2 holds fedsim to one core, as ns-2 is. That counts no hops, but it sends the same
// packets, so its flows take the same time.
func campusesBesideNS2(ctx context.Context, s *session, dir string) (comparison, error) {
	ns2 := contender{name: "ns-2", slow: true, uncounted: true, tolerance: tolerance{duration: 0.001}}
	ns2.run = func(ctx context.Context) (peers.Result, error) { return peers.RunNS2(ctx, dir, peers.CampusDuration) }
	c := comparison{unit: packetHops}
	ours := c.enter(s.simulation("one core", dir, oneCore, scenarioIn(dir), "-n=1"))
	c.aim(ours, 15, c.enter(ns2))
	return c, peers.WriteCampus(ctx, dir, 7)
}

// ns3 sends one more packet in each handshake, and 2 more bytes in each packet.
func (s *session) ns3(name string, build peers.NS3, dir string, t tolerance) contender {
	return contender{name: name, slow: true, tolerance: t, run: func(ctx context.Context) (peers.Result, error) {
		return build.Run(ctx, s.drivers, scenarioIn(dir))
	}}
}

// besideNS3 sets one core beside ns-3, and two federates beside the best of ns-3 and UNISON's two threads.
// Debian's build also has a target to itself, so that there is a verdict where the others are absent.
func (s *session) besideNS3(dir string, t tolerance, timesOnOneCore float64) comparison {
	c := comparison{unit: packetHops}
	one := c.enter(s.simulation("one core", dir, oneCore, scenarioIn(dir), "-n=1"))
	two := c.enter(s.simulation("2 federates", dir, nil, scenarioIn(dir), "-n=2"))
	c.aim(one, timesOnOneCore, c.enter(s.ns3("ns-3, Debian's", peers.DebianNS3, dir, t)))
	c.enter(s.ns3("ns-3, given", peers.GivenNS3, dir, t))
	c.enter(s.ns3("UNISON, default cuts", peers.UNISON, dir, t))
	c.aim(one, timesOnOneCore, "ns-3")
	c.aim(two, 50, "ns-3 or UNISON")
	return c
}

func campusesBesideNS3(ctx context.Context, s *session, dir string) (comparison, error) {
	allowed := tolerance{count: 0.002, duration: 0.001}
	c := s.besideNS3(dir, allowed, 100)
	c.enter(s.ns3("UNISON, cut between campuses", peers.UNISONAtLongestLinks, dir, allowed))
	return c, peers.WriteCampus(ctx, dir, 2)
}

func campusesBesideRelease(ctx context.Context, s *session, dir string) (comparison, error) {
	c, campuses := comparison{unit: packetHops}, s.workload("", dir, scenarioIn(dir))
	release, today := c.enterOneCore(campuses)
	c.aim(today, 1.15, release)
	c.enterSplits(campuses)
	return c, peers.WriteCampus(ctx, dir, 7)
}

func baselineTransports(_ context.Context, s *session, dir string) (comparison, error) {
	const size = "--set=topology.campuses=28"
	one := s.simulation("1 federate", dir, nil, "baseline", size, "-n=1")
	c := comparison{unit: packetHops, contenders: []contender{one}}
	for _, transport := range []string{"unix", "tcp", "shm"} {
		two := s.simulation("2 federates, "+transport, dir, nil, "baseline", size, "-n=2", "--transport="+transport)
		c.contenders, c.targets = append(c.contenders, two), append(c.targets, target{two.name, 1.8, one.name})
	}
	return c, nil
}

func baselineGrowth(_ context.Context, s *session, dir string) (comparison, error) {
	small := s.simulation("28 campuses", dir, nil, "baseline", "--set=topology.campuses=28", "-n=2")
	large := s.simulation("280 campuses", dir, nil, "baseline", "--set=topology.campuses=280", "-n=2")
	large.slow, large.model = true, large.name
	return comparison{packetHops, []contender{small, large}, []target{{large.name, 0.85, small.name}}}, nil
}
