// Package programs starts and supervises the programs that stand behind a scenario's gateways.
package programs

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/run/gateway"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Group is the outside federates of one run.
type Group struct {
	// Patience is how long they may go on once the network has finished.
	Patience time.Duration

	outsiders []*outsider
	results   string
	end       time.Duration
	console   *console
}

// outsider is one outside federate.
type outsider struct {
	name     string
	command  []string // nil if the user starts it
	dir      string   // in which command runs
	gateways []gateway.Gateway
}

// NewGroup keeps nothing large of the scenario. What it and the programs have to say goes to out.
func NewGroup(s *scenario.Scenario, results string, out io.Writer) (*Group, error) {
	results, err := filepath.Abs(results)
	if err != nil {
		return nil, err
	}
	group := &Group{Patience: time.Minute, results: results, end: s.Duration, console: &console{out: out}}
	for i, o := range s.Gateways {
		at := slices.IndexFunc(group.outsiders, func(other *outsider) bool { return other.name == o.Federate })
		if at < 0 {
			at, group.outsiders = len(group.outsiders), append(group.outsiders, &outsider{name: o.Federate})
		}
		group.outsiders[at].gateways = append(group.outsiders[at].gateways, gateway.Describe(s, i))
		if o.Command != nil {
			group.outsiders[at].command, group.outsiders[at].dir = o.Command, o.Dir
		}
	}
	return group, nil
}

const endVariable = "FEDSIM_END_NS"

// credentialVariables are meant for some other daemon: the one that a run starts would refuse them.
var credentialVariables = []string{"FEDSIM_TLS", "FEDSIM_TOKEN", "FEDSIM_TOKEN_FILE"}

// environment is what an outsider needs to know to join, as NAME=VALUE.
func (group *Group) environment(o *outsider, rti, gateways string) []string {
	variables := []string{
		"FEDSIM_RTI=" + rti, "FEDSIM_FEDERATION=" + federate.DefaultFederation, "FEDSIM_NAME=" + o.name,
		gatewaysVariable + "=" + gateways, "FEDSIM_RESULTS=" + group.results,
		// Between calls, gRPC for C++ otherwise answers the daemon's pings only every 5 s.
		"GRPC_CLIENT_CHANNEL_BACKUP_POLL_INTERVAL_MS=200",
	}
	if group.end != federate.Forever {
		variables = append(variables, fmt.Sprintf("%s=%d", endVariable, group.end))
	}
	return variables
}

// explainStart tells the user how to start an outsider that has no command.
func (group *Group) explainStart(o *outsider, rti string, environment []string) {
	lines := []string{fmt.Sprintf("federate %q has no command: start it yourself within %v, to join the RTI at %s, with this environment:",
		o.name, federate.DefaultJoinTimeout, rti)}
	for _, variable := range environment {
		name, value, _ := strings.Cut(variable, "=")
		lines = append(lines, "  export "+name+"="+text.Command(value))
	}
	for _, name := range credentialVariables {
		if os.Getenv(name) != "" {
			lines = append(lines, "  unset "+name)
		}
	}
	group.console.say(lines...)
}
