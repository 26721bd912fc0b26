package schema

import (
	"bytes"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
)

var update = flag.Bool("update", false, "rewrite the files in docs/ that are made from the keys' declarations")

func TestTheGeneratedFilesAreCurrent(t *testing.T) {
	const compatibility = "docs/reference/compatibility.md"
	for file, content := range map[string][]byte{
		"docs/scenario.schema.json": JSON(), "docs/reference/scenario-keys.md": Manual(), compatibility: withEditionChanges(t, compatibility),
	} {
		path := filepath.Join("../../..", file)
		if *update {
			must(t, os.WriteFile(path, content, 0o666))
		}
		if committed, err := os.ReadFile(path); err != nil || !bytes.Equal(committed, content) {
			t.Errorf("%s is out of date (%v): run go test ./internal/input/schema -update", file, err)
		}
	}
}

// withEditionChanges returns a page with its generated table made afresh.
func withEditionChanges(t *testing.T, file string) []byte {
	const start, end = "<!-- generated: edition 2 -->\n\n", "\n<!-- end -->"
	page, err := os.ReadFile(filepath.Join("../../..", file))
	must(t, err)
	before, rest, _ := bytes.Cut(page, []byte(start))
	_, after, found := bytes.Cut(rest, []byte(end))
	if !found {
		t.Fatalf("%s has no place for the table of edition 2", file)
	}
	return []byte(string(before) + start + EditionChanges(2) + end + string(after))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// validator checks YAML against the schema, which the library first checks against its draft.
func validator(t *testing.T) func(text []byte) error { return validatorOf(t, JSON()) }

func validatorOf(t *testing.T, schema []byte) func(text []byte) error {
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(schema))
	must(t, err)
	compiler := jsonschema.NewCompiler()
	must(t, compiler.AddResource("scenario.json", document))
	compiled, err := compiler.Compile("scenario.json")
	must(t, err)
	return func(text []byte) error {
		converted, err := yaml.YAMLToJSON(text)
		must(t, err)
		instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(converted))
		must(t, err)
		return compiled.Validate(instance)
	}
}

func TestEveryScenarioInTheProjectIsValid(t *testing.T) {
	validate, found := validator(t), 0
	must(t, filepath.WalkDir("../../..", func(file string, _ fs.DirEntry, err error) error {
		if filepath.Base(file) != "scenario.yaml" && filepath.Base(filepath.Dir(file)) != "presets" {
			return err
		}
		if strings.HasPrefix(filepath.Base(filepath.Dir(file)), "own-") { // only its own build can read it
			return nil
		}
		found++
		text, err := os.ReadFile(file)
		must(t, err)
		if err := validate(text); err != nil {
			t.Errorf("%s: %v", file, err)
		}
		s, err := scenario.Load(file, nil)
		must(t, err)
		if err := validate(s.Resolved()); err != nil {
			t.Errorf("%s, with its defaults filled in: %v", file, err)
		}
		return nil
	}))
	if least := len(scenario.Presets()) + 4; found < least {
		t.Errorf("found %d scenarios, want the presets and the examples", found)
	}
}

var (
	yamlBlock = regexp.MustCompile("(?s)```ya?ml\n(.*?)```")
	// The scenarios on these pages name code that only a user's build has.
	ofOwnCode = regexp.MustCompile(`/own-[a-z-]+\.md$`)
	hasModel  = regexp.MustCompile("(?m)^model:")
)

// Every yaml block in the README and the manual must be a scenario, or a part of one.
func TestTheManualsScenariosAreValid(t *testing.T) {
	validate, found := validator(t), 0
	check := func(page string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(page) != ".md" || ofOwnCode.MatchString(page) && !strings.HasSuffix(page, "own-network.md") {
			return err
		}
		text, err := os.ReadFile(page)
		for _, block := range yamlBlock.FindAllSubmatch(text, -1) {
			found++
			shown := block[1]
			if !hasModel.Match(shown) { // many show only a few keys, and this stands in for the topology
				shown = append([]byte("model: network\n"), shown...)
			}
			if err := validate(shown); err != nil {
				t.Errorf("%s:\n%s%v", page, block[1], err)
			}
		}
		return err
	}
	must(t, filepath.WalkDir("../../../README.md", check))
	must(t, filepath.WalkDir("../../../docs", check))
	if found < 5 {
		t.Errorf("found only %d scenarios in the manual", found)
	}
}

func TestMistakesAreRefused(t *testing.T) {
	const ring = "topology: {generator: campus-ring}\n"
	validate := validator(t)
	for text, want := range map[string]string{
		ring + "duraton: 1s": "'duraton' not allowed",
		"topology: {generator: campus-ring, campusses: 3}":          "'campusses' not allowed",
		"topology: {generator: fat-tree, campuses: 3}":              "invalid propertyName 'campuses'",
		"topology: {generator: ring}":                               "must be one of",
		"topology: {links: [{from: a, to: b, band_width: 1Gbps}]}":  "'band_width' not allowed",
		"topology: {defaults: {queue: 5}}":                          "missing property 'file'",
		ring + "traffic: [{generator: incast, start: {mix: 1s}}]":   "'mix' not allowed",
		ring + "tcp: {congestion: reno}":                            "must be one of",
		ring + "duration: 25":                                       "got number, want string",
		ring + "duration: soon":                                     "does not match pattern",
		ring + "partition: block":                                   "must be one of",
		ring + "failures: [{from: a, to: b}]":                       "missing property 'down'",
		ring + "tcp: {mss: 65496}":                                  "maximum",
		ring + "tcp: {mss: 66kB}":                                   "'not' failed",
		ring + "tcp: {min_rto: 2min}":                               "'not' failed",
		ring + "duration: 0s":                                       "'not' failed",
		ring + "traffic: [{generator: poisson, load: 30}]":          "maximum",
		ring + "traffic: [{from: a, size: 1}]":                      "missing property 'to'",
		"topology: {generator: fat-tree, k: 0}":                     "minimum",
		"topology: {generator: fat-tree, hosts: {per_router: 2}}":   "got object",
		"topology: {generator: dumbbell, access: {loss: 101%}}":     "'not' failed",
		"topology: {generator: transit-stub, access: {delay: 1ms}}": "'delay' not allowed",
		"seed: 1": "missing property 'topology'",
	} {
		if err := validate([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngave %v, want %s", text, err, want)
		}
		if _, err := load(t, text); err == nil {
			t.Errorf("the parser takes %s", text)
		}
	}
}

func load(t *testing.T, text string) (*scenario.Scenario, error) {
	file := filepath.Join(t.TempDir(), "scenario.yaml")
	must(t, os.WriteFile(file, []byte(text), 0o666))
	return scenario.Load(file, nil)
}
