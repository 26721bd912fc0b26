package programs

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/settings"
	"github.com/fedsim-rti/fedsim/internal/run/gateway"
)

// entries makes those of one scenario.
type entries struct {
	scenario    *scenario.Scenario
	fingerprint string
	// offNetwork are the federates that have no node. Those with one reach only these directly.
	offNetwork []string
}

func newEntries(s *scenario.Scenario) entries {
	all := entries{scenario: s}
	if len(s.Federates) > 0 {
		all.fingerprint = s.Fingerprint()
	}
	for _, f := range s.Federates {
		if !s.OnNetwork(f.Name) && !f.Observer { // an observer needs no channel
			all.offNetwork = append(all.offNetwork, f.Name)
		}
	}
	return all
}

func (all entries) of(f *scenario.Federate, gateways []gateway.Gateway) *entry.Entry {
	e := &entry.Entry{
		Name: f.Name, Scenario: all.fingerprint, WaitFor: []string{firstRank},
		Step: f.Step, Lookahead: f.Lookahead, Observer: f.Observer, Replay: f.Replay,
	}
	if end := all.scenario.Duration; end != federate.Forever {
		e.End = end
	}
	if f.FMU != "" {
		e.FMU = &entry.FMU{Path: f.FMU, Start: settings.ByName(f.Start), Inputs: settings.ByName(f.Inputs)}
	} else {
		e.Subscribes, e.Patterns = scenario.SplitPatterns(f.Topics())
	}
	if all.scenario.OnNetwork(f.Name) {
		e.Reaches = slices.Clone(all.offNetwork)
	}
	if f.At != "" {
		e.Reaches = append(e.Reaches, scenario.GatewayPrefix+f.At)
	}
	e.Gateways = map[string]time.Duration{}
	for _, g := range gateways {
		e.Gateways[g.Peer] = g.Delay
	}
	return e
}
