package run

import (
	"fmt"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/run/gateway"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// PlannedGateway is a gateway, and who stands behind it.
type PlannedGateway struct {
	gateway.Gateway
	Networks []string `json:"networks,omitempty"`
	Federate string   `json:"federate"`
	// Command starts the federate. It is absent if the user does.
	Command []string `json:"command,omitempty"`
}

func (j *Job) plannedGateways() (planned []PlannedGateway) {
	s, commands := j.Scenario, map[string][]string{}
	for _, g := range s.Gateways {
		if g.Command != nil {
			commands[g.Federate] = g.Command
		}
	}
	for _, f := range s.Federates {
		commands[f.Name] = f.Command
	}
	for i, g := range s.Gateways {
		if g.Placed {
			continue // the list of federates has it
		}
		p := PlannedGateway{Gateway: gateway.Describe(s, i), Federate: g.Federate, Command: commands[g.Federate]}
		for _, network := range s.Network.Gateways[i].Networks {
			p.Networks = append(p.Networks, network.String())
		}
		planned = append(planned, p)
	}
	return planned
}

func (d *Description) gatewayLines() (lines []string) {
	for _, g := range d.Gateways {
		start := "which you start yourself"
		if g.Command != nil {
			start = "started by: " + text.Command(g.Command...)
		}
		addresses := strings.Join(append([]string{g.Address}, g.Networks...), " and ")
		lines = append(lines, fmt.Sprintf("%s at %s, lookahead %v, for federate %q, %s", g.Peer, addresses, g.Delay, g.Federate, start))
	}
	return lines
}
