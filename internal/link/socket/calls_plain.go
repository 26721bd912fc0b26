//go:build !linux || race

package socket

import (
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Only Linux keeps its raw calls stable, and only these tell the race detector that a read follows a write.

func read(fd int, into []byte) (int, error)  { return syscall.Read(fd, into) }
func write(fd int, data []byte) (int, error) { return syscall.Write(fd, data) }

func awaitData(fd int, patience time.Duration) bool {
	n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, int((patience+time.Millisecond-1)/time.Millisecond))
	return err == nil && n > 0
}

// AnyReady reports whether any socket is ready, without waiting.
func AnyReady(sockets []unix.PollFd) bool {
	n, err := unix.Poll(sockets, 0)
	return err != nil || n > 0
}
