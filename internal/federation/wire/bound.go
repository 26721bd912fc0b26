// Package wire converts between bounds and their protobuf form, encodes messages, and decodes them within limits.
package wire

import (
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Bound reads a bound. Nil is the zero bound, and so is one with a negative time.
func Bound(b *pb.Bound) tm.Bound { return BoundAt(b.GetTimeNs(), b.GetOpen()) }

// BoundAt reads a bound from its two fields.
func BoundAt(ns int64, open bool) tm.Bound {
	switch {
	case ns < 0:
		return tm.Bound{}
	case open:
		return tm.After(time.Duration(ns))
	}
	return tm.At(time.Duration(ns))
}

// FromBound writes a bound.
func FromBound(b tm.Bound) *pb.Bound { return &pb.Bound{TimeNs: int64(b.Time), Open: b.Open} }
