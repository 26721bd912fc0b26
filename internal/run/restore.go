package run

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// restorer puts a rank's records of a checkpoint into the model that it has just built.
type restorer struct {
	*rank
	layout  []byte
	images  int
	waiting []*pb.EndpointState
	weight  int // of the last of those
}

// restored is the work that a rank's clusters had done before the checkpoint.
type restored struct{ Events, Hops uint64 }

// restore does nothing unless the job resumes a checkpoint.
func (r *rank) restore(ctx context.Context) (err error) {
	from := r.job.Checkpoints.From
	if from == nil {
		return nil
	}
	into, s := &restorer{rank: r}, r.simulator
	clear(s.figures().ByName) // what set-up counted is in the checkpoint
	if r.id == 0 {
		err = into.distribute(ctx, from)
	} else {
		err = into.receive(ctx)
	}
	var pieces [][]byte
	if err == nil {
		pieces, err = into.finishRestoring()
	}
	if err != nil {
		return fmt.Errorf("can't resume from %q: %w", from.Path, err)
	}
	if least, outgrown := s.outgrown(); outgrown {
		return s.spill.tooSmall(least, "for the checkpoint's largest cluster")
	}
	r.restored = restored{Events: s.kernel.Events(), Hops: s.instance.counters().PacketHops}
	if err := r.fed.RestoreEndpoint(ctx, pieces); err != nil {
		return err
	}
	// All ranks say so together. One that said it later would have its earlier work pass for speed.
	r.fed.Progress(from.Time, s.instance.work())
	return nil
}

func (r *restorer) receive(ctx context.Context) error {
	for records := checkpoint.NewReader(r.streams.reader(ctx, 0)); ; {
		record, err := records.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = r.apply(record)
		}
		if err != nil {
			return err
		}
	}
}

func (r *restorer) apply(record checkpoint.Record) error {
	switch record.Kind {
	case checkpoint.Layout:
		r.layout = slices.Clone(record.Data)
		return nil
	case checkpoint.Image:
		r.images++
		return r.simulator.kernel.Restore(record.ID, r.layout, record.Data)
	case checkpoint.Events:
		return r.simulator.kernel.Deliver(0, record.Data)
	case checkpoint.Message:
		return r.await(record.Data)
	case checkpoint.Gateway:
		var counts result.Gateway
		if err := json.Unmarshal(record.Data, &counts); err != nil {
			return err
		}
		return r.border.Resume(r.network(), int(record.ID), counts)
	case checkpoint.Recording:
		return r.recorder.Restore(record.Data)
	case checkpoint.Figures:
		return r.simulator.restoreFigures(record.Data)
	case checkpoint.Stretches:
		return r.simulator.timeline.restore(record.Data)
	}
	return r.simulator.instance.restore(record)
}

func misplaced(record checkpoint.Record) error {
	return fmt.Errorf("it has a record of kind %d and id %d, for which this run has no place", record.Kind, record.ID)
}

// await keeps a packet from outside for the endpoint. Given to its gateway at once, it would be
// ahead of packets for earlier times that have yet to be sent.
func (r *restorer) await(data []byte) error {
	m := &pb.Message{}
	if err := proto.Unmarshal(data, m); err != nil {
		return err
	}
	if r.weight += m.Weight(); r.waiting == nil || r.weight > 4*pieceBytes {
		r.waiting, r.weight = append(r.waiting, &pb.EndpointState{}), m.Weight()
	}
	last := r.waiting[len(r.waiting)-1]
	last.Waiting = append(last.Waiting, m)
	return nil
}

// finishRestoring returns what the rank's endpoint is to be restored with.
func (r *restorer) finishRestoring() (pieces [][]byte, err error) {
	for _, owner := range r.job.Plan.Layout.Owner {
		if owner == r.id {
			r.images--
		}
	}
	if r.images != 0 {
		return nil, fmt.Errorf("it does not have one image for each cluster of %s", RankName(r.id))
	}
	pieces = make([][]byte, len(r.waiting))
	for i := 0; i < len(pieces) && err == nil; i++ {
		pieces[i], err = proto.Marshal(r.waiting[i])
	}
	return pieces, err
}

// distributor is rank 0 as it reads a checkpoint, and hands each record to whoever now needs it.
type distributor struct {
	*restorer
	from    *checkpoint.Checkpoint
	current []byte   // the layout of the images being read
	given   [][]byte // the last layout that each rank got
}

func (r *restorer) distribute(ctx context.Context, from *checkpoint.Checkpoint) error {
	d := &distributor{restorer: r, from: from, given: make([][]byte, r.job.federates())}
	err := r.job.model().eachSaved(func(record checkpoint.Record) error { return d.route(ctx, record) })
	for rank := 1; rank < len(d.given) && err == nil; rank++ {
		err = r.streams.writer(ctx, rank).Close()
	}
	if err != nil {
		return err
	}
	absent, err := proto.Marshal(&pb.Snapshot{Absent: true})
	saved := slices.Concat(r.job.ranks(), from.Outside)
	for _, name := range r.fed.Federates() {
		if err == nil && !slices.Contains(saved, name) {
			err = r.fed.Post(ctx, name, absent)
		}
	}
	return err
}

func (d *distributor) route(ctx context.Context, record checkpoint.Record) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	plan, id := d.job.Plan, int(record.ID)
	switch kind := record.Kind; {
	case kind == checkpoint.Layout:
		d.current = slices.Clone(record.Data)
		return nil
	case kind == checkpoint.Image && id < len(plan.Layout.Owner):
		owner := plan.Layout.Owner[id]
		if !bytes.Equal(d.given[owner], d.current) {
			d.given[owner] = d.current
			if err := d.hand(ctx, owner, checkpoint.Record{Kind: checkpoint.Layout, Data: d.current}); err != nil {
				return err
			}
		}
		return d.hand(ctx, owner, record)
	case kind == checkpoint.Events:
		batches, err := checkpoint.SplitBatch(record.Data, plan.Layout.Owner)
		for rank, batch := range batches {
			if err == nil {
				err = d.hand(ctx, rank, checkpoint.Record{Kind: kind, Data: batch})
			}
		}
		return err
	case (kind == checkpoint.Message || kind == checkpoint.Gateway) && id < len(d.job.Scenario.Gateways):
		return d.hand(ctx, d.job.ownerOf(d.job.Scenario.Network.Gateways[id].Node), record)
	case kind == checkpoint.Snapshot && id < len(d.from.Outside):
		return d.fed.Post(ctx, d.from.Outside[id], slices.Clone(record.Data))
	case kind == checkpoint.Image || kind == checkpoint.Message || kind == checkpoint.Gateway || kind == checkpoint.Snapshot:
		return misplaced(record)
	}
	return d.apply(record)
}

func (d *distributor) hand(ctx context.Context, rank int, record checkpoint.Record) error {
	if rank == 0 {
		return d.apply(record)
	}
	return record.Write(d.streams.writer(ctx, rank))
}
