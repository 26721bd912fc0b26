package main

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

type flowletParameters struct {
	Gap time.Duration `default:"500us" doc:"The pause after which a flow may change its path."`
}

// flowlets picks a hop at random whenever a flow has paused, as LetFlow does.
type flowlets struct {
	gap   time.Duration
	slots [1024]struct {
		until  time.Duration
		choice uint64
	}
}

func init() {
	netsim.RegisterBalancer("flowlet", func(p flowletParameters) flowlets { return flowlets{gap: p.Gap} })
}

func (f *flowlets) Choose(hops *netsim.NextHops, p netsim.PacketView) int {
	slot := &f.slots[p.Hash()%1024]
	if hops.Now() >= slot.until {
		slot.choice = hops.Random().Uint64()
		hops.Count("flowlets", 1)
	}
	slot.until = hops.Now() + f.gap
	return int(slot.choice % uint64(hops.Len())) // flows that share a slot may have other hops
}
