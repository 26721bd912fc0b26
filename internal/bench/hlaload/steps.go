package hlaload

import (
	"context"
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

var (
	queryGALT = &fp.Call{Service: &fp.Call_QueryGalt{QueryGalt: &fp.Nothing{}}}
	queryTime = &fp.Call{Service: &fp.Call_QueryLogicalTime{QueryLogicalTime: &fp.Nothing{}}}
)

// Steps is the loop of OpenRTI's driver: in each step a federate asks for GALT and its time, and advances.
type Steps struct {
	Federates, Steps int
	// Pipelined sends a step's three calls together. Otherwise each waits for its answer, as in the standard's API.
	Pipelined bool
	// Polling looks for an answer for a while, before it sleeps.
	Polling bool
}

// Take is one of the federates. It returns how long its steps took after the first, and how many it was granted.
func (s Steps) Take(ctx context.Context, address string, rank int) (took time.Duration, granted int, err error) {
	dial := fedpro.TCP(address)
	if s.Polling {
		dial = polling(dial)
	}
	f, err := join(ctx, dial)
	if err != nil {
		return 0, 0, err
	}
	f.meet(fmt.Sprint("start ", rank), s.Federates)
	f.advance()
	began := time.Now()
	for range s.Steps {
		f.queryAndAdvance(s.Pipelined)
	}
	took = time.Since(began)
	f.meet(fmt.Sprint("end ", rank), s.Federates) // with nobody else, there would be no GALT
	return took, int(f.now) - 1, f.leave()
}

// meet waits for all federates. Each registers a point, which is announced to later ones too
// because none is achieved until all are known.
func (f *federate) meet(label string, federates int) {
	f.call(&fp.Call{Service: &fp.Call_RegisterFederationSynchronizationPoint{RegisterFederationSynchronizationPoint: &fp.RegisterPoint{Label: label}}}, nil)
	f.await(func() bool { return len(f.announced) == federates })
	for _, label := range f.announced {
		f.call(&fp.Call{Service: &fp.Call_SynchronizationPointAchieved{SynchronizationPointAchieved: &fp.AchievePoint{Label: label, Successfully: true}}}, nil)
	}
	f.announced, f.synchronized = nil, 0
	f.await(func() bool { return f.synchronized == federates })
}

func (f *federate) queryAndAdvance(pipelined bool) {
	var galt fp.BoundResult
	var own fp.TimeResult
	now := f.now
	if pipelined {
		first, second, third := f.start(queryGALT), f.start(queryTime), f.start(advanceTo(now+1))
		f.wait(first, &galt)
		f.wait(second, &own)
		f.wait(third, nil)
		f.await(func() bool { return f.now == now+1 })
	} else {
		f.call(queryGALT, &galt)
		f.call(queryTime, &own)
		f.advance()
	}
	// The others have asked for this step, or for the next.
	if bound := decode(galt.GetBound().GetTime()); decode(own.GetTime()) != now || bound <= now || bound > now+2 {
		f.failf("at %d, a federate was told that its time is %d and GALT %d", now, decode(own.GetTime()), bound)
	}
}
