package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/extension"
)

type pickyParameters struct {
	Congestion string
	Divisor    int `default:"1"`
}

func (p pickyParameters) Validate() error {
	if 10/p.Divisor == 0 {
		return fmt.Errorf("the divisor %d is too large", p.Divisor)
	}
	return nil
}

var (
	_ = extension.Register(extension.Spec{Kind: extension.Discipline, Name: "picky", Parameters: reflect.TypeFor[pickyParameters]()})
	_ = extension.Register(extension.Spec{Kind: extension.NextHop, Name: "roving", Parameters: reflect.TypeFor[struct{ Gap int }]()})
)

func fileWith(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCodeCountsWhereverItIsNamed(t *testing.T) {
	const dumbbell, control = "topology: {generator: dumbbell}\n", `[the congestion control "steady"]`
	links := fileWith(t, "links.csv", "from,to,bandwidth,delay,discipline\na,b,1Gbps,1ms,picky\n")
	for text, want := range map[string]string{
		fmt.Sprintf("topology: {file: %q}", links):                                                     `[the queue discipline "picky"]`,
		dumbbell + "tcp: {congestion: steady}":                                                         control,
		dumbbell + "traffic: [{generator: all-reduce, size: 1MB, congestion: steady}]":                 control,
		dumbbell + "routing: {balance: roving}":                                                        `[the choice of next hop "roving"]`,
		dumbbell + "parameters: {picky: {congestion: steady}}":                                         "[]",
		dumbbell + "duration: 1s\napplications: [{application: request-response, congestion: steady}]": `[the application "request-response" the congestion control "steady"]`,
	} {
		s, err := LoadText("s.yaml", text, nil)
		if err != nil {
			t.Fatal(err)
		}
		equal(t, text, fmt.Sprint(s.Code()), want)
	}
}

func TestTheResolvedScenarioHasTheParametersOfAllItsCode(t *testing.T) {
	for _, given := range []string{"", "parameters: {roving: {gap: 3}}"} {
		s, err := LoadText("s.yaml", "topology: {generator: dumbbell, bottleneck: {discipline: picky}}\nrouting: {balance: roving}\n"+given, nil)
		if err != nil {
			t.Fatal(err)
		}
		resolved := string(s.Resolved())
		again, err := LoadText("resolved", resolved, nil)
		if err != nil || again.Fingerprint() != s.Fingerprint() || !strings.Contains(resolved, "divisor: 1") || !strings.Contains(resolved, "gap: ") {
			t.Errorf("got the error %v, or another scenario, from:\n%s", err, resolved)
		}
	}
}

func TestANameOfAnotherBuildIsExplained(t *testing.T) {
	const dumbbell = "topology: {generator: dumbbell}\n"
	for text, hinted := range map[string]bool{
		"model: absent":                                                         true,
		dumbbell + "parameters: {absent: {}}":                                   true,
		dumbbell + "tcp: {congestion: absent}":                                  true,
		dumbbell + "routing: {balance: absent}":                                 true,
		dumbbell + "applications: [{application: absent}]":                      true,
		"topology: {generator: dumbbell, bottleneck: {discipline: absent}}":     true,
		dumbbell + "traffic: [{from: s0, to: r0, size: 1, congestion: absent}]": true,
		dumbbell + "tcp: {congestion: cubik}":                                   false,
		dumbbell + "routing: {metric: absent}":                                  false,
		dumbbell + fmt.Sprintf("traffic: [{file: %q}]", fileWith(t, "flows.csv", "from,to,size,congestion\ns0,r0,1,absent\n")): true,
	} {
		if _, err := LoadText("s.yaml", text, nil); err == nil || strings.HasSuffix(err.Error(), extension.OrOwnBuild) != hinted {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestAPanicInValidateNamesItsCodeAndLine(t *testing.T) {
	_, err := LoadText("s.yaml", "model: phold\nduration: 1s\nparameters:\n  picky: {divisor: 0}", nil)
	if got := fmt.Sprint(err); !strings.Contains(got, "s.yaml:4") || !strings.Contains(got, `the queue discipline "picky" panicked`) {
		t.Errorf("got %v", err)
	}
}
