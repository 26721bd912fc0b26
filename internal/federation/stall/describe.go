package stall

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/text"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// chainEnds is how many links are spelled out at each end of a long chain.
const chainEnds = 3

// Doing says what a federate is doing, in words that follow its name. They are safe on a terminal.
func Doing(s *pb.FederateStatus) string {
	// Beside its clock, a target that reads the same would only puzzle.
	return strings.TrimSuffix(doing(s, rounded), ", to advance to "+rounded(time.Duration(s.GetTimeNs())))
}

// exact writes a simulated time in full, and never in minutes or hours.
func exact(t time.Duration) string {
	if t < time.Minute {
		return t.String()
	}
	return strings.TrimSuffix(strings.TrimRight(text.Exact(t), "0"), ".") + "s"
}

// rounded keeps six digits.
func rounded(t time.Duration) string {
	unit := time.Duration(1)
	for t/unit >= 1e6 {
		unit *= 10
	}
	return exact(t.Round(unit))
}

func doing(s *pb.FederateStatus, show func(time.Duration) string) string {
	whom := strconv.Quote(s.GetWaitsFor())
	if s.GetWaitsFor() == "" {
		whom = "the other endpoints"
	}
	switch s.GetActivity() {
	case pb.Activity_ACTIVITY_JOINING:
		if s.GetWaitsFor() == "" {
			return "waits to start"
		}
		return "waits for " + whom + " to let it in"
	case pb.Activity_ACTIVITY_ADVANCING:
		if s.GetRound() > 0 {
			return fmt.Sprintf("waits for %s, for round %d of the iteration at %s", whom, s.GetRound(), show(time.Duration(s.GetNextNs())))
		}
		if time.Duration(s.GetNextNs()) == tm.Forever {
			return "waits for " + whom + ", with no event of its own"
		}
		return fmt.Sprintf("waits for %s, to advance to %s", whom, show(time.Duration(s.GetNextNs())))
	case pb.Activity_ACTIVITY_SYNCHRONIZING:
		return fmt.Sprintf("waits for %s at synchronization point %q", whom, s.GetSynchronizing())
	case pb.Activity_ACTIVITY_RECEIVING:
		return "waits for a message in receive order"
	case pb.Activity_ACTIVITY_SLOWED:
		return "waits for " + whom + " to take its messages"
	case pb.Activity_ACTIVITY_PACED:
		return "waits for the wall clock"
	case pb.Activity_ACTIVITY_FINISHING:
		return "has finished, and waits for " + whom
	case pb.Activity_ACTIVITY_LEAVING:
		if s.GetWaitsFor() == "" {
			return "has left"
		}
		return "waits for " + whom + " to let it leave"
	case pb.Activity_ACTIVITY_SILENT:
		return "is silent: its process is stopped, starved or cut off"
	}
	switch still := time.Duration(s.GetStillNs()); {
	case s.GetTask() != "" && still >= time.Second:
		return fmt.Sprintf("has been %s for %v", text.Printable(s.GetTask()), Round(still))
	case s.GetTask() != "":
		return "is " + text.Printable(s.GetTask())
	case s.GetActivity() == pb.Activity_ACTIVITY_FINISHED:
		return "has finished"
	case s.GetRound() > 0 && still >= time.Second:
		return fmt.Sprintf("has been in round %d of an iteration for %v", s.GetRound(), Round(still))
	case still >= time.Second:
		return fmt.Sprintf("has not asked to advance for %v", Round(still))
	}
	return "is running"
}

// Round cuts a wall time down to the digits that matter.
func Round(d time.Duration) time.Duration {
	if d < time.Second {
		return d.Truncate(time.Millisecond)
	}
	return d.Truncate(time.Second)
}

func explain(stall *pb.Stall, chain []*pb.FederateStatus) (lines []string) {
	for i, s := range chain {
		if hidden := len(chain) - 2*chainEnds; hidden < 2 || i < chainEnds || i >= chainEnds+hidden {
			lines = append(lines, clause(s))
		} else if i == chainEnds {
			lines = append(lines, fmt.Sprintf("%d more wait in turn", hidden))
		}
	}
	cause := chain[len(chain)-1]
	others := slices.DeleteFunc(slices.Clone(stall.GetIdle()), func(name string) bool { return name == cause.GetName() })
	switch {
	case stall.GetDeadlock():
		lines = append(lines, "they wait for each other, so none can go on")
	case len(others) > 0:
		lines = append(lines, "others that have not asked to advance: "+list(others))
	}
	return lines
}

func clause(s *pb.FederateStatus) string {
	words := doing(s, exact)
	if words == "is running" { // a stall of under a second
		words = "has not asked to advance"
	}
	if now := time.Duration(s.GetTimeNs()); now != tm.Forever {
		return fmt.Sprintf("%q, at %s, %s", s.GetName(), exact(now), words)
	}
	return fmt.Sprintf("%q %s", s.GetName(), words)
}

// Awaited says what a federation that has not started still waits for.
func Awaited(joined []string, expected uint32, missing []string) (lines []string) {
	if len(joined) > 0 {
		lines = append(lines, "joined: "+list(joined))
	}
	if len(missing) > 0 {
		lines = append(lines, "not joined: "+list(missing))
	}
	switch unnamed := int(expected) - len(joined) - len(missing); {
	case unnamed > 0:
		lines = append(lines, fmt.Sprintf("not joined, and not named: %d of the %d federates", unnamed, expected))
	case expected == 0 && len(missing) == 0:
		lines = append(lines, "nobody has said whom to wait for")
	}
	return lines
}

func list(names []string) string {
	const most = 8
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, strconv.Quote(name))
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-most)
	}
	return strings.Join(quoted, ", ")
}

// Name is an activity's name in JSON and in metrics, such as "advancing".
func Name(activity pb.Activity) string {
	return strings.ToLower(strings.TrimPrefix(activity.String(), "ACTIVITY_"))
}
