package peers

import (
	"context"
	"encoding/json"
	"fmt"
	"runtime"
	"syscall"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// Cost is a run's summary, and the user CPU time of all its processes from start to exit.
type Cost struct {
	result.Summary
	CPU time.Duration
}

// Result gives what is compared between runs. It leaves out the flows, for which the digest vouches.
func (c Cost) Result() Result {
	return Result{RunSeconds: c.Run, PacketHops: c.PacketHops, Federates: c.Federates, Events: c.Events, Digest: c.Digest}
}

// Cost calls `fedsim run` with the given arguments. No other child may end meanwhile.
func (f Fedsim) Cost(ctx context.Context, args ...string) (Cost, error) {
	before := childrenCPU()
	stdout, _, err := execute(ctx, string(f), append([]string{"run", "--json"}, args...)...)
	if err != nil {
		return Cost{}, err
	}
	c := Cost{CPU: childrenCPU() - before}
	if err := json.Unmarshal(stdout.Bytes(), &c.Summary); err != nil {
		return Cost{}, fmt.Errorf("fedsim's summary: %w", err)
	}
	return c, nil
}

// CheckCost calls `fedsim check`. Of the summary it fills in only the peak, which on Linux is never below this process's.
func (f Fedsim) CheckCost(ctx context.Context, args ...string) (c Cost, err error) {
	cmd := command(ctx, string(f), append([]string{"check"}, args...)...)
	if _, _, err := output(cmd); err != nil {
		return c, err
	}
	c.CPU, c.PeakRSS = cmd.ProcessState.UserTime(), uint64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" {
		c.PeakRSS <<= 10
	}
	return c, nil
}

func childrenCPU() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_CHILDREN, &usage) // fails only on a bad argument
	return time.Duration(usage.Utime.Nano())
}
