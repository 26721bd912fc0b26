package fmu

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// Runner is the program that runs an FMU as a federate. It is apart from fedsim, which is static
// and so can't load a library.
const Runner = "fedsim-fmu"

// Find returns the path of the Runner: beside this program, or else on PATH.
func Find() (string, error) {
	if self, err := os.Executable(); err == nil {
		if target, err := filepath.EvalSymlinks(self); err == nil {
			self = target
		}
		if path, err := exec.LookPath(filepath.Join(filepath.Dir(self), Runner)); err == nil {
			return path, nil
		}
	}
	if path, err := exec.LookPath(Runner); err == nil {
		return path, nil
	}
	return "", fmt.Errorf("an FMU is run by the program %s, which is neither beside fedsim nor on PATH. Install it with: go install github.com/fedsim-rti/fedsim/cmd/%[1]s@latest", Runner)
}
