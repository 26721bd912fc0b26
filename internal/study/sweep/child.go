package sweep

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
)

const (
	patience = 10 * time.Second // between asking a child to stop and killing it
	logLimit = 4096             // bytes kept of a child's log
)

// Child runs fedsim with these arguments and returns its standard output. It may write to folder.
type Child func(ctx context.Context, folder string, args []string) ([]byte, error)

// Process makes a Child of a fedsim executable, which uses at most so many cores unless that is 0.
// It hands on what a successful one logged.
func Process(executable string, cores int, log func(line string)) Child {
	var logging sync.Mutex
	return func(ctx context.Context, folder string, args []string) ([]byte, error) {
		cmd := exec.CommandContext(ctx, executable, slices.Insert(slices.Clone(args), 1, "--lifeline="+folder)...)
		if cores > 0 {
			cmd.Env = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", cores))
		}
		// In our process group it would get Ctrl-C twice, and a second one skips its tidying up.
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
		cmd.WaitDelay = patience
		var logged tail
		cmd.Stderr = &logged
		// The pipe closes if the sweep is killed, and that stops the child.
		if _, err := cmd.StdinPipe(); err != nil {
			return nil, err
		}
		output, err := cmd.Output()
		said := strings.TrimSpace(string(logged))
		if err == nil {
			logging.Lock()
			defer logging.Unlock()
			for line := range strings.Lines(said) {
				if !strings.HasPrefix(line, "starting federate ") { // the same for every point
					log(strings.TrimSpace(line))
				}
			}
			return output, nil
		}
		if at := strings.LastIndex("\n"+said, "\nfedsim: "); at >= 0 {
			return nil, errors.New(strings.Join(strings.Fields(said[at:])[1:], " "))
		}
		if said != "" {
			err = fmt.Errorf("%w: %s", err, strings.Join(strings.Fields(said), " "))
		}
		return nil, err
	}
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	*t = append(*t, p...)
	*t = (*t)[max(len(*t)-logLimit, 0):]
	return len(p), nil
}
