//go:build (linux || darwin) && (amd64 || arm64)

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/fedsim-rti/fedsim/cmd/fedsim-fmu/internal/fmi"
	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/input/fmu"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// What the worker gets from its supervisor.
const (
	folderVariable = "FEDSIM_FMU_FOLDER" // the unpacked FMU
	progressFile   = 3
	lifelineFile   = 4 // a pipe that ends with the supervisor
)

var (
	errReported = errors.New("the failure has been reported, or was asked for")
	stopSignals = []os.Signal{syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP}
)

// progress is memory that both processes share. Keeping it current costs the worker no system call.
type progress struct {
	fmi.Trace
	// done says that the worker is about to exit of its own accord.
	done bool
}

func mapProgress(file *os.File) (*progress, error) {
	const size = int(unsafe.Sizeof(progress{}))
	if err := file.Truncate(int64(size)); err != nil {
		return nil, err
	}
	memory, err := unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, err
	}
	return (*progress)(unsafe.Pointer(&memory[0])), nil
}

// supervise runs a worker on the unpacked FMU.
func supervise(e *entry.Entry) (err error) {
	stop := make(chan os.Signal, 1)
	signal.Notify(stop, stopSignals...)
	entry.KeepIgnoring()
	signal.Ignore(syscall.SIGPIPE) // the folder is removed even if nobody reads the log any more
	model, err := fmu.Open(e.FMU.Path)
	if err == nil {
		_, err = model.Library()
	}
	if err != nil {
		return err
	}
	folder := model.Path
	if !model.Folder {
		if folder, err = os.MkdirTemp("", fmu.Runner+"-"); err != nil {
			return fmt.Errorf("can't unpack the FMU: %w", err)
		}
		defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
		if err := model.Unpack(folder); err != nil {
			return err
		}
	}
	state, p, err := runWorker(folder, stop)
	if err != nil {
		return err
	}
	return verdict(text.Printable(filepath.Base(e.FMU.Path)), state.Sys().(syscall.WaitStatus), p)
}

func runWorker(folder string, stop <-chan os.Signal) (*os.ProcessState, *progress, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, nil, err
	}
	shared, err := os.CreateTemp("", fmu.Runner+"-")
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = shared.Close() }()
	p, err := mapProgress(shared)
	if err := errors.Join(err, os.Remove(shared.Name())); err != nil {
		return nil, nil, err
	}
	lifeline, alive, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	defer func() { _, _ = lifeline.Close(), alive.Close() }()
	worker := exec.Command(self)
	worker.Env = append(os.Environ(), folderVariable+"="+folder)
	worker.Stdout, worker.Stderr, worker.ExtraFiles = os.Stdout, os.Stderr, []*os.File{shared, lifeline}
	if err := worker.Start(); err != nil {
		return nil, nil, err
	}
	go func() { _ = worker.Process.Signal(<-stop) }() // it may have ended already
	if err := worker.Wait(); worker.ProcessState == nil {
		return nil, nil, err
	}
	return worker.ProcessState, p, nil
}

// verdict names an end that the worker did not choose.
func verdict(name string, status syscall.WaitStatus, p *progress) error {
	where := fmt.Sprintf("in %s at %v", p.Call(), p.Time)
	if p.Call() == "" {
		where = fmt.Sprintf("between two calls at %v, perhaps in a thread of its own", p.Time)
	}
	switch s := status.Signal(); {
	case p.done && status.ExitStatus() == 0:
		return nil
	case p.done || slices.Contains(stopSignals, os.Signal(s)):
		return errReported
	case s == syscall.SIGKILL:
		return fmt.Errorf("%s was killed at %v: the machine may be out of memory", name, p.Time)
	case status.Signaled():
		return fmt.Errorf("%s crashed %s: %s (%v) in the FMU's own code", name, where, unix.SignalName(s), s)
	}
	return fmt.Errorf("%s ended its process %s, with exit status %d", name, where, status.ExitStatus())
}

// attach is the worker's side of runWorker. If the supervisor is killed, it calls orphaned and exits.
func attach(orphaned func()) (*progress, error) {
	// Programs that the FMU starts are no workers.
	syscall.CloseOnExec(lifelineFile)
	shared := os.NewFile(progressFile, "progress")
	p, err := mapProgress(shared)
	if err := errors.Join(err, shared.Close(), os.Unsetenv(folderVariable)); err != nil {
		return nil, fmt.Errorf("%s is for %s's own use: unset it (%w)", folderVariable, fmu.Runner, err)
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.NewFile(lifelineFile, "lifeline"))
		orphaned()
		os.Exit(1)
	}()
	return p, nil
}
