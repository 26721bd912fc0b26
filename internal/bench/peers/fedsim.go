package peers

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Fedsim is the path of a fedsim binary.
type Fedsim string

// BuildFedsim compiles this module's binary into dir. The working directory must be in the module.
func BuildFedsim(ctx context.Context, dir string, flags ...string) (Fedsim, error) {
	return build(ctx, ".", filepath.Join(dir, "fedsim"), flags...)
}

const module = "github.com/fedsim-rti/fedsim"

// moduleRoot is the folder of fedsim's source.
func moduleRoot(ctx context.Context) (string, error) {
	root, _, err := execute(ctx, "go", "list", "-m", "-f", "{{.Dir}}", module)
	if err != nil {
		return "", err
	}
	return strings.TrimSpace(root.String()), nil
}

// BuildOwn compiles a main package of this module as a user's own build would be, with fedsim's profile.
func BuildOwn(ctx context.Context, dir, path string) (Fedsim, error) {
	root, err := moduleRoot(ctx)
	if err != nil {
		return "", err
	}
	binary := filepath.Join(dir, filepath.Base(path))
	_, _, err = execute(ctx, "go", "build", "-C", root, "-pgo=cmd/fedsim/default.pgo", "-o", binary, "./"+path)
	return Fedsim(binary), err
}

// BuildExample compiles an example that is a module of its own, and also returns its folder.
func BuildExample(ctx context.Context, dir, name string) (_ Fedsim, source string, err error) {
	root, err := moduleRoot(ctx)
	if err != nil {
		return "", "", err
	}
	binary, source := filepath.Join(dir, name), filepath.Join(root, "examples", name)
	_, _, err = execute(ctx, "env", "-C", source, "../with-fedsim.sh", "go", "build", "-pgo=../../cmd/fedsim/default.pgo", "-o", binary, ".")
	return Fedsim(binary), source, err
}

func build(ctx context.Context, source, binary string, flags ...string) (Fedsim, error) {
	_, _, err := execute(ctx, "go", slices.Concat([]string{"build", "-C", source, "-o", binary}, flags, []string{"github.com/fedsim-rti/fedsim/cmd/fedsim"})...)
	return Fedsim(binary), err
}

// Run simulates a scenario file or a preset on some federate processes, and writes its results
// into out, which must be new.
func (f Fedsim) Run(ctx context.Context, scenario string, federates int, out string) (Result, error) {
	return f.RunWith(ctx, nil, out, scenario, "-n", strconv.Itoa(federates))
}

// RunWith calls `fedsim run` with any arguments, and with more variables in its environment.
func (f Fedsim) RunWith(ctx context.Context, variables []string, out string, args ...string) (Result, error) {
	cmd := command(ctx, string(f), append([]string{"run", "--json", "--out", out}, args...)...)
	cmd.Env = append(cmd.Environ(), variables...)
	stdout, _, err := output(cmd)
	if err != nil {
		return Result{}, err
	}
	var r Result
	if err := json.Unmarshal(stdout.Bytes(), &r); err != nil {
		return Result{}, fmt.Errorf("fedsim's summary: %w", err)
	}
	if r.Digest == "" {
		return Result{}, errors.New("fedsim's summary has no digest, so its runs can't be compared")
	}
	if r.PacketHops == 0 {
		return r, nil // only a network has flows
	}
	flows, err := os.ReadFile(filepath.Join(out, "flows.csv"))
	if err == nil {
		r.Flows, err = readFlows(bytes.NewReader(flows))
	}
	if err != nil {
		return Result{}, fmt.Errorf("fedsim's flows: %w", err)
	}
	return r, nil
}
