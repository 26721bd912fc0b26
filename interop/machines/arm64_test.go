//go:build interop && linux

package machines

import (
	"debug/elf"
	"debug/gosym"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/fedsim-rti/fedsim/"

// Federates that differ on the scenario or on its partition refuse each other, so this covers those too.
func TestArm64FederateBesideANativeOne(t *testing.T) {
	t.Parallel()
	need(t, "qemu-aarch64-static")
	ranks := [][]string{{"qemu-aarch64-static", arm64Fedsim(t)}, {fedsim(t)}}
	for name, m := range map[string]*model{
		"phold":   modelOf("phold --set duration=3s"),
		"poisson": modelOf("poisson --set poisson.cost=0s"),
		"cubic":   modelOf("testdata/cubic.yaml"),
		"globe":   modelOf("testdata/globe.yaml"),
	} {
		t.Run(name, func(t *testing.T) {
			address := local(t, fedsim(t), "rti", "--listen", "127.0.0.1:0").say(`listening on (\S+)\n`)
			out := filepath.Join(t.TempDir(), "out")
			var federates []*process
			for rank, command := range ranks {
				flags := []string{"federate", "--rti", address, "--rank", strconv.Itoa(rank), "--federates", "2", "--out", out}
				federates = append(federates, local(t, command[0], slices.Concat(command[1:], flags, m.args)...))
			}
			for _, federate := range federates {
				federate.succeed()
			}
			if s := m.checkResult(t, out, 2); name == "cubic" && s.Dropped == 0 {
				t.Error("no packet was lost, so CUBIC never left slow start")
			}
		})
	}
}

// A run shows a difference in the last bit only if it happens to cross a rounding boundary. So this
// reads the machine code of all that leads from the input files to the digest and the partition.
func TestModelsUseOnlyArithmeticThatArchitecturesAgreeOn(t *testing.T) {
	t.Parallel()
	packages := strings.Fields(local(t, "go", "list", "-deps", module+"internal/input/scenario", module+"internal/plan/partition", module+"federate/netsim").succeed())
	packages = slices.DeleteFunc(append(packages, module+"internal/run/gateway"), func(name string) bool { return !strings.HasPrefix(name, module) })
	code := disassemble(t, arm64Fedsim(t))
	var scanned int
	var inMath string
	for _, function := range code.table.Funcs {
		if slices.Contains(packages, function.PackageName()) {
			scanned++
			for _, hazard := range code.hazards(function) {
				t.Error(hazard)
			}
		} else if function.PackageName() == "math" {
			inMath += strings.Join(code.hazards(function), "\n")
		}
	}
	if scanned < 500 || !strings.Contains(inMath, "fused") || !strings.Contains(inMath, "calls") {
		t.Errorf("the scan is broken: it read %d functions, and in package math found only %q", scanned, inMath)
	}
}

var (
	inexact = regexp.MustCompile(`^math\.|^math/cmplx\.|^math/rand.*(Norm|Exp)Float64|^gonum\.org/`)
	exact   = regexp.MustCompile(`(?i)^math\.(arch)?(abs|ceil|floor|trunc|round|sqrt|ldexp|frexp|modf?|max|min|is.*|float.*|inf|nan)(\.abi0)?$|^gonum\.org/v1/gonum/graph/formats/`) // the last only parse text
)

type machineCode struct {
	start uint64
	text  []byte
	table *gosym.Table
}

func disassemble(t *testing.T, path string) machineCode {
	t.Helper()
	file, err := elf.Open(path)
	check(t, err)
	defer func() { _ = file.Close() }()
	code := machineCode{start: file.Section(".text").Addr}
	code.text, err = file.Section(".text").Data()
	check(t, err)
	lines, err := file.Section(".gopclntab").Data()
	check(t, err)
	code.table, err = gosym.NewTable(nil, gosym.NewLineTable(lines, code.start))
	check(t, err)
	return code
}

// hazards needs only two of A64's encodings.
func (c machineCode) hazards(function gosym.Func) (found []string) {
	const (
		fusedByte      = 0x1f // the top byte of FMADD, FMSUB, FNMADD and FNMSUB
		branchWithLink = 0x25 // the top six bits of BL; the others are a signed count of instructions
	)
	for pc := function.Entry; pc < function.End; pc += 4 {
		var hazard string
		if word := binary.LittleEndian.Uint32(c.text[pc-c.start:]); word>>24 == fusedByte {
			hazard = "has a fused multiply-add: put float64() round the product"
		} else if word>>26 == branchWithLink {
			callee := c.table.PCToFunc(pc + uint64(int64(int32(word<<6)>>4)))
			if callee != nil && inexact.MatchString(callee.Name) && !exact.MatchString(callee.Name) {
				hazard = "calls " + callee.Name + ", whose last bit may differ between architectures"
			}
		}
		if hazard != "" {
			file, line, _ := c.table.PCToLine(pc)
			found = append(found, fmt.Sprintf("%s:%d: %s %s", file, line, strings.TrimPrefix(function.Name, module), hazard))
		}
	}
	return found
}
