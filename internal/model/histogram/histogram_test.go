package histogram

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestABucketsMiddleIsCloseToAllThatItHolds(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	times := []time.Duration{0, 511, 512, 513, 1023, 1024, math.MaxInt64}
	for range 100_000 {
		times = append(times, time.Duration(random.Int64()>>random.IntN(63)))
	}
	for _, value := range times {
		bucket := Bucket(value)
		if middle := Middle(bucket); (middle-value).Abs() > value/512 || Bucket(middle) != bucket || value > 0 && bucket-Bucket(value-1) > 1 {
			t.Fatalf("%d is in bucket %d, whose middle is %d", value, bucket, middle)
		}
	}
}

func TestPercentilesAreByNearestRank(t *testing.T) {
	var sum Sum
	for value := time.Duration(200); value > 0; value-- {
		sum.Add(Histogram{[]Count{{Bucket(value), 1}}, value, value})
	}
	for share, want := range map[uint64]time.Duration{500: 100, 950: 190, 990: 198, 999: 200} {
		if got := sum.Histogram().Permille(share); got != want {
			t.Errorf("%d in a thousand are within %d, want %d", share, got, want)
		}
	}
}
