package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/rti/tm"
	"github.com/fedsim-rti/fedsim/rti/tm/tmtest"
)

func TestTheModuleKeepsItsPromises(t *testing.T) {
	if err := tmtest.Check(struct{}{}, newBarrier, 1, 300); err != nil {
		t.Fatal(err)
	}
}

// forgetful has a planted bug: it takes no account of events that are still on their way.
type forgetful struct{ tm.Module }

func (f forgetful) Report(local tm.Local, sent []tm.Batch) tm.Effects {
	sent = slices.Clone(sent)
	for i := range sent {
		sent[i].Earliest = tm.Forever
	}
	return f.Module.Report(local, sent)
}

func TestAPlantedBugIsCaught(t *testing.T) {
	planted := func(p struct{}, graph *tm.Graph, self int) tm.Module { return forgetful{newBarrier(p, graph, self)} }
	err := tmtest.Check(struct{}{}, planted, 1, 300)
	if err == nil || !strings.Contains(err.Error(), "promise") {
		t.Fatalf("the bug gave %v", err)
	}
	t.Log(err)
}
