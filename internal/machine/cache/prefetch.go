//go:build amd64 || arm64

package cache

import "unsafe"

// prefetch is in assembly, since Go has no word for it. It takes at least one byte.
//
//go:noescape
func prefetch(start unsafe.Pointer, bytes uintptr)
