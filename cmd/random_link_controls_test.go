package cmd

import "path/filepath"

func controlFile(name string) string { return filepath.Join(drawnTopologies, "../controls", name) }

// addLinkControls gives some scenarios weights, links that change, a node that fails and a demand matrix.
func (d dice) addLinkControls(s *drawnScenario, known []drawnLink) {
	var changes []section
	if d.chance(0.25) {
		s.keys.set("routing.metric", "weight")
		for _, l := range known {
			changes = append(changes, section{"from": l.from, "to": l.to, "weight": oneOf(d, 1, 1, 2, 3, 0.5)})
		}
	}
	for range oneOf(d, 0, 0, 1, 2, 5) {
		changes = append(changes, d.change(s, oneOf(d, known...)))
	}
	if changes != nil {
		s.keys["changes"] = changes
	}
	if d.chance(0.15) {
		failures, _ := s.keys["failures"].([]section)
		s.keys["failures"] = append(failures, d.some([]string{"up 21ms 70ms"}).with("node=%s down=%dms", oneOf(d, known...).to, oneOf(d, 0, 2, 20)))
	}
	if s.links != nil && d.chance(0.25) {
		item := d.some([]string{"scale 0.5 4", "both_ways true", "start 3ms", "size 2kB 20kB", "protocol udp udp roce"}).with("until=40ms")
		item.set("demands.file", controlFile("demands.csv"))
		s.keys["traffic"] = append(s.keys["traffic"].([]section), item)
	}
}

// change also leaves the scenario's links at their best, for the invariants.
func (d dice) change(s *drawnScenario, l drawnLink) section {
	change := d.some([]string{"parallel 1"}).with("from=%s to=%s", l.from, l.to)
	megabits, microseconds := 0, 1<<30
	switch d.IntN(7) {
	case 0:
		change.with("queue=7 discipline=red threshold=2 red_max=6")
		return change
	case 1:
		megabits = oneOf(d, 0, 1, 7, 2000)
		change.with("bandwidth=%dMbps", megabits)
	case 2:
		change.with("loss=%s", oneOf(d, "0", "0.2"))
	case 3, 4: // it mostly shrinks, and so lowers the lookahead of a link that is cut
		microseconds = oneOf(d, 0, 1, 40, 300, 9000)
		change.with("delay=%dus", microseconds)
	case 5:
		megabits, change["trace"] = 1e6, section{"file": controlFile("bursts.down")}
	default:
		megabits, microseconds = 500, 50
		change["trace"] = section{"file": controlFile("steps.csv"), "repeat": oneOf(d, "never", "10ms")}
	}
	for i := range s.links {
		if twin := &s.links[i]; twin.from == l.from && twin.to == l.to || twin.from == l.to && twin.to == l.from {
			twin.megabits, twin.microseconds = max(twin.megabits, megabits), min(twin.microseconds, microseconds)
		}
	}
	return change.with("at=%s one_way=%t", oneOf(d, "0s", "2500us", "8ms", "35ms"), d.chance(0.4))
}
