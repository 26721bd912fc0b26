//go:build interop

package interop

import (
	"path/filepath"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/text/excerpt"
)

// Each script checks its own result.
func TestExampleScripts(t *testing.T) {
	scripts, err := filepath.Glob("../examples/*/run.sh")
	if err != nil || len(scripts) == 0 {
		t.Fatalf("found no example: %v", err)
	}
	outputOf(t, ".", "go", "build", "-o", filepath.Dir(useFedsim(t))+"/", "../cmd/fedsim-fmu")
	t.Setenv("PYTHON", debianPython)
	for _, script := range scripts {
		example := filepath.Base(filepath.Dir(script))
		t.Run(example, func(t *testing.T) {
			switch example {
			case "python-simpy":
				needModule(t, "grpc, google.protobuf, simpy", "python3-grpcio, python3-protobuf and python3-simpy3")
			case "ns3":
				need(t, "grpc_cpp_plugin", "protobuf-compiler-grpc")
			}
			printed := outputOf(t, ".", script)
			t.Log(printed)
			if readme := filepath.Join(filepath.Dir(script), "README.md"); example == "python-simpy" || example == "fmu-control" || example == "hla-network" {
				if err := excerpt.Check(readme, fenced(t, readme, "text"), printed, *update); err != nil {
					t.Error(err)
				}
			}
		})
	}
}
