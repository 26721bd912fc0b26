package federate

import (
	"context"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Report gives the run a named figure, such as an overshoot, for its summary.json. The unit may be
// empty. A later report of a name replaces the earlier. Outside a scenario's run it does nothing.
// It may be called from any goroutine, until the federate resigns.
func (f *Federate) Report(ctx context.Context, name string, value float64, unit string) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.Err(); err != nil {
		return err
	}
	if !slices.Contains(f.joined.GetCapabilities(), pb.CapabilityFigures) {
		return f.config.daemonLacks(pb.CapabilityFigures)
	}
	figure := &pb.Figure{Name: name, Value: value, Unit: unit}
	if err := f.figures.Add(f.Name(), f.config.Observer, figure); err != nil {
		return err
	}
	f.request(&pb.SessionRequest{Request: &pb.SessionRequest_Figure{Figure: figure}}, len(name)+len(unit))
	return f.requests.AwaitRoom(ctx)
}
