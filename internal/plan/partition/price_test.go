package partition

import (
	"math"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/phold"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
)

func pricesOver(event time.Duration, t auto.Transport) Prices {
	return Prices{event, t.Crossing, t.Exchange}
}

var overTCP = pricesOver(auto.Typical().Event, auto.TCP)

func TestEstimateAddsEventsCrossingsAndExchanges(t *testing.T) {
	// Each of 4 federates runs 10,000 events in 1,000 lookaheads, and sends one in ten to the next.
	p := planPhold(t, &phold.Config{Entities: 4, Population: 10, Lookahead: ms, Remote: 0.1, Neighbors: 1}, time.Second, 4)
	e := p.Estimate(time.Second, pricesOver(us, auto.Transport{Message: 3 * us, Crossing: 2 * us, Latency: us}))
	want := 10_000*us + 2*1000*2*us + 1000*7*us + joining
	if math.Abs(e.Split-want.Seconds()) > 1e-9 || math.Abs(e.Alone-0.04) > 1e-9 || e.Exchange != 7*us {
		t.Errorf("got %+v, want %v", e, want)
	}
}

func TestFastestFollowsThePricesAndThePieces(t *testing.T) {
	fabric, sites := fatTree(8), &sketch{}
	for range 6 {
		sites.star(300, 0)
	}
	for name, c := range map[string]struct {
		*sketch
		cores    int
		exchange time.Duration
		want     int
	}{
		"free exchanges":        {fabric, 4, 0, 4},
		"dear exchanges":        {fabric, 4, ms, 1},
		"one core":              {fabric, 1, 0, 1},
		"more cores than sites": {sites, 16, ms, 6},
		"no gain from a fourth": {sites, 4, ms, 3},
		"too brief":             {chain(ms, ms, ms), 2, 0, 1},
	} {
		prices := pricesOver(overTCP.Event, auto.Transport{Message: c.exchange / 2})
		p, err := Fastest(c.cores, time.Hour, prices, func(n int) (*Plan, error) { return Network(c.config(), "auto", n) })
		if err != nil || p.Federates != c.want {
			t.Errorf("%s: got %d federates and %v, want %d", name, p.Federates, err, c.want)
		}
	}
}

func TestPholdCrossingsAreThoseOfItsChannels(t *testing.T) {
	for _, neighbors := range []int{0, 1, 5, 40} {
		for federates := 1; federates <= 7; federates++ {
			p := planPhold(t, &phold.Config{Entities: 50, Population: 1, Lookahead: ms, Remote: 0.5, Neighbors: neighbors}, time.Second, federates)
			for rank, got := range p.Crossings() {
				var want float64
				for other := range federates {
					want += p.Traffic(rank, other) + p.Traffic(other, rank)
				}
				if math.Abs(got-want) > 1e-6 {
					t.Errorf("%d neighbours, rank %d of %d: got %v, want %v", neighbors, rank, federates, got, want)
				}
			}
		}
	}
}
