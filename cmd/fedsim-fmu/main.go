//go:build (linux || darwin) && (amd64 || arm64)

// Command fedsim-fmu runs a co-simulation FMU as a federate. fedsim starts it for each entry of a scenario
// that has the key fmu. It is a program of its own because fedsim is static, and can't load a library.
//
// It runs as two processes. The first unpacks the FMU and starts the second, which loads it. So someone
// is left to name a crash, and to remove the folder.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"

	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/input/fmu"
)

const usage = `fedsim-fmu takes no arguments. fedsim starts it for each FMU in a scenario:

  duration: 2s
  federates:
    - {name: plant, fmu: plant.fmu, step: 10ms}

Run that with: fedsim run SCENARIO`

// An FMU may keep state in its thread, and expects the large stack of the first one.
func init() { runtime.LockOSThread() }

func main() {
	e, err := entry.FromEnvironment()
	switch folder := os.Getenv(folderVariable); {
	case err != nil:
	case e == nil || e.FMU == nil || len(os.Args) > 1:
		fmt.Fprintln(os.Stderr, usage)
		os.Exit(2)
	case folder != "":
		err = work(e, folder)
	default:
		err = supervise(e)
	}
	if err == nil {
		return
	}
	if !errors.Is(err, errReported) {
		fmt.Fprintf(os.Stderr, "%s: %v\n", fmu.Runner, err)
	}
	os.Exit(1)
}
