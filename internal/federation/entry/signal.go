package entry

import (
	"os"
	"os/signal"
	"syscall"
)

// IgnoreVariable is set for a program that was started with SIGTERM ignored. Slurm sends that to every
// process of a job, and the program must live on until the run is saved.
const IgnoreVariable = "FEDSIM_IGNORE_SIGTERM"

// KeepIgnoring ignores SIGTERM again if IgnoreVariable is set, since Go's runtime takes the signal back at its start.
func KeepIgnoring() {
	if os.Getenv(IgnoreVariable) != "" {
		signal.Ignore(syscall.SIGTERM)
	}
}
