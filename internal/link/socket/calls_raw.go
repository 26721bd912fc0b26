//go:build linux && !race

package socket

import (
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

func read(fd int, into []byte) (int, error)  { return transfer(syscall.SYS_READ, fd, into) }
func write(fd int, data []byte) (int, error) { return transfer(syscall.SYS_WRITE, fd, data) }

// The monitor thread is also what preempts a goroutine that computes, and it sleeps until the next
// timer. So calls are raw only while a timer is due within a time slice, and it has been woken to see that.
const timeSlice = 10 * time.Millisecond

var timerDue atomic.Bool

func transfer(call uintptr, fd int, data []byte) (int, error) {
	var n uintptr
	var errno syscall.Errno
	if start := unsafe.Pointer(unsafe.SliceData(data)); timerDue.Load() || timerDue.Swap(true) {
		n, _, errno = syscall.RawSyscall(call, uintptr(fd), uintptr(start), uintptr(len(data)))
	} else {
		time.AfterFunc(timeSlice, func() { timerDue.Store(false) })
		n, _, errno = syscall.Syscall(call, uintptr(fd), uintptr(start), uintptr(len(data)))
	}
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}

// awaitData reports whether the socket has become readable, or has ended.
func awaitData(fd int, patience time.Duration) bool {
	poll, timeout := unix.PollFd{Fd: int32(fd), Events: unix.POLLIN}, unix.NsecToTimespec(int64(patience))
	n, _, errno := syscall.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&poll)), 1, uintptr(unsafe.Pointer(&timeout)), 0, 0, 0)
	return errno == 0 && n > 0
}

// AnyReady reports whether any socket is ready, without waiting.
func AnyReady(sockets []unix.PollFd) bool {
	var now unix.Timespec
	n, _, errno := unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(unsafe.SliceData(sockets))), uintptr(len(sockets)), uintptr(unsafe.Pointer(&now)), 0, 0, 0)
	return errno != 0 || n > 0
}
