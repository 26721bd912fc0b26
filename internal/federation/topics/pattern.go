package topics

import (
	"slices"
	"strings"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// IsPattern reports whether a name in a scenario stands for many topics.
func IsPattern(name string) bool { return strings.Contains(name, "*") }

// ChangePatterns returns a federate's patterns after a step, in order. It leaves the old ones as they are.
func ChangePatterns(patterns []string, step *pb.Step) []string {
	if len(step.GetSubscribeMatching())+len(step.GetUnsubscribeMatching()) == 0 {
		return patterns
	}
	kept := slices.DeleteFunc(slices.Clone(patterns), func(pattern string) bool { return slices.Contains(step.GetUnsubscribeMatching(), pattern) })
	kept = append(kept, step.GetSubscribeMatching()...)
	slices.Sort(kept)
	return slices.Clone(slices.Compact(kept)) // without the room that a step's repeats took
}

// Match reports whether a topic fits a pattern, in which * stands for any text, slashes included.
// No other sign is special, since the variables of FMUs have brackets and dots in their names.
func Match(pattern, topic string) bool {
	part, pattern, more := strings.Cut(pattern, "*")
	topic, ok := strings.CutPrefix(topic, part)
	if !more {
		return ok && topic == ""
	}
	for ok {
		if part, pattern, more = strings.Cut(pattern, "*"); !more {
			return strings.HasSuffix(topic, part)
		}
		_, topic, ok = strings.Cut(topic, part) // the earliest place leaves the most for the rest
	}
	return false
}
