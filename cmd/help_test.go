package cmd

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
)

// invocation finds fedsim's arguments in a line of shell.
var invocation = regexp.MustCompile(`(?m)\bfedsim ([^|>)#&;\n]*)`)

// parseLine takes arguments as far as cobra does before it runs a command.
func parseLine(line string) (*cobra.Command, error) {
	cmd, args, err := (&app{}).root().Find(strings.Fields(line))
	if err == nil {
		err = cmd.ParseFlags(args)
	}
	if err == nil {
		err = cmd.ValidateArgs(cmd.Flags().Args())
	}
	return cmd, err
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	walk((&app{}).root(), func(cmd *cobra.Command) {
		shown := cmd.Hidden
		for _, example := range invocation.FindAllStringSubmatch(cmd.Example, -1) {
			meant, err := parseLine(example[1])
			if err != nil {
				t.Errorf("the example `%s`: %v", example[0], err)
				continue
			}
			shown = shown || strings.HasPrefix(meant.CommandPath(), cmd.CommandPath())
		}
		if !shown || cmd.Short == "" {
			t.Errorf("`%s --help` lacks a description, or an example of the command", cmd.CommandPath())
		}
	})
	if _, err := parseLine("run baseline --fast"); err == nil {
		t.Error("an unknown flag passes")
	}
}

func TestCompletionOffersTheWordsThatFlagsTake(t *testing.T) {
	m := newMachine(t)
	for name, offered := range flagWords() {
		p := m.start("run", "baseline", "--"+name, "nonsense").exits(exitBadInput)
		taken := regexp.MustCompile(`, | or `).Split(p.await(&p.stderr, `use (?:one of )?([^;\n]*)`)[1], -1)
		if !slices.Equal(offered, taken) {
			t.Errorf("completion offers %q for --%s, which takes %q", offered, name, taken)
		}
	}
}

func TestAPrintedPresetGivesThePresetsDigest(t *testing.T) {
	slow(t)
	m := newMachine(t)
	for _, name := range scenario.Presets() {
		file := filepath.Join(m.dir, name+".yaml")
		if err := os.WriteFile(file, []byte(m.start("presets", name).exits(0).stdout.String()), 0o666); err != nil {
			t.Fatal(err)
		}
		printed, err := scenario.Load(file, nil)
		if err != nil {
			t.Fatal(err)
		}
		if preset, err := scenario.Load(name, nil); err != nil || preset.Fingerprint() != printed.Fingerprint() {
			t.Errorf("the file of %s is another scenario (%v)", name, err)
		}
	}
	small := shrunk("baseline")
	m.wantSame(m.run(slices.Concat([]string{"baseline.yaml"}, small[1:]), "-n", "2"), m.run(small, "--sequential"))
}
