package run

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func TestOnlyAFederateAtWorkMayOutstayTheRanks(t *testing.T) {
	const end, running, receiving = 100, pb.Activity_ACTIVITY_RUNNING, pb.Activity_ACTIVITY_RECEIVING
	for name, c := range map[string]struct {
		at      func(minute int64) (time, work int64)
		doing   pb.Activity
		minutes time.Duration
	}{
		"lingers":              {func(int64) (int64, int64) { return end, 0 }, running, 1},
		"runs past the end":    {func(m int64) (int64, int64) { return end + m, 0 }, running, 1},
		"waits for nothing":    {func(int64) (int64, int64) { return 0, 0 }, receiving, 1},
		"has a slow last step": {func(m int64) (int64, int64) { return end - 1 + m/5, 0 }, running, 6},
		"tells of progress":    {func(m int64) (int64, int64) { return end, min(m, 3) }, running, 4},
	} {
		synctest.Test(t, func(t *testing.T) {
			began := time.Now()
			err := awaitOverstay(t.Context(), []string{"slow"}, end, func() []*pb.FederateStatus {
				at, work := c.at(int64(time.Since(began) / time.Minute))
				return []*pb.FederateStatus{{Name: "slow", TimeNs: at, Work: uint64(work), Activity: c.doing}, {Name: "guest", Activity: running}}
			})
			if waited := time.Since(began); waited != c.minutes*time.Minute || err == nil || !strings.Contains(err.Error(), `"slow" was still there`) {
				t.Errorf("one that %s was given %v, and then %v", name, waited, err)
			}
		})
	}
}
