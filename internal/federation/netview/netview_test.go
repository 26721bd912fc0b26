package netview

import (
	"math"
	"strings"
	"testing"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func TestWhatCannotBeDrawnIsUnsound(t *testing.T) {
	two := []*pb.MapPoint{{}, {}}
	if !Sound(&pb.NetworkProgress{Map: &pb.NetworkMap{Points: two, Lines: []uint32{Line(1, 0)}}, Directions: make([]uint64, Bands)}) {
		t.Error("a plain report is unsound")
	}
	for i, n := range []*pb.NetworkProgress{
		{Map: &pb.NetworkMap{Points: two, Lines: []uint32{Line(0, 2)}}},
		{Map: &pb.NetworkMap{Points: []*pb.MapPoint{{X: float32(math.Inf(1))}}}},
		{Directions: make([]uint64, Bands+1)},
		{Loaded: make([]uint32, MaxLines+1)},
		{DeliveredBitsPerSecond: math.NaN()},
		{Busiest: []*pb.BusyLink{{To: strings.Repeat("x", pb.MaxName+1)}}},
	} {
		if Sound(n) {
			t.Errorf("report %d is sound", i)
		}
	}
}
