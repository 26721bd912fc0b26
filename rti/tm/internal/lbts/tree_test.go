package lbts

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/rti/tm"
)

type letter struct {
	from int
	tm.Outgoing
}

// The simulated federations are too small for a tree of several levels.
func TestEveryFederateOfADeepTreeGetsTheBoundAfterItsEvents(t *testing.T) {
	const rounds, lookahead = 3, 7
	for seed, federates := range []int{1, 2, fanOut + 1, fanOut + 2, 100, 300} {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		trees, want := make([]*Tree, federates), slices.Repeat([]time.Duration{tm.Forever}, rounds)
		for i := range trees {
			trees[i] = NewTree(i, federates, tm.Bound{})
		}
		var post []letter
		for ended := 0; ended < rounds*federates; {
			self, out := random.IntN(federates), []tm.Outgoing(nil)
			var arriving *letter
			if i := random.IntN(len(post) + 1); i < len(post) {
				arriving, self = new(post[i]), post[i].To
				post = slices.Delete(post, i, i+1)
			}
			tree, round, err := trees[self], trees[self].Rounds(), error(nil)
			if arriving != nil {
				out, err = tree.Receive(arriving.from, arriving.Sync, nil)
			} else if !tree.Active() && round < rounds {
				draw := func() time.Duration { return time.Duration(int(round)*10_000 + random.IntN(9000)) }
				least, batch := draw(), tm.Batch{To: random.IntN(federates), Earliest: draw()}
				want[round] = min(want[round], least, batch.Earliest+lookahead)
				out = tree.Contribute(tm.At(least), lookahead, []tm.Outgoing{{To: batch.To, Sync: tm.Sync{Round: tree.Sent(batch)}}})
			}
			for _, o := range out {
				post = append(post, letter{self, o})
			}
			if err != nil {
				t.Fatalf("%d federates: %v", federates, err)
			}
			if tree.Rounds() > round {
				ended++
				late := slices.ContainsFunc(post, func(l letter) bool { return l.To == self && l.Sync.Round == round })
				if late || tree.Bound() != tm.At(want[round]) {
					t.Fatalf("federate %d of %d ended round %d with %v, want %v; a message is in transit: %v", self, federates, round, tree.Bound(), want[round], late)
				}
			}
		}
		var messages uint64
		for _, tree := range trees {
			messages += tree.Messages()
		}
		if want := uint64(rounds * 2 * (federates - 1)); messages != want {
			t.Errorf("%d federates sent %d messages, want %d", federates, messages, want)
		}
	}
}

func TestATreeRefusesAStepOutOfPlace(t *testing.T) {
	const self, child, stranger = 1, fanOut + 1, 2
	type step struct{ from, stage int }
	for name, steps := range map[string][]step{
		"up from a stranger":    {{stranger, up}},
		"up from the parent":    {{0, up}},
		"up twice":              {{child, up}, {child, up}},
		"down from a child":     {{child, up}, {child, down}},
		"down before its sum":   {{0, down}},
		"down twice":            {{child, up}, {0, down}, {0, down}},
		"a stage of no meaning": {{child, up}, {0, 2}},
	} {
		tree := NewTree(self, child+1, tm.Bound{})
		tree.Contribute(tm.At(1), 1, nil)
		for i, s := range steps {
			_, err := tree.Receive(s.from, tm.Sync{Kind: tm.Reduce, Step: &tm.Step{Stage: s.stage}}, nil)
			if last := i == len(steps)-1; (err != nil) != last {
				t.Errorf("%s: step %d gave %v", name, i, err)
			}
		}
	}
}
