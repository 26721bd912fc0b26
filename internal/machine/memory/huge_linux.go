package memory

import "golang.org/x/sys/unix"

// adviseHuge is only advice: a system that has no huge pages, or larger ordinary ones, refuses it.
func adviseHuge(data []byte) { _ = unix.Madvise(data, unix.MADV_HUGEPAGE) }
