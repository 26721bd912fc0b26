package simtest

import (
	"errors"
	"flag"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"testing"
)

var (
	oneSeed   = flag.Int64("seed", -1, "the seed that TestSeed runs")
	soakSeeds = flag.Uint64("seeds", 0, "how many seeds TestSoak runs")
)

// usualSeeds all have a world. One costs several churns, so later seeds mostly do without.
const usualSeeds = 3000

func checkSeed(t *testing.T, seed uint64) {
	var err error
	if seed <= usualSeeds || seed%10 == 0 {
		w := drawWorld(seed)
		if _, err = runWorld(w, nil); err != nil {
			err = fmt.Errorf("%v: %w", w, err)
		}
	}
	c := drawChurn(seed)
	if *oneSeed >= 0 {
		c.log = t.Logf
	}
	_, churnErr := c.run()
	if err = errors.Join(err, churnErr, drawCoupling(seed).run(seed), runAsynchronous(seed)); err != nil {
		t.Errorf("%v\nrepeat with: go test ./internal/federation/simtest -v -run 'TestSeed$' -args -seed=%d", err, seed)
	}
}

func checkSeeds(t *testing.T, count uint64) {
	defer debug.SetGCPercent(debug.SetGCPercent(1000)) // the heap is tiny, and all of it is garbage
	var next atomic.Uint64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for seed := next.Add(1); seed <= count && !t.Failed(); seed = next.Add(1) {
				checkSeed(t, seed)
			}
		})
	}
	workers.Wait()
}

func TestSeeds(t *testing.T) {
	if testing.Short() {
		checkSeeds(t, 200)
	} else {
		checkSeeds(t, usualSeeds)
	}
}

func TestSoak(t *testing.T) {
	if *soakSeeds == 0 {
		t.Skip("run by make soak")
	}
	checkSeeds(t, *soakSeeds)
}

func TestSeed(t *testing.T) {
	if *oneSeed < 0 {
		t.Skip("needs -seed")
	}
	checkSeed(t, uint64(*oneSeed))
}

func TestASeedAlwaysGivesTheSameRun(t *testing.T) {
	for seed := range uint64(50) {
		first, err1 := runWorld(drawWorld(seed), nil)
		second, err2 := runWorld(drawWorld(seed), nil)
		if err1 != nil || err2 != nil || first.result != second.result {
			t.Fatalf("seed %d: %+v (%v), then %+v (%v)", seed, first.result, err1, second.result, err2)
		}
		before, err1 := drawChurn(seed).run()
		after, err2 := drawChurn(seed).run()
		if err1 != nil || err2 != nil || before != after {
			t.Fatalf("churn of seed %d: %+v (%v), then %+v (%v)", seed, before, err1, after, err2)
		}
	}
}
