// Package memory ends a process with a reason just before it would pass a limit on its memory.
//
// Go can't recover from an allocation that fails, and the kernel gives no warning before it kills.
// So a guard looks at each limit, more often the nearer it is, and code that is about to take much
// at once asks first. Nothing happens in a program that has not called [OnShortage].
package memory

import (
	"os"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

const (
	mebibyte = 1 << 20
	// fastestGrowth, in bytes a second, sets how long a limit may go unwatched.
	fastestGrowth = 4 << 30
	leastPause    = 2 * time.Millisecond
	longestPause  = 500 * time.Millisecond
	// A process with less than this is not the cause of a shortage, and may well get by.
	smallHeap = 32 * mebibyte
	// boundMargin is for what the process takes between two looks, and while it says why it ends.
	boundMargin = 4 * mebibyte
	// programComesBack is how much of the program's file may be mapped again at once, as when the process ends.
	programComesBack = 26 * mebibyte
	// elementsAtOnce is how many elements of a list [Append] takes to hold a mebibyte at most.
	elementsAtOnce = 2048
)

// Shortage says which limit the process is about to pass.
type Shortage struct {
	Limit
	Held   int64 // by this process
	Wanted int64 // at once, beyond that; 0 if it is just growing
	// Foreseen is the last that [Foresee] was given.
	Foreseen int64
	Running  bool // after [Running]
}

// watch is the guard of one limit.
type watch struct {
	limit func() Limit
	// unchecked is how much more may be announced before the next look.
	unchecked atomic.Int64
}

var guard struct {
	once    sync.Once
	short   func(Shortage)
	watches atomic.Pointer[[]*watch]
	ending  sync.Mutex

	bound, peers, foreseen atomic.Int64
	lent                   atomic.Int64 // of the bound, kept for the program's pages since they were given back
	running                atomic.Bool
	rebound                chan struct{}
}

// OnShortage names the function that ends the process. Call it before any goroutine uses this package.
func OnShortage(end func(Shortage)) { guard.short, guard.rebound = end, make(chan struct{}, 1) }

// Guard starts the guard, or changes its terms. The process may hold bound bytes, or any number if
// that is 0, and it is one of so many like it that may share the machine.
func Guard(bound int64, peers int) {
	if guard.short == nil {
		return
	}
	guard.bound.Store(bound)
	guard.peers.Store(int64(peers))
	guard.once.Do(start)
	(*guard.watches.Load())[0].unchecked.Store(0)
	select {
	case guard.rebound <- struct{}{}:
	default:
	}
}

// Unbind lifts the bound that [Guard] was given. The process still answers for its share of the system's limits.
func Unbind() { Guard(0, int(guard.peers.Load())) }

func start() {
	watches := []*watch{{limit: func() Limit { return boundOf(guard.bound.Load()) }}}
	go watches[0].poll(guard.rebound)
	for _, l := range Limits() {
		w := &watch{limit: func() Limit { return l }}
		watches = append(watches, w)
		go w.poll(nil)
		if os.Getenv("GOMEMLIMIT") == "" { // garbage alone must not use a limit up
			debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), max(l.Bytes-min(l.Bytes/8, 384*mebibyte)-smallHeap, smallHeap)))
		}
	}
	guard.watches.Store(&watches)
}

// Foresee notes about how much the work in hand will take in all, for a shortage to quote.
func Foresee(bytes int64) { guard.foreseen.Store(bytes) }

// Running says that set-up is over. There is now work to lose, so garbage is collected before any verdict.
func Running() { guard.running.Store(true) }

// Expect comes before an allocation that may be large, or one of many in quick succession.
// It does not return if there is no room.
func Expect(bytes int64) {
	watches := guard.watches.Load()
	if watches == nil {
		return
	}
	for _, w := range *watches {
		if w.unchecked.Add(-bytes) < 0 {
			w.look(bytes)
		}
	}
}

// Grow is [slices.Grow] after [Expect].
func Grow[S ~[]E, E any](s S, n int) S {
	if cap(s)-len(s) >= n {
		return s
	}
	Expect(int64(max(len(s)+n, cap(s)+cap(s)/4)) * int64(unsafe.Sizeof(*new(E))))
	return slices.Grow(s, n)
}

// Append is for a list that grows with the input. It announces each copy of the list, and now and then
// what its elements may point to, since on a busy machine a reader can outrun the guard's own looks.
func Append[S ~[]E, E any](s S, e E) S {
	if len(s) < elementsAtOnce {
		return append(s, e)
	}
	if len(s)%elementsAtOnce == 0 {
		Expect(mebibyte)
	}
	return append(Grow(s, 1), e)
}

// Make is make after [Expect].
func Make[E any](n int) []E {
	Expect(int64(n) * int64(unsafe.Sizeof(*new(E))))
	return make([]E, n)
}

func (w *watch) poll(changed <-chan struct{}) {
	for timer := time.NewTimer(0); ; {
		select {
		case <-timer.C:
		case <-changed:
		}
		room := float64(w.look(0))
		timer.Reset(max(time.Duration(min(room/fastestGrowth, longestPause.Seconds())*float64(time.Second)), leastPause))
	}
}

// look returns the room that is left after so many more bytes, or ends the process.
func (w *watch) look(wanted int64) (room int64) {
	l := w.limit()
	if room = l.room(wanted); room < 0 && l.blames(wanted, guard.peers.Load()) {
		guard.ending.Lock() // the others wait here, and so take no more
		defer guard.ending.Unlock()
		// A set-up that is not waiting would outrun the collector, so that is worth it only for much garbage, or if it is quick.
		if h := readHeap(); wanted > 0 || guard.running.Load() || h.used+h.free-h.live > smallHeap/4 || h.used < 2*smallHeap {
			debug.FreeOSMemory()
		}
		if l.Kind == Bound && l.room(wanted) < 0 {
			guard.lent.Store(max(guard.lent.Load(), min(readUsage().files, programComesBack)))
			releaseProgram()
		}
		if room = l.room(wanted); room < 0 {
			guard.short(Shortage{l, readUsage().resident, wanted, guard.foreseen.Load(), guard.running.Load()})
		}
	}
	if room < 0 {
		room = smallHeap // someone else has it, and looking more often would not help
	}
	w.unchecked.Store(room / 2)
	return room
}
