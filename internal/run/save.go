package run

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/text"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// For a checkpoint, each rank sends rank 0 its records as bytes, and then its earliestEvent. It
// gets a receipt, and answers that it has.
func init() { registerRecords(earliestEvent{}, receipt{}, receiptTaken{}) }

type earliestEvent struct{ Time time.Duration }

type receiptTaken struct{ Taken bool } // gob needs a field

// receipt is what rank 0 tells the others once a checkpoint is on disk.
type receipt struct {
	QuietUntil time.Duration
	Stopped    Stopped // empty if the run goes on
}

// save is the rank's [federate.Config.TakeSnapshot].
func (s *saver) save(ctx context.Context, snapshot *pb.Snapshot) (err error) {
	if phase := s.phase.Load(); phase == settingUp && snapshot.GetStop() {
		return stoppedEarly
	} else if phase != running {
		return nil
	}
	stalled := s.simulator.spill.traffic().Stalled
	defer func() { s.stalled += s.simulator.spill.traffic().Stalled - stalled }()
	var r receipt
	if s.id == 0 {
		r, err = s.gather(ctx, snapshot)
	} else {
		r, err = s.contribute(ctx, snapshot)
	}
	if s.quietUntil = r.QuietUntil; err != nil || r.Stopped == "" {
		return err
	}
	return r.Stopped
}

// contribute is the part of every rank but 0.
func (s *saver) contribute(ctx context.Context, snapshot *pb.Snapshot) (r receipt, err error) {
	stream := s.streams.writer(ctx, 0)
	buffered := bufio.NewWriterSize(stream, pieceBytes)
	earliest, err := s.writeOwn(buffered, snapshot)
	if err == nil {
		err = buffered.Flush()
	}
	if err == nil {
		err = stream.Close()
	}
	if err == nil {
		err = s.streams.send(ctx, 0, earliestEvent{earliest})
	}
	if err == nil {
		r, err = expect[receipt](ctx, s.streams, 0)
	}
	if err == nil {
		err = s.streams.send(ctx, 0, receiptTaken{true})
	}
	if err == nil && r.Stopped != "" {
		select { // to end the federation now might keep the receipt from another rank
		case <-s.fed.Done():
		case <-ctx.Done():
		}
	}
	return r, err
}

// gather is rank 0's part. It returns when every rank knows that the checkpoint is on disk.
func (s *saver) gather(ctx context.Context, snapshot *pb.Snapshot) (r receipt, err error) {
	header := s.job.checkpointHeader()
	ranks := s.job.ranks()
	header.Outside = slices.DeleteFunc(slices.Clone(snapshot.GetFederates()), func(name string) bool { return slices.Contains(ranks, name) })
	if err := s.folder.CheckLocks(); err != nil {
		return r, err
	}
	var ending checkpoint.Ending
	path, err := s.store.Save(header, func(w io.Writer) (_ checkpoint.Ending, err error) {
		r.QuietUntil, err = s.writeAll(ctx, w, snapshot, header.Outside)
		ending = checkpoint.Ending{Time: min(r.QuietUntil, s.limit), Spent: s.job.spentEarlier() + time.Since(s.started)}
		return ending, cmp.Or(err, s.folder.CheckLocks())
	})
	if err == nil {
		err = s.folder.SetAside() // an earlier result must not pass for this run's
	}
	if err != nil {
		return r, err
	}
	s.config.Logger.Info("saved a checkpoint", zap.String("path", path), zap.Duration("time", ending.Time))
	if len(header.Outside) > 0 {
		r.QuietUntil = 0 // they may send at any time
	}
	if snapshot.GetStop() {
		r.Stopped = Stopped(fmt.Sprintf("at %s, with a checkpoint: continue with --resume %s", text.Seconds(ending.Time.Seconds()), s.folder.Path))
	}
	err = s.streams.broadcast(ctx, r)
	for rank := 1; rank < len(ranks) && err == nil; rank++ {
		_, err = expect[receiptTaken](ctx, s.streams, rank)
	}
	return r, err
}

