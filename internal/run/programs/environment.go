package programs

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/text"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

const (
	endVariable      = "FEDSIM_END_NS"
	gatewaysVariable = "FEDSIM_GATEWAYS"
	// maxVariable is Linux's MAX_ARG_STRLEN, which counts the name, the = and a closing NUL too.
	maxVariable = 128 << 10
)

// credentialVariables are not inherited, since they may be meant for some other daemon.
var credentialVariables = []string{"FEDSIM_TLS", "FEDSIM_TOKEN", "FEDSIM_TOKEN_FILE"}

// Daemon says where a group's federates meet.
type Daemon struct {
	RTI, Federation string
	// Credentials has the variables that give a program what Options has, as NAME=VALUE.
	Credentials []string
	Options     transport.Options
}

// environment is what an outsider needs to know to join, as NAME=VALUE.
func (s *supervisor) environment(o *outsider) ([]string, error) {
	gateways, err := s.variable(gatewaysVariable, o.gateways)
	variables := []string{
		"FEDSIM_RTI=" + s.RTI, "FEDSIM_FEDERATION=" + s.Federation, "FEDSIM_NAME=" + o.name, gateways, "FEDSIM_RESULTS=" + s.results,
		// Between calls, gRPC for C++ otherwise answers the daemon's pings only every 5 s.
		"GRPC_CLIENT_CHANNEL_BACKUP_POLL_INTERVAL_MS=200",
	}
	if s.end != federate.Forever {
		variables = append(variables, fmt.Sprintf("%s=%d", endVariable, s.end))
	}
	if o.entry != nil && err == nil {
		var own string
		own, err = s.variable(entry.Variable, o.entry)
		variables = append(variables, own, "PYTHONUNBUFFERED=1") // or its lines would come only at its end
	}
	return slices.Concat(variables, s.Credentials, o.hla.variables(), o.env), err
}

// variable holds a value as JSON or, if that is too long, @ and the path of a file with it.
func (s *supervisor) variable(name string, value any) (string, error) {
	data, _ := json.Marshal(value) // strings and numbers can't fail
	if len(name)+len(data)+2 <= maxVariable {
		return name + "=" + string(data), nil
	}
	file, err := os.CreateTemp("", "fedsim-*.json")
	if err != nil {
		return "", err
	}
	s.lists = append(s.lists, file.Name())
	_, written := file.Write(data)
	path, err := filepath.Abs(file.Name()) // the program runs in another folder
	return name + "=@" + path, errors.Join(written, file.Close(), err)
}

// explainStart tells the user how to start an outsider that has no command.
func (s *supervisor) explainStart(o *outsider, environment []string) {
	lines := []string{fmt.Sprintf("federate %q has no command: start it yourself within %v, to join the RTI at %s, with this environment:",
		o.name, federate.DefaultJoinTimeout, s.RTI)}
	unset := slices.Clone(credentialVariables)
	for _, variable := range environment {
		name, value, _ := strings.Cut(variable, "=")
		if unset = slices.DeleteFunc(unset, func(other string) bool { return other == name }); name != "FEDSIM_TOKEN" { // a log is no place for it
			lines = append(lines, "  export "+text.Command(name)+"="+text.Command(value))
		}
	}
	for _, name := range unset {
		if os.Getenv(name) != "" {
			lines = append(lines, "  unset "+name)
		}
	}
	s.console.say(lines...)
}
