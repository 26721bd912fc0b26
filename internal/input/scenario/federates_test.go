package scenario

import (
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/input/scenario/settings"
)

func TestFederatesSurviveResolving(t *testing.T) {
	const text = `
duration: 1s
federates:
  - {name: "a: b", command: [run], env: {N: 010, "on": yes, EMPTY: ""}, publishes: []}
  - {name: plant, fmu: p.fmu, start: {body.mass: 3 kg, v: [1, 2], "x[1]": 4}, inputs: {u: "a: b/u"}}`
	s, err := LoadText("s.yaml", text, []string{"federates.plant.start.body.mass=5", "federates.0.env.GAIN=2"})
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "env", settings.ByName(s.Federates[0].Env), map[string]string{"N": "010", "on": "yes", "EMPTY": "", "GAIN": "2"})
	equal(t, "start", settings.ByName(s.Listed("plant").Start), map[string]string{"body.mass": "5", "v": "[1, 2]", "x[1]": "4"})
	again, err := LoadText("again.yaml", string(s.Resolved()), nil)
	if err != nil || again.Fingerprint() != s.Fingerprint() || again.Federates[0].Publishes == nil || again.Model != ModelFederation {
		t.Errorf("%v from\n%s", err, s.Resolved())
	}
}

func TestMistakesInFederates(t *testing.T) {
	const network = "topology: {links: [[p, r], [r, q]]}\n"
	for text, want := range map[string]string{
		"federates: []":                                                                      "nothing to simulate",
		"federates: [{name: a}, {name: a}]":                                                  `an earlier federate is called "a"`,
		"federates: [{name: rank-1}]":                                                        "the simulator's own federates",
		"federates: [{name: a, command: python3 a.py}]":                                      "no shell splits it",
		"federates: [{name: a, command: [x], fmu: a.fmu}]":                                   "it does not go with command",
		"federates: [{name: a, fmu: a.fmu}]":                                                 "give the scenario a duration",
		"federates: [{name: a, start: {k: 1}}]":                                              "only an FMU has this key",
		"federates: [{name: a, env: {FEDSIM_RTI: x}}]":                                       "federates.0.env.FEDSIM_RTI: fedsim sets this variable itself",
		"federates: [{name: a, env: [A=1]}]":                                                 "federates.0.env: it is a list",
		"federates: [{name: a, at: p}]":                                                      "federates.0.at: the scenario has no network",
		"federates: [{name: a}]\ntcp: {mss: 100}":                                            "tcp: the scenario has no network",
		"federates: [{name: a}]\noutputs: {links: true}":                                     "outputs.links: the scenario has no network",
		"federates: [{name: a}]\nmodel: phold":                                               "federates: the model is phold",
		"duration: 1s\nfederates: [{name: a, fmu: f, inputs: {u: b/*}}]":                     "an input has one topic",
		network + "outputs: {record: true}":                                                  "no outside federate whose messages",
		network + "federates: [{name: network}]":                                             "fedsim itself answers to the name",
		network + "federates: [{name: a, at: z}]":                                            "federates.0.at: ",
		network + "federates: [{name: a, at: p}, {name: b, at: p}]":                          `"p" is a gateway already`,
		network + "federates: [{name: alice}]\ngateways: [{node: p, federate: alise}]":       `did you mean "alice"?`,
		network + "federates: [{name: a}]\ngateways: [{node: p, federate: a, command: [x]}]": "give its command there",
	} {
		if _, err := LoadText("s.yaml", text, nil); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "s.yaml:") {
			t.Errorf("%s\ngives %v, want %s", text, err, want)
		}
	}
}
