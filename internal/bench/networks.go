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

// ns2 counts no hops. It sends the same packets, so its flows take the same time.
func ns2(_ *session, dir string) contender {
	return contender{name: "ns-2", slow: true, uncounted: true, tolerance: tolerance{duration: 0.001}, run: func(ctx context.Context) (peers.Result, error) {
		return peers.RunNS2(ctx, dir, peers.CampusDuration)
	}}
}

// ns3 sends one more packet in each handshake, and 2 more bytes in each packet.
func ns3(s *session, dir string, t tolerance) contender {
	return contender{name: "ns-3", slow: true, tolerance: t, run: func(ctx context.Context) (peers.Result, error) {
		return peers.RunNS3(ctx, s.drivers, scenarioIn(dir))
	}}
}

func ns3Campus(s *session, dir string) contender {
	return ns3(s, dir, tolerance{count: 0.002, duration: 0.001})
}

// campusFiles holds fedsim to one core, as the peer is: its garbage collector gets no other.
func campusFiles(campuses int, peer func(s *session, dir string) contender, times float64) preparation {
	return func(ctx context.Context, s *session, dir string) (comparison, error) {
		ours, theirs := s.simulation("fedsim, one core", dir, oneCore, scenarioIn(dir), "-n=1"), peer(s, dir)
		return comparison{packetHops, []contender{ours, theirs}, []target{{ours.name, times, theirs.name}}}, peers.WriteCampus(ctx, dir, campuses)
	}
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
