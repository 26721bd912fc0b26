package rules

import pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"

// Figures are the names under which one federate has reported. The zero value has none.
type Figures struct{ names map[string]bool }

// Add returns a *pb.Error if the federate may not report a figure.
func (f *Figures) Add(federate string, observer bool, figure *pb.Figure) error {
	name, unit := figure.GetName(), figure.GetUnit()
	switch {
	case observer: // nobody waits for it, or saves it
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "federate %q is an observer, so it can't report figures: join as an ordinary federate", federate)
	case !pb.ValidName(name) || unit != "" && !pb.ValidName(unit):
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED, "federate %q reported the figure %.40q, whose name or unit is not 1 to %d bytes of UTF-8", federate, name, pb.MaxName)
	case !f.names[name] && len(f.names) >= pb.MaxFigures:
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_LIMIT, "federate %q reported %q after %d other figures, which is the limit: publish a series as values, and record it",
			federate, name, pb.MaxFigures)
	case f.names == nil:
		f.names = map[string]bool{}
	}
	f.names[name] = true
	return nil
}
