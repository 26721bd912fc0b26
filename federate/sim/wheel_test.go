package sim

import (
	"testing"
	"time"
)

// Random models seldom leave a lone event in the ring's last bucket, so this tries every place.
func TestWheelFindsALoneEventAnywhere(t *testing.T) {
	var p pool
	var s sorter
	for _, origin := range []time.Duration{0, Forever - 260} {
		for now := origin; now < origin+130; now++ {
			for delay := range time.Duration(130) {
				w := newWheel(&division{width: 1}, 40, now+1) // 128 buckets of 1 ns
				w.insert(&p, &Event{Time: now + 1 + delay})
				if got := w.earliest(&p); got != now+1+delay || !w.turn(&p, &s, Forever) || w.cursor != int64(got) {
					t.Fatalf("at %d, an event for %d was found at %d, and bucket %d opened", now, now+1+delay, got, w.cursor)
				}
				p.release(w.open)
			}
		}
	}
}