// writeAll writes every federate's records, and returns the time of the earliest event in any rank.
func (s *saver) writeAll(ctx context.Context, w io.Writer, own *pb.Snapshot, outside []string) (time.Duration, error) {
	slowest := federate.Forever
	for i, name := range outside {
		data, err := s.streams.snapshot(ctx, name, own.GetNumber())
		if !s.atLimit && s.job.Scenario.Listed(name) != nil { // the ranks may have no event to say how far the run is
			slowest = min(slowest, max(clockOf(data), s.reached))
		}
		if err == nil {
			err = checkpoint.Record{Kind: checkpoint.Snapshot, ID: uint32(i), Data: data}.Write(w)
		}
		if err != nil {
			return 0, err
		}
	}
	if err := s.recorder.Save(w, own.GetNumber()); err != nil {
		return 0, err
	}
	earliest, err := s.writeOwn(w, own)
	for rank := 1; rank < s.job.federates() && err == nil; rank++ {
		var theirs earliestEvent
		if _, err = io.Copy(w, s.streams.reader(ctx, rank)); err == nil {
			theirs, err = expect[earliestEvent](ctx, s.streams, rank)
		}
		earliest = min(earliest, theirs.Time)
	}
	return min(earliest, slowest), err
}

// clockOf reads the time that a federate had been granted from its snapshot.
func clockOf(data []byte) time.Duration {
	var snapshot pb.Snapshot
	var state pb.EndpointState
	if proto.Unmarshal(data, &snapshot) != nil || len(snapshot.GetEndpoint()) == 0 || proto.Unmarshal(snapshot.GetEndpoint()[0], &state) != nil {
		return federate.Forever
	}
	return time.Duration(state.GetStanding().GetClock().GetTimeNs())
}

// writeOwn writes the rank's records, and returns the time of its earliest event.
func (s *saver) writeOwn(w io.Writer, snapshot *pb.Snapshot) (time.Duration, error) {
	if err := s.writeImages(w); err != nil {
		return 0, err
	}
	if err := s.simulator.instance.save(w); err != nil {
		return 0, err
	}
	if err := s.simulator.timeline.save(w); err != nil {
		return 0, err
	}
	if err := s.simulator.saveFigures(w); err != nil {
		return 0, err
	}
	for i, counts := range s.border.Counts() {
		if err := checkpoint.WriteJSON(w, checkpoint.Gateway, uint32(i), counts); err != nil {
			return 0, err
		}
	}
	waiting := s.border.Beyond()
	for _, piece := range snapshot.GetEndpoint() {
		var state pb.EndpointState
		if err := proto.Unmarshal(piece, &state); err != nil {
			return 0, err
		}
		waiting = append(waiting, state.GetWaiting()...)
	}
	earliest, err := s.writeWaiting(w, append(waiting, snapshot.GetHeld()...))
	return min(earliest, s.simulator.kernel.Next()), err
}

func (s *saver) writeImages(w io.Writer) error {
	kernel := s.simulator.kernel
	layout, err := kernel.ImageLayout()
	if err != nil || layout == nil {
		return err
	}
	err = checkpoint.Record{Kind: checkpoint.Layout, Data: layout}.Write(w)
	var image []byte
	for id, owner := range s.job.Plan.Layout.Owner {
		if owner != s.id || err != nil {
			continue
		}
		if image, err = kernel.AppendImage(image[:0], uint32(id)); err == nil {
			err = checkpoint.Record{Kind: checkpoint.Image, ID: uint32(id), Data: image}.Write(w)
		}
	}
	return err
}

// writeWaiting writes the messages that the rank has yet to take, and returns the earliest's time.
func (s *saver) writeWaiting(w io.Writer, messages []*pb.Message) (earliest time.Duration, err error) {
	earliest = federate.Forever
	ranks := s.job.ranks()
	for _, m := range messages {
		record := checkpoint.Record{Kind: checkpoint.Events, Data: m.GetPayload()}
		if !slices.Contains(ranks, m.GetFrom()) {
			gateway, addressed := s.border.Address(m)
			if addressed == nil {
				continue // it would be dropped
			}
			record.Kind, record.ID = checkpoint.Message, uint32(gateway)
			if record.Data, err = proto.Marshal(addressed); err != nil {
				return 0, err
			}
		}
		if err := record.Write(w); err != nil {
			return 0, err
		}
		if !m.GetReceiveOrder() {
			earliest = min(earliest, time.Duration(m.GetTimeNs()))
		}
	}
	return earliest, nil
}
