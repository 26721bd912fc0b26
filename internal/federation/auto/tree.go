package auto

import (
	"fmt"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// fewestForATree is where the messages that a tree saves make up for its second hop.
const fewestForATree = 5

// Tree returns the reduction over a tree, and why, if that suits federates that say nothing of their
// work. They are taken to move in steps with little to do, so that what counts is the number of messages.
// It suits them if all hear each other, or if otherwise, which Resolve gave, has one bound for all too.
func Tree(graph *tm.Graph, otherwise *pb.TimeManagement) (*pb.TimeManagement, string) {
	federates, channels := graph.Federates(), 0
	oneBound := otherwise.GetModule() != pb.Module_MODULE_NULL
	for i := range federates {
		out := graph.Out(i)
		if channels += len(out); !oneBound && len(out) > 0 && !reachesAllAlike(out, federates) {
			return nil, ""
		}
	}
	if federates < fewestForATree || !oneBound && channels < fewestForATree*(federates-1) {
		return nil, ""
	}
	return &pb.TimeManagement{Module: pb.Module_MODULE_REDUCTION, Tree: true}, fmt.Sprintf(
		"nobody gave an event rate, and a step takes %d messages up and down a tree, where promises on every channel would take %d", 2*(federates-1), channels)
}

// reachesAllAlike reports whether a sender's promise is the same to everyone.
func reachesAllAlike(out []tm.Channel, federates int) bool {
	for _, c := range out {
		if c.Lookahead != out[0].Lookahead {
			return false
		}
	}
	return len(out) == federates-1
}
