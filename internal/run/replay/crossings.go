package replay

import (
	"cmp"
	"maps"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/output/stored"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Crossing is a topic that the network carried from one placed federate to another.
type Crossing struct{ From, To, Topic string }

// Crossings lists those that the recorded federate was an end of.
func (s *Script) Crossings() []Crossing {
	return slices.SortedFunc(maps.Keys(s.crossed), func(a, b Crossing) int {
		return cmp.Or(cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
}

func (s *Script) noteCrossing(rows *stored.Messages) {
	if rows.Via != "" && (rows.From == s.name || rows.To == s.name) && len(s.crossed) < pb.MaxTopics {
		s.crossed[Crossing{rows.From, rows.To, rows.Topic}] = true
	}
}
