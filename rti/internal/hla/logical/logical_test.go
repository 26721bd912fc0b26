package logical

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/rti/tm"
)

func TestFloorAndCeilEncloseATime(t *testing.T) {
	luck := rand.New(rand.NewPCG(1, 2))
	for _, s := range []Scale{{}, {Tick: time.Microsecond}} {
		for range 20000 {
			d := time.Duration(luck.Int64() >> luck.IntN(63))
			floor, ceil := s.Floor(d), s.Ceil(d)
			if s.Duration(floor) > d || s.Duration(ceil) < d || ceil-floor > 2 {
				t.Fatalf("%s: %d ns lies between %s and %s", s.Name(), d, s.Show(floor), s.Show(ceil))
			}
		}
		if s.Duration(s.Ceil(tm.Forever)) != tm.Forever {
			t.Errorf("%s: the final time is not forever", s.Name())
		}
	}
}

func TestASendAtTheClockPlusTheLookaheadKeepsThePromise(t *testing.T) {
	var s Scale
	for _, step := range []float64{1.0 / 60, 1.0 / 3, 2.0 / 3, 1e-12} {
		lookahead := ofFloat(step)
		for clock, n := Time(0), 0; n < 100000; n++ {
			next := s.Add(clock, lookahead)
			if s.Duration(next) < s.Duration(clock)+s.Lookahead(lookahead) {
				t.Fatalf("%s + %v is before the promise", s.Show(clock), step)
			}
			clock = next
		}
	}
	if got := s.Lookahead(ofFloat(0.3)); got != 300*time.Millisecond {
		t.Errorf("a lookahead of 0.3 is %v", got)
	}
}

func TestDecode(t *testing.T) {
	var s Scale
	if _, ok := s.Decode(ofFloat(math.NaN()).Encode()); ok {
		t.Error("NaN is a time")
	}
	if _, ok := s.Decode([]byte{1}); ok {
		t.Error("one byte is a time")
	}
	if got, ok := s.Decode(ofFloat(math.Copysign(0, -1)).Encode()); !ok || got != 0 {
		t.Errorf("-0 is %v", got)
	}
	if got, _ := s.Decode(ofFloat(-1).Encode()); got >= 0 {
		t.Errorf("-1 is %v", got)
	}
}
