package memory

import "unsafe"

// MakeHuge is [Make] for a large table without pointers that is read all over. It asks the system for
// huge pages, so that fewer reads have to look up their page first.
func MakeHuge[E any](n int) []E {
	s := Make[E](n)
	adviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), n*int(unsafe.Sizeof(s[0]))))
	return s
}
