package wiring

import (
	"slices"
	"strconv"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/fedsim-rti/fedsim/internal/input/note"
)

// noteLoops finds programs that answer each other with no delay. Unless they iterate, each can then
// only answer a nanosecond later, and so a step late or in as many rounds as there are nanoseconds.
func (w *Wiring) noteLoops() {
	instant, ids := simple.NewDirectedGraph(), map[string]simple.Node{}
	for i, f := range w.Federates {
		ids[f.Name] = simple.Node(i)
	}
	for _, wire := range w.Wires {
		if from := w.scenario.Listed(wire.From); from != nil && from.Lookahead == 0 && !from.HLA && from.FMU+from.Replay == "" && !wire.Network {
			instant.SetEdge(instant.NewEdge(ids[wire.From], ids[wire.To]))
		}
	}
	var notes []string
	for _, loop := range topo.TarjanSCC(instant) {
		var names []string
		iterates := true
		for _, node := range loop {
			f := w.Federates[node.ID()]
			names, iterates = append(names, strconv.Quote(f.Name)), iterates && f.listed.Iterates
		}
		if slices.Sort(names); len(names) > 1 && !iterates {
			notes = append(notes, note.NoLookahead.Sprintf("%s form a loop with no lookahead, so one of them must act on an old value, or all wait for ever: "+
				"give one a lookahead, or have them all iterate and say so with iterate: true", note.List(names, 6)))
		}
	}
	slices.Sort(notes)
	w.Notes = append(w.Notes, notes...)
}
