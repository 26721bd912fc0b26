package simtest

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/virtual"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// trial is one run of a world.
type trial struct {
	*network
	world     *world
	federates []*federate
	posted    []event // a message's payload is an index into these
	result    virtual.Result
}

// runWorld runs a world with each module wrapped by tamper, and checks it against the reference.
func runWorld(w *world, tamper func(tm.Module) tm.Module) (t *trial, err error) {
	t = &trial{network: newNetwork(w.seed, w.slowest), world: w}
	cluster := virtual.Cluster{TimeManagement: w.chosen, NewModule: endpoint.NewModule, Network: t, Limit: turnLimit}
	hosted := func() bool { return false }
	if tamper == nil {
		hosted = drawHosting(t.luck, &cluster)
	} else {
		cluster.NewModule = func(graph *tm.Graph, self int, choice *pb.TimeManagement) tm.Module {
			return tamper(endpoint.NewModule(graph, self, choice))
		}
	}
	if w.own != nil {
		w.own.install(&cluster)
	}
	for id, join := range w.members {
		f := &federate{trial: t, entity: newEntity(w, id)}
		f.list.add(f.firstEvents()...)
		t.federates = append(t.federates, f)
		cluster.Members = append(cluster.Members, virtual.Member{Join: join, Federate: f, Hosted: hosted()})
	}
	if t.result, err = cluster.Run(); err != nil {
		return t, err
	}
	for id, want := range sequential(w) {
		if got := t.federates[id].history; !slices.Equal(got, want) {
			return t, fmt.Errorf("federate %d ran\n%v\nand the sequential run has\n%v", id, got, want)
		}
	}
	return t, nil
}

// federate runs an entity as the kernel would, and checks its grants.
type federate struct {
	*entity
	trial *trial
	list  eventList
	until time.Duration
	stats *pb.Statistics
}

// Resume implements virtual.Federate.
func (f *federate) Resume(grant *pb.Grant) (virtual.Move, error) {
	if grant.GetStatistics() != nil && grant.GetGalt() == nil {
		f.stats = grant.GetStatistics()
		return virtual.Move{Resign: f.world.queries > 0}, nil
	}
	if err := f.take(grant); err != nil {
		return virtual.Move{}, err
	}
	step := &pb.Step{Sends: f.work()}
	next, end := tm.Forever, f.world.end
	if len(f.list) > 0 {
		next = f.list[0].time
	}
	step.Advance = &pb.Advance{Kind: f.world.kinds[f.id], TimeNs: int64(next)}
	switch {
	case f.trial.luck.Float64() < f.world.queries:
		step.Advance.Kind = query
	case next >= end && f.until >= end:
		step.Advance.Kind = finish
	case next >= end && end != tm.Forever:
		step.Advance.TimeNs = int64(end - 1)
	}
	return virtual.Move{Step: step, Busy: f.trial.delay()}, nil
}

func (f *federate) take(grant *pb.Grant) error {
	for _, m := range grant.GetMessages() {
		if at := time.Duration(m.GetTimeNs()); at < f.until {
			return fmt.Errorf("federate %d got an event for %v, in its past: it had run up to %v", f.id, at, f.until)
		}
		f.list.add(f.trial.posted[binary.LittleEndian.Uint32(m.GetPayload())])
	}
	f.until = max(f.until, time.Duration(grant.GetUntilNs()))
	return nil
}

// work sometimes stops short of the window's end, as a kernel does when its budget is used up.
func (f *federate) work() (sends []*pb.Message) {
	for range pick(f.trial.luck, 1, 1000, 1000) {
		cause, ok := f.list.popBefore(min(f.until, f.world.end))
		if !ok {
			break
		}
		for _, e := range f.run(cause) {
			if e.to == f.id {
				f.list.add(e)
				continue
			}
			payload := binary.LittleEndian.AppendUint32(nil, uint32(len(f.trial.posted)))
			f.trial.posted = append(f.trial.posted, e)
			sends = append(sends, &pb.Message{To: name(e.to), TimeNs: int64(e.time), Payload: payload})
		}
	}
	return sends
}
