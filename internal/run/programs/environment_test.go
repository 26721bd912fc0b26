package programs

import (
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/run/gateway"
)

func TestAListTooLongForAVariableGoesInAFile(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	empty, _ := json.Marshal([]gateway.Gateway{{}})
	for over, inFile := range []bool{false, true} {
		o := &outsider{gateways: []gateway.Gateway{{Node: strings.Repeat("n", maxVariable-len(gatewaysVariable+"=\x00")-len(empty)+over)}}}
		want, _ := json.Marshal(o.gateways)
		s := supervisor{Group: &Group{}}
		value, err := s.variable(gatewaysVariable, o.gateways)
		if err != nil {
			t.Fatal(err)
		}
		program := exec.CommandContext(t.Context(), "true")
		program.Env = []string{value}
		value = strings.TrimPrefix(value, gatewaysVariable+"=")
		if err := program.Run(); err != nil {
			t.Error(err)
		}
		path, named := strings.CutPrefix(value, "@")
		if list, err := os.ReadFile(path); err == nil {
			value = string(list)
		}
		if named != inFile || value != string(want) {
			t.Errorf("a list of %d bytes gave %.40q", len(want), path)
		}
		s.close()
		if left, _ := os.ReadDir(os.TempDir()); len(left) > 0 {
			t.Errorf("%v is left", left)
		}
	}
}
