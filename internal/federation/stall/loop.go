package stall

import (
	"fmt"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Rounds follows a federate that asks to advance again and again, and stays at one instant.
type Rounds struct {
	clock       int64
	work        uint64
	advances    uint64
	first, last time.Time // looks that found more advances at this instant, with no long gap between
}

// Observe takes a look at the federate. A gap of after between two advances is a stall of another kind.
// An iteration is none, as it has a limit.
func (r *Rounds) Observe(now time.Time, m Federate, after time.Duration) {
	s, advances := m.Status, m.Report.GetAdvances()
	switch {
	case s.GetTimeNs() != r.clock || s.GetWork() != r.work || s.GetTask() != "" || s.GetRound() > 0 || !m.Regulating || time.Duration(r.clock) == tm.Forever:
		*r = Rounds{clock: s.GetTimeNs(), work: s.GetWork()}
	case advances != r.advances && now.Sub(r.last) >= after:
		r.first, r.last = now, now
	case advances != r.advances:
		r.last = now
	case now.Sub(r.last) >= after:
		r.first, r.last = time.Time{}, time.Time{}
	}
	r.advances = advances
}

func (r Rounds) lasted() time.Duration { return r.last.Sub(r.first) }

// findLoop returns the stall of the federates that have gone round at the earliest instant for so long, or nil.
func findLoop(federates []Federate, idle []string, after time.Duration) *pb.Stall {
	instant, lasted := tm.Forever, time.Duration(0)
	for _, m := range federates {
		if at := time.Duration(m.Rounds.clock); m.Rounds.lasted() >= after && at < instant {
			instant, lasted = at, m.Rounds.lasted()
		}
	}
	if lasted == 0 {
		return nil
	}
	stall := &pb.Stall{ForNs: int64(lasted), Idle: idle}
	for _, m := range federates {
		if time.Duration(m.Rounds.clock) == instant && m.Rounds.lasted() > 0 {
			stall.Chain = append(stall.Chain, m.Status.GetName())
		}
	}
	words := "%s are granted %s again and again, and never get past it"
	if len(stall.GetChain()) == 1 {
		words = "%s is granted %s again and again, and never gets past it"
	}
	stall.Explanation = []string{fmt.Sprintf(words, list(stall.GetChain()), exact(instant))}
	if len(idle) > 0 {
		stall.Explanation = append(stall.Explanation, "others that have not asked to advance: "+list(idle))
	}
	return stall
}
