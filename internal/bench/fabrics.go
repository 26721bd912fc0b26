package main

import (
	"context"
	_ "embed"
	"os"
)

var (
	//go:embed fabric.yaml
	fabric []byte
	//go:embed fat-tree.yaml
	fatTree []byte
)

// smallFabric also measures what a study of DCTCP turns on.
func smallFabric(_ context.Context, s *session, dir string) (comparison, error) {
	plain := s.workload("", dir, scenarioIn(dir))
	marked := s.workload("DCTCP", dir, scenarioIn(dir), "--set=tcp.congestion=dctcp", "--set=outputs.links=true",
		"--set=topology.defaults.discipline=threshold", "--set=topology.defaults.threshold=20")
	c := comparison{unit: packetHops}
	release, today := c.enterOneCore(plain)
	c.aim(today, 1.25, release)
	_, withMarks := c.enterOneCore(marked)
	c.aim(withMarks, 0.8, today)
	one, two := c.enterSplits(plain)
	c.aim(two, 1.5, one)
	c.enterSplits(marked)
	return c, os.WriteFile(scenarioIn(dir), fabric, 0o600)
}

// fabricWithFQCoDel has the discipline on one link in three, and then on all.
func fabricWithFQCoDel(_ context.Context, s *session, dir string) (comparison, error) {
	c := comparison{unit: packetHops}
	for _, links := range [][2]string{{"drop-tail", "defaults.discipline=drop-tail"}, {"FQ-CoDel at the hosts", "access.discipline=fq-codel"}, {"FQ-CoDel", "defaults.discipline=fq-codel"}} {
		c.enter(s.workload(links[0], dir, scenarioIn(dir), "--set=topology."+links[1]).today("one core", oneCore, "-n=1"))
	}
	return c, os.WriteFile(scenarioIn(dir), fabric, 0o600)
}

func largeFabric(_ context.Context, s *session, dir string) (comparison, error) {
	large := s.workload("", dir, scenarioIn(dir), "--set=topology.k=32", "--set=traffic.0.size=1MB")
	c := comparison{unit: packetHops}
	_, today := c.enterOneCore(large)
	c.aim(today, 0.65, c.enter(s.workload("128 hosts", dir, scenarioIn(dir)).today("one core", oneCore, "-n=1")))
	one, two := c.enterSplits(large)
	c.aim(two, 1.75, one)
	return c, os.WriteFile(scenarioIn(dir), fabric, 0o600)
}

// fatTreeBesideNS3 allows for the two drawing different paths, on which flows meet different others.
func fatTreeBesideNS3(_ context.Context, s *session, dir string) (comparison, error) {
	return s.besideNS3(dir, tolerance{count: 0.01, duration: 0.1}, 50), os.WriteFile(scenarioIn(dir), fatTree, 0o600)
}

// fatTreeSplit runs the same load for longer than ns-3 could.
func fatTreeSplit(_ context.Context, s *session, dir string) (comparison, error) {
	c := comparison{unit: packetHops}
	one, two := c.enterSplits(s.workload("", dir, scenarioIn(dir), "--set=traffic.0.start.max=80ms", "--set=duration=83ms"))
	c.aim(two, 1.3, one)
	return c, os.WriteFile(scenarioIn(dir), fatTree, 0o600)
}
