//go:build (linux || darwin) && (amd64 || arm64)

// Package fmi calls the library of a co-simulation FMU, of FMI 2 or 3, without cgo.
// A process has one instance, and uses it from one thread.
package fmi

import (
	"fmt"
	"runtime"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"
	"golang.org/x/sys/unix"
)

// Trace says where in the FMU a process is. It has no pointers, so that it can lie in memory
// that another process reads after a crash.
type Trace struct {
	// Time is the FMU's.
	Time time.Duration
	call callName
}

type callName [32]byte

// Call names the function that is running, and is empty between calls.
func (t *Trace) Call() string { return t.call.String() }

func (n *callName) String() string { return unix.ByteSliceToString(n[:]) }

// status is what nearly all of FMI's functions return.
type status int32

const (
	statusOK status = iota
	statusWarning
	statusDiscard
	statusError
	statusFatal
	statusPending
)

func (s status) String() string {
	if s < statusOK || s > statusPending {
		return fmt.Sprintf("the unknown status %d", int32(s))
	}
	return [...]string{"OK", "Warning", "Discard", "Error", "Fatal", "Pending"}[s]
}

// function is one of the library's. Its address is 0 if the library lacks it.
type function struct {
	name    callName
	address uintptr
}

func (in *Instance) load(path string) error {
	prepareProcess()
	copy(in.trace.call[:], "the loading of its library")
	library, err := purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
	in.library, in.trace.call = library, callName{}
	if err == nil {
		return nil
	}
	cause := strings.TrimPrefix(err.Error(), path+": ")
	switch {
	case strings.Contains(cause, "failed to map segment"):
		cause += ". If its folder is mounted noexec, set TMPDIR to another"
	case strings.Contains(err.Error(), path+": cannot open shared object file"):
		cause = "it is not built for this processor" // the file is there, yet this is what glibc says
	}
	return fmt.Errorf("its library can't be loaded: %s", cause)
}

// prepareProcess makes this process what an FMU expects: a program in C.
func prepareProcess() {
	// Go would answer a crash with the stacks of its goroutines, which have no part in it.
	for _, signal := range []syscall.Signal{unix.SIGSEGV, unix.SIGBUS, unix.SIGFPE, unix.SIGILL, unix.SIGABRT, unix.SIGTRAP, unix.SIGSYS} {
		const defaultAction = 0
		purego.SyscallN(libc("signal"), uintptr(signal), defaultAction)
	}
	stdout := "__stdoutp"
	if runtime.GOOS == "linux" {
		stdout = "stdout"
		// Some FMUs count on their importer to have loaded this. One that needs it in vain is named later.
		_, _ = purego.Dlopen("libm.so.6", purego.RTLD_NOW|purego.RTLD_GLOBAL)
	}
	// What it prints into a pipe would otherwise be lost in a crash.
	const lineBuffered = 1
	purego.SyscallN(libc("setvbuf"), *(*uintptr)(pointer(libc(stdout))), 0, lineBuffered, 0)
}

func libc(name string) uintptr {
	address, err := purego.Dlsym(purego.RTLD_DEFAULT, name)
	if err != nil {
		panic(err)
	}
	return address
}

// pointer is for an address that came from C.
func pointer(address uintptr) unsafe.Pointer { return *(*unsafe.Pointer)(unsafe.Pointer(&address)) }

// address is for the fields and buffers of an Instance. They are on the heap, where nothing moves.
func address[T any](p *T) uintptr { return uintptr(unsafe.Pointer(p)) }

func first[T any](s []T) uintptr { return address(unsafe.SliceData(s)) }

// cString returns the address of a copy that lasts as long as its keeper.
func cString(keeper *[][]byte, s string) uintptr {
	*keeper = append(*keeper, append([]byte(s), 0))
	return first((*keeper)[len(*keeper)-1])
}

func goString(address uintptr) string { return unix.BytePtrToString((*byte)(pointer(address))) }

// find takes a name without its prefix, such as DoStep.
func (in *Instance) find(name string) *function {
	f := &function{}
	name = fmt.Sprintf("fmi%d%s", in.model.Version, name)
	copy(f.name[:], name)
	f.address, _ = purego.Dlsym(in.library, name) // an FMU may lack what is never called
	return f
}

// enter notes that f is about to be called.
func (in *Instance) enter(f *function) error {
	if f.address == 0 {
		return fmt.Errorf("its library has no function %s", &f.name)
	}
	in.trace.call = f.name
	return nil
}

// leave notes that f has returned, and returns an error unless it did its work.
func (in *Instance) leave(f *function, s status) error {
	in.trace.call = callName{}
	if s == statusOK || s == statusWarning {
		return nil
	}
	in.worst = max(in.worst, s)
	return fmt.Errorf("%s returned %v at %v%s", &f.name, s, in.trace.Time, in.log.lastFault())
}

// invoke calls an address with integers and pointers, and allocates nothing.
func (in *Instance) invoke(address uintptr, args ...uintptr) uintptr {
	result, _, _ := purego.SyscallN(address, in.args[:1+copy(in.args[1:], args)]...)
	return result
}

// call calls f with the instance and then args.
func (in *Instance) call(f *function, args ...uintptr) error {
	if err := in.enter(f); err != nil {
		return err
	}
	return in.leave(f, status(in.invoke(f.address, args...)))
}

// callTyped is for a function whose arguments need their types to be passed rightly. It takes reflection.
func callTyped[F any](in *Instance, name string, call func(F) status) error {
	f := in.find(name)
	if err := in.enter(f); err != nil {
		return err
	}
	var typed F
	purego.RegisterFunc(&typed, f.address)
	return in.leave(f, call(typed))
}
