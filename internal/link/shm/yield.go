package shm

import "time"

const (
	// A yield that nobody takes returns sooner than this.
	takenYield = 2 * time.Microsecond
	// A yield that lasts longYield has lost the core for a whole time slice, whereas a sleeper gets
	// it back when woken. Such yields may take one part in yieldShare of the time, after yieldCredit.
	longYield   = time.Millisecond
	yieldShare  = 4
	yieldCredit = 20 * time.Millisecond
)

// Yielder lets other processes run between one goroutine's polls.
type Yielder struct {
	Taken  bool      // its last yield was, perhaps by the peer that it waits for
	repaid time.Time // when its long yields will be within their share again
}

// Yield returns false, and does not yield, if that has been too dear of late.
func (y *Yielder) Yield(now time.Time) bool {
	owed := max(y.repaid.Sub(now), 0)
	if owed > yieldShare*yieldCredit {
		return false
	}
	Yield()
	took := time.Since(now)
	if y.Taken = took >= takenYield; took >= longYield {
		y.repaid = now.Add(owed + yieldShare*min(took, yieldCredit))
	}
	return true
}
