package tiers

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

func networkOf(t *testing.T, topology, more string) *netsim.Config {
	t.Helper()
	s, err := scenario.LoadText("s", "{topology: {"+topology+"}"+more+"}", nil)
	if err != nil {
		t.Fatal(err)
	}
	return s.Network
}

func TestRowsKeepRacksAndPodsWhole(t *testing.T) {
	for topology, want := range map[string]string{ // each tier's points × nodes, and the edges
		"generator: fat-tree, k: 4":                               "16×1 8×1 8×1 4×1, 48",
		"generator: fat-tree, k: 32":                              "128×64 32×16 32×16 32×8, 1184",
		"generator: fat-tree, k: 12":                              "72×6 24×3 24×3 18×2, 336",
		"generator: clos, leaves: 128, hosts: 64, spines: 16":     "128×64 32×4 16×1, 640",
		"generator: rail-optimized, servers: 1024, spines: 32":    "32×32 128×64 32×8 32×1, 1280",
		"links: [[a, x], [b, y], [c, x], [d, y], [x, s], [y, s]]": "4×1 2×1 1×1, 6",
		"links: [[a, x], [x, y], [y, z], [z, b]]":                 "",
		"generator: dragonfly":                                    "",
		"generator: dumbbell":                                     "",
		"generator: torus":                                        "",
	} {
		got := ""
		if layout := Of(networkOf(t, topology, "")); layout != nil {
			m := layout.Describe(nil, 1)
			var rows []string
			for first, i := 0, 1; i <= len(m.Points); i++ {
				if i == len(m.Points) || m.Points[i].Tier != m.Points[first].Tier {
					rows, first = append(rows, fmt.Sprint(i-first, "×", m.Points[first].Nodes)), i
				}
			}
			got = fmt.Sprint(strings.Join(rows, " "), ", ", len(m.Edges))
		}
		if got != want {
			t.Errorf("%s gave %q, want %q", topology, got, want)
		}
	}
}

func TestEdgesHaveTheirLoadsAndFailures(t *testing.T) {
	layout := Of(networkOf(t, "links: [[a, x], [b, y], [c, x], [d, y], [s, x], [y, s]]",
		", failures: [{from: y, to: s, down: 1ns, up: 2ns}, {from: y, to: s, down: 3ns}, {from: a, to: x, down: 1s}]"))
	const x, toS = 1, 2
	m := layout.Describe(map[[2]uint32]result.Load{layout.Ends(netsim.LinkLoad{Node: x, Port: toS}): {Bytes: 7}}, 10)
	var got []string
	for _, e := range m.Edges {
		got = append(got, fmt.Sprint(e.Lower, m.Points[e.Lower].Name, m.Points[e.Upper].Name, e.Up.Bytes, e.Down.Bytes, e.Failed))
	}
	const want = "[0ax0 0 0 2by0 0 0 1cx0 0 0 3dy0 0 0 4xs7 0 0 5ys0 0 1] [[y s]]"
	if got := fmt.Sprint(got, m.Failed); got != want {
		t.Errorf("got %s", got)
	}
}
