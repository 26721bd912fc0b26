package topics

import "strings"

// IsPattern reports whether a name in a scenario stands for many topics.
func IsPattern(name string) bool { return strings.Contains(name, "*") }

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
