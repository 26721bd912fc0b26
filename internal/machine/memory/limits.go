package memory

import (
	"bytes"
	"fmt"
	"io/fs"
	"math"
	"os"
	"runtime/metrics"
	"syscall"

	"github.com/fedsim-rti/fedsim/internal/machine/cgroup"
)

// Kind says what sets a limit.
type Kind int

// The kinds of limit.
const (
	Bound   Kind = iota // the one given to [Guard]
	Process             // a ulimit, which each process has to itself
	Shared              // the machine's memory or a cgroup's, swap included
)

// Limit is one of the things that bound the process's memory.
type Limit struct {
	Kind Kind
	// Name fits the sentence "NAME allows 2 GiB".
	Name string
	// Bytes is the most that could be had. Of a ulimit, it leaves out what the program takes to start.
	Bytes int64
	// room is what would be safely left after so many more bytes.
	room func(wanted int64) int64
}

// Limits lists those that the system sets, as far as they can be read. That is none but on Linux.
func Limits() []Limit {
	return append(processLimits(), sharedLimits(os.DirFS("/"))...)
}

// blames reports whether this process should end for want of room. If others hold most of what is
// shared, the kernel will pick one of them.
func (l Limit) blames(wanted, peers int64) bool {
	switch l.Kind {
	case Process:
		return readHeap().used+wanted > smallHeap
	case Shared:
		return readHeap().used+wanted > smallHeap && (readUsage().resident+wanted)*max(peers, 1) > l.Bytes/4
	}
	return true
}

func boundOf(bound int64) Limit {
	return Limit{Kind: Bound, Bytes: bound, room: func(wanted int64) int64 {
		if bound == 0 {
			return math.MaxInt64
		}
		u := readUsage()
		return bound - boundMargin - max(u.resident, u.resident-u.files+guard.lent.Load()) - wanted
	}}
}

// usage is the process's memory, as the kernel counts it.
type usage struct{ mapped, resident, files, data int64 }

func readUsage() (u usage) {
	text, _ := os.ReadFile("/proc/self/statm") // without it, all is 0
	var other int64
	_, _ = fmt.Sscan(string(text), &u.mapped, &u.resident, &u.files, &other, &other, &u.data)
	page := int64(os.Getpagesize())
	return usage{u.mapped * page, u.resident * page, u.files * page, u.data * page}
}

// AddressSpace returns how much more ulimit -v lets the process map.
func AddressSpace() int64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil || limit.Cur >= math.MaxInt64 {
		return math.MaxInt64
	}
	return int64(limit.Cur) - readUsage().mapped
}

// heap divides the addresses that Go has mapped for its heap.
type heap struct {
	used, spare int64
	live        int64 // of used, at the last collection
	free        int64 // of spare, but still resident
}

func readHeap() heap {
	const classes = "/memory/classes/heap/"
	s := []metrics.Sample{{Name: classes + "objects:bytes"}, {Name: classes + "free:bytes"}, {Name: classes + "released:bytes"}, {Name: "/gc/heap/live:bytes"}}
	metrics.Read(s)
	bytes := func(i int) int64 { return int64(s[i].Value.Uint64()) }
	return heap{used: bytes(0), spare: bytes(1) + bytes(2), live: bytes(3), free: bytes(1)}
}

// arena is how many addresses Go reserves at a time.
const arena = 64 * mebibyte

func processLimits() (limits []Limit) {
	for _, r := range []struct {
		name     string
		resource int
		taken    func(usage) int64
	}{
		{"ulimit -v", syscall.RLIMIT_AS, func(u usage) int64 { return u.mapped }},
		{"ulimit -d", syscall.RLIMIT_DATA, func(u usage) int64 { return u.data }},
	} {
		var set syscall.Rlimit
		if syscall.Getrlimit(r.resource, &set) != nil || set.Cur >= math.MaxInt64 || readUsage().mapped == 0 {
			continue
		}
		unmapped, h := func() int64 { return int64(set.Cur) - r.taken(readUsage()) }, readHeap()
		limits = append(limits, Limit{Process, r.name, unmapped() + h.used + h.spare, func(wanted int64) int64 {
			room := unmapped() - arena - smallHeap - wanted
			if wanted < smallHeap { // a large block may fit none of the gaps
				room = max(room, min(readHeap().spare-smallHeap-wanted, unmapped()-boundMargin))
			}
			return room
		}})
	}
	return limits
}

// shared leaves a margin, since several processes may grow at once.
func shared(name string, capacity int64, free func() int64) Limit {
	margin := min(capacity/16, 256*mebibyte)
	return Limit{Shared, name, capacity, func(wanted int64) int64 { return free() - margin - wanted }}
}

func sharedLimits(root fs.FS) (limits []Limit) {
	const info = "proc/meminfo"
	total, swap := sum(root, info, "MemTotal:", "SwapTotal:")<<10, sum(root, info, "SwapTotal:")<<10
	if sum(root, info, "MemAvailable:") > 0 {
		limits = append(limits, shared("this machine", total, func() int64 { return sum(root, info, "MemAvailable:", "SwapFree:") << 10 }))
	}
	for _, dir := range cgroup.Folders(root, "memory") {
		if l, ok := cgroupLimit(root, dir, swap); ok && l.Bytes < total {
			limits = append(limits, l)
		}
	}
	return limits
}

// cgroupLimit reads either version's files. Cached files don't count as used, since the kernel drops them first.
func cgroupLimit(root fs.FS, dir string, swap int64) (_ Limit, ok bool) {
	capacity, ok := number(root, dir+"/memory.max")
	if ok {
		if most, limited := number(root, dir+"/memory.swap.max"); limited {
			swap = min(swap, most)
		}
		capacity += swap
	} else if capacity, ok = number(root, dir+"/memory.limit_in_bytes"); ok {
		capacity = min(capacity, math.MaxInt64-swap) + swap
		if both, limited := number(root, dir+"/memory.memsw.limit_in_bytes"); limited {
			capacity = min(capacity, both)
		}
	}
	used := []string{"anon", "shmem"}
	if _, first := number(root, dir+"/memory.limit_in_bytes"); first {
		used = []string{"total_rss", "total_shmem", "total_swap"}
	}
	return shared("the cgroup of this job or container", capacity, func() int64 {
		swapped, _ := number(root, dir+"/memory.swap.current")
		return capacity - swapped - sum(root, dir+"/memory.stat", used...)
	}), ok
}

// number reads a file that holds one. It is not ok if the file is missing, or says "max".
func number(root fs.FS, file string) (n int64, ok bool) {
	text, _ := fs.ReadFile(root, file)
	_, err := fmt.Sscan(string(text), &n)
	return n, err == nil
}

// sum adds up the numbers that follow some keys, in a file with a key on each line.
func sum(root fs.FS, file string, keys ...string) (total int64) {
	text, _ := fs.ReadFile(root, file)
	text = append([]byte{'\n'}, text...)
	for _, key := range keys {
		var n int64
		_, after, _ := bytes.Cut(text, []byte("\n"+key+" "))
		_, _ = fmt.Sscan(string(after), &n)
		total += n
	}
	return total
}
