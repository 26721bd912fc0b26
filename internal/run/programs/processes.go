package programs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/entry"
)

// programs are the running commands of a group.
type programs struct {
	console *console
	keeper  *keeper // nil until the first starts
	all     []*program
	exits   chan *program
	output  sync.WaitGroup
	// excusesObservers is set if anything else runs here, which an observer's failure must not end.
	excusesObservers bool
	stopping         atomic.Bool
	ignoreSIGTERM    bool
}

type program struct {
	*outsider
	cmd     *exec.Cmd
	output  *os.File
	exited  chan struct{}
	excused bool
}

func (ps *programs) start(o *outsider, environment []string) error {
	ps.console.say(fmt.Sprintf("starting federate %q: %s", o.name, o.describe()))
	command := o.command
	if ps.ignoreSIGTERM { // Go can't ignore a signal for a child alone
		command = slices.Concat([]string{"/bin/sh", "-c", `trap '' TERM; exec "$@"`, "sh"}, command)
		environment = append(environment, entry.IgnoreVariable+"=true")
	}
	p := &program{outsider: o, cmd: exec.Command(command[0], command[1:]...), exited: make(chan struct{})}
	p.cmd.Dir, p.excused = o.dir, ps.excusesObservers && o.observes()
	inherited := slices.DeleteFunc(p.cmd.Environ(), func(v string) bool {
		name, _, _ := strings.Cut(v, "=")
		return name == endVariable || name == entry.Variable || slices.Contains(credentialVariables, name)
	})
	p.cmd.Env = slices.Concat(inherited, environment)
	if err := ps.launch(p); err != nil {
		return fmt.Errorf("can't start federate %q in %s: %w", o.name, o.dir, err)
	}
	ps.all = append(ps.all, p)
	if p.hla != nil {
		go p.stopAfterEnd()
	}
	ps.output.Go(func() { ps.console.repeat(o.name, p.output) })
	go func() {
		_ = p.cmd.Wait() // ProcessState says how it ended
		if state := p.cmd.ProcessState; p.excused && !state.Success() && !ps.stopping.Load() {
			ps.console.say(fmt.Sprintf("warning: observer %q (%s) failed: %s", p.name, p.describe(), state))
		}
		close(p.exited)
		ps.exits <- p
	}()
	return nil
}

func (ps *programs) launch(p *program) error {
	if ps.keeper == nil {
		k, err := startKeeper()
		if err != nil {
			return err
		}
		ps.keeper = k
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return err
	}
	defer func() { _ = writer.Close() }()
	p.output, p.cmd.Stdout, p.cmd.Stderr = reader, writer, writer
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: ps.keeper.group()}
	if err := p.cmd.Start(); err != nil {
		return errors.Join(err, reader.Close())
	}
	return nil
}

func (p *program) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// failure is nil for a program that still runs, has ended well or is excused.
func (p *program) failure() error {
	if p.running() || p.excused || p.hla.hasEnded() || p.cmd.ProcessState.Success() {
		return nil
	}
	return fmt.Errorf("federate %q (%s) failed: %s", p.name, p.describe(), p.cmd.ProcessState)
}

func (ps *programs) failures() error {
	var all []error
	for _, p := range ps.all {
		all = append(all, p.failure())
	}
	return errors.Join(all...)
}

// await returns once all have exited, or after the limit.
func (ps *programs) await(ctx context.Context, limit time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for _, p := range ps.all {
		select {
		case <-p.exited:
		case <-ctx.Done():
		}
	}
}

// stop asks, waits, kills, and waits again. It also ends whatever the programs have started.
func (ps *programs) stop() {
	if ps.keeper == nil {
		return
	}
	ps.stopping.Store(true)
	if ps.keeper.signal(syscall.SIGTERM); ps.ignoreSIGTERM {
		ps.keeper.signal(syscall.SIGINT)
	}
	ps.await(context.Background(), stopTimeout)
	ps.keeper.dismiss()
	for _, p := range ps.all {
		_ = p.cmd.Process.Kill() // it may have left the group
		<-p.exited
		_ = p.output.SetReadDeadline(time.Now().Add(stopTimeout)) // so may a descendant that holds the pipe
	}
	ps.output.Wait()
	for _, p := range ps.all {
		_ = p.output.Close()
	}
}
