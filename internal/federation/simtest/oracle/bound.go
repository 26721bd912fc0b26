package oracle

import (
	"fmt"
	"math"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Forever is later than every event.
const Forever = math.MaxInt64

// bound says that nothing comes before a time, nor at it if it is open.
type bound struct {
	time int64
	open bool
}

var never = bound{time: Forever}

func boundAt(time int64, open bool) bound { return bound{time, open && time != Forever} }

func boundOf(b *pb.Bound) bound { return boundAt(b.GetTimeNs(), b.GetOpen()) }

// first is the earliest time that it allows.
func (b bound) first() int64 {
	if b.open {
		return b.time + 1
	}
	return b.time
}

func (b bound) plus(lookahead int64) bound {
	switch {
	case lookahead == 0:
		return b
	case lookahead >= Forever-b.time:
		return never
	}
	return bound{time: b.time + lookahead}
}

func (b bound) before(c bound) bool { return b.time < c.time || b.time == c.time && !b.open && c.open }

func earlier(b, c bound) bound {
	if c.before(b) {
		return c
	}
	return b
}

func later(b, c bound) bound {
	if b.before(c) {
		return c
	}
	return b
}

func (b bound) String() string {
	switch {
	case b == never:
		return "forever"
	case b.open:
		return fmt.Sprintf("%d (open)", b.time)
	}
	return fmt.Sprint(b.time)
}
