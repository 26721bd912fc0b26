package fmu

import (
	"debug/elf"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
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
			return path, checkLoader(path)
		}
	}
	if path, err := exec.LookPath(Runner); err == nil {
		return path, checkLoader(path)
	}
	return "", fmt.Errorf("an FMU is run by the program %s, which is neither beside fedsim nor on PATH. Install it with: go install github.com/fedsim-rti/fedsim/cmd/%[1]s@latest", Runner)
}

// checkLoader names what Linux would only call "no such file", as in an empty image or on Alpine.
func checkLoader(program string) error {
	file, err := elf.Open(program)
	if err != nil {
		return nil // it is a script, or this is not Linux
	}
	defer func() { _ = file.Close() }()
	for _, segment := range file.Progs {
		if segment.Type != elf.PT_INTERP {
			continue
		}
		name, _ := io.ReadAll(segment.Open()) // a damaged program has no loader either
		loader := strings.TrimRight(string(name), "\x00")
		if _, err := os.Stat(loader); err != nil {
			return fmt.Errorf("%s needs the C library, and this system lacks its loader %q: use a system or an image with glibc", program, loader)
		}
	}
	return nil
}
