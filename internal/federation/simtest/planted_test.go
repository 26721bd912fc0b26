package simtest

import (
	"slices"
	"strings"
	"testing"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// forgetful hides batches of events from its module, which so ignores those in transit.
type forgetful struct{ tm.Module }

func (f forgetful) Report(local tm.Local, sent []tm.Batch) tm.Effects {
	effects := f.Module.Report(local, nil)
	var carriers []tm.Outgoing
	for _, batch := range sent {
		carriers = append(carriers, tm.Outgoing{To: batch.To})
	}
	effects.Send = append(carriers, effects.Send...)
	return effects
}

func (f forgetful) Receive(from int, sync tm.Sync, local tm.Local) (tm.Effects, error) {
	if sync.Kind == tm.Events {
		return f.Module.Report(local, nil), nil
	}
	return f.Module.Receive(from, sync, local)
}

// boastful promises one nanosecond more than it can keep.
type boastful struct{ tm.Module }

func (b boastful) Report(local tm.Local, sent []tm.Batch) tm.Effects {
	return boast(b.Module.Report(local, sent))
}

func (b boastful) Receive(from int, sync tm.Sync, local tm.Local) (tm.Effects, error) {
	effects, err := b.Module.Receive(from, sync, local)
	return boast(effects), err
}

func boast(effects tm.Effects) tm.Effects {
	for i := range effects.Send {
		sync := &effects.Send[i].Sync
		if sync.Step == nil {
			sync.Promise = sync.Promise.Add(1)
			continue
		}
		step := *sync.Step
		step.Least, step.Entries = step.Least.Add(1), slices.Clone(step.Entries)
		if len(step.Entries) > 0 {
			step.Entries[0].Least = step.Entries[0].Least.Add(1)
		}
		sync.Step = &step
	}
	return effects
}

// overtaking lets a direct endpoint's word that it has passed an instant arrive ahead of its messages.
type overtaking struct{ *network }

func (o overtaking) Carry(from, to int, e *endpoint.Envelope, now time.Duration) (time.Duration, error) {
	if e != nil && e.Kind == endpoint.Passed {
		return now, nil
	}
	return o.network.Carry(from, to, e, now)
}

func TestARoundThatComesTooSoonIsCaught(t *testing.T) {
	for seed := range uint64(1000) {
		c := drawCoupling(seed)
		c.cluster.Network = overtaking{c.network}
		if err := c.run(seed); err != nil && strings.Contains(err.Error(), "in turn") {
			t.Logf("seed %d: %v", seed, err)
			return
		}
	}
	t.Error("1000 seeds did not catch it")
}

func TestPlantedBugsAreCaught(t *testing.T) {
	ignoreTransients := func(m tm.Module) tm.Module { return forgetful{m} }
	promiseTooFar := func(m tm.Module) tm.Module { return boastful{m} }
	for name, planted := range map[string]struct {
		module pb.Module
		tamper func(tm.Module) tm.Module
	}{
		"reduction ignores transient messages": {pb.Module_MODULE_REDUCTION, ignoreTransients},
		"window ignores transient messages":    {pb.Module_MODULE_WINDOW, ignoreTransients},
		"null promises 1ns too far":            {pb.Module_MODULE_NULL, promiseTooFar},
		"reduction promises 1ns too far":       {pb.Module_MODULE_REDUCTION, promiseTooFar},
		"window promises 1ns too far":          {pb.Module_MODULE_WINDOW, promiseTooFar},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(200) {
				w := drawWorld(seed)
				if w.chosen.GetModule() != planted.module || w.queries > 0 {
					continue
				}
				// Only a broken promise counts: the wrapper itself must not be what trips a check.
				if _, err := runWorld(w, planted.tamper); err != nil && strings.Contains(err.Error(), "promise") {
					t.Logf("%v: %v", w, err)
					return
				}
			}
			t.Error("200 seeds did not catch it")
		})
	}
}
