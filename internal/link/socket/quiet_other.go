//go:build !linux

package socket

// Quiet has nothing to improve on without epoll.
func Quiet(c *Conn) *Conn { return c }
