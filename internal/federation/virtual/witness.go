package virtual

import pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"

// Witness is told what federates can't see for themselves, at the moment that it happens. An error ends the run.
type Witness interface {
	// Stepped says that a member's endpoint has taken its step, or refused it. A grant comes after
	// this. Any move that it returns is the member's next, unless a grant comes first.
	Stepped(member int, refusal error) (*Move, error)
	// Leaving says that a member has resigned or crashed, and whether its endpoint was lost with it.
	Leaving(member int, lost bool)
	// Cut gives the next roster before any endpoint has it, and the tallies of those who have left.
	Cut(roster *pb.Roster, left map[uint32]*pb.Tally) error
}
