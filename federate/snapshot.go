package federate

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// restoredLabel is where federates wait for each other to be restored.
const restoredLabel = "fedsim:restored"

// RequestSave asks for a checkpoint, and returns at once. With stop, the keeper then ends the
// federation. With no keeper it does nothing. It may be called from any goroutine.
func (f *Federate) RequestSave(stop bool) {
	f.request(&pb.SessionRequest{Request: &pb.SessionRequest_Save{Save: &pb.Save{Stop: stop}}}, 0)
}

// RestoreEndpoint takes a snapshot's Endpoint, and waits until all federates are restored. One that
// gave [Config.TakeSnapshot] calls it before it sends or advances; Join does so for any other.
func (f *Federate) RestoreEndpoint(ctx context.Context, pieces [][]byte) error {
	for _, piece := range pieces {
		if _, err := f.query(ctx, piece); err != nil {
			return err
		}
	}
	return f.Synchronize(ctx, restoredLabel, f.Federates()...)
}

// resume restores a federate that has just joined, if its federation starts from a checkpoint.
func (f *Federate) resume(ctx context.Context) error {
	keeper := f.joined.GetRestorer()
	if keeper == "" || f.config.TakeSnapshot != nil {
		return nil
	}
	defer f.Task("restoring a checkpoint")()
	parcel, err := f.Collect(ctx)
	if err != nil {
		return err
	}
	snapshot := &pb.Snapshot{}
	if parcel.From != keeper || proto.Unmarshal(parcel.Data, snapshot) != nil {
		return fmt.Errorf("federate %q expected its snapshot from %q, and got something else from %q", f.Name(), keeper, parcel.From)
	}
	if snapshot.GetAbsent() {
		if err := f.Resign(ctx); err != nil {
			return err
		}
		return fmt.Errorf("federate %q had no part left in the run when the checkpoint was saved: %w", f.Name(), ErrClosed)
	}
	if err := f.config.Restore(snapshot.GetState()); err != nil {
		return fmt.Errorf("federate %q can't restore its state: %w", f.Name(), err)
	}
	f.held, f.nextStep = snapshot.GetHeld(), snapshot.NextStepNs
	f.inputs.add(snapshot.GetInputs()...)
	return f.RestoreEndpoint(ctx, snapshot.GetEndpoint())
}

// queueSnapshot takes one from the federate's own endpoint, as if the daemon had sent it.
func (f *Federate) queueSnapshot(snapshot *pb.Snapshot) error {
	data, err := proto.Marshal(snapshot)
	if err != nil {
		return err
	}
	return f.snapshots.add(&pb.Parcel{Data: data})
}

// takeSnapshots saves the federate for each checkpoint that has been taken while it waits.
func (f *Federate) takeSnapshots(ctx context.Context) error {
	for {
		parcel, ok := f.snapshots.take()
		if !ok {
			return nil
		}
		snapshot := &pb.Snapshot{}
		if err := proto.Unmarshal(parcel.Data, snapshot); err != nil {
			return fmt.Errorf("the RTI gave federate %q an unreadable snapshot: %w", f.Name(), err)
		}
		snapshot.Held, snapshot.Inputs, snapshot.NextStepNs = f.held, f.inputs.saved(), f.nextStep
		if err := f.save(ctx, snapshot); err != nil {
			return err
		}
	}
}

func (f *Federate) save(ctx context.Context, snapshot *pb.Snapshot) (err error) {
	defer f.Task("saving a checkpoint")()
	f.saving.Store(true)
	defer f.saving.Store(false)
	switch {
	case f.config.TakeSnapshot != nil:
		return f.config.TakeSnapshot(ctx, snapshot)
	case f.config.Save == nil:
		return nil // it joined after the keeper had left
	}
	if snapshot.State, err = f.config.Save(); err != nil {
		return fmt.Errorf("federate %q can't save its state: %w", f.Name(), err)
	}
	data, err := proto.Marshal(snapshot)
	if err != nil {
		return err
	}
	return f.Post(ctx, snapshot.GetKeeper(), data)
}
