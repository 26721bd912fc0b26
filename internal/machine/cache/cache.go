// Package cache asks the processor for memory ahead of its use.
package cache

import "unsafe"

// Prefetch starts to bring a slice into cache, and does not wait for it as a read would.
func Prefetch[T any](values []T) {
	if len(values) > 0 {
		prefetch(unsafe.Pointer(unsafe.SliceData(values)), uintptr(len(values))*unsafe.Sizeof(values[0]))
	}
}
