//go:build interop

package interop

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// debianPython sees Debian's Python packages, which another python3 on PATH may not.
const debianPython = "/usr/bin/python3"

// needModule is need for a Python module.
func needModule(t *testing.T, module, debianPackage string) {
	t.Helper()
	if err := exec.CommandContext(t.Context(), debianPython, "-c", "import "+module).Run(); err != nil {
		stop := t.Skipf
		if os.Getenv("CI") == "true" {
			stop = t.Fatalf
		}
		stop("%s can't import %s: install the Debian package %s, or run make test-interop", debianPython, module, debianPackage)
	}
}

// usePythonClient puts the client of this checkout on the path of the test's children.
func usePythonClient(t *testing.T) (dir string) {
	t.Helper()
	needModule(t, "grpc, google.protobuf", "python3-grpcio and python3-protobuf")
	dir, err := filepath.Abs("../federate/python")
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("PYTHONPATH", dir)
	return dir
}

// useFedsim builds the binary, and names it to the test's children as FEDSIM.
func useFedsim(t *testing.T) string {
	t.Helper()
	binary, err := peers.BuildFedsim(t.Context(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("FEDSIM", string(binary))
	return string(binary)
}

// outputOf runs a program that must succeed, and returns its standard output.
func outputOf(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd, err, stdout, &stderr)
	}
	return string(stdout)
}

func TestPythonClient(t *testing.T) {
	dir := usePythonClient(t)
	useFedsim(t)
	// Before Python 3.12, unittest succeeds when it finds no test.
	outputOf(t, dir, debianPython, "-W", "error::ResourceWarning", "-c", `import sys, unittest
result = unittest.TextTestRunner().run(unittest.defaultTestLoader.discover("tests"))
sys.exit(not (result.testsRun and result.wasSuccessful()))`)
}

// fenced returns the first block of a page that is in a language.
func fenced(t *testing.T, page, language string) string {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	block := regexp.MustCompile("(?s)\n```" + language + "\n(.*?)```\n").FindSubmatch(text)
	if block == nil {
		t.Fatalf("%s has no %s block", page, language)
	}
	return string(block[1])
}
