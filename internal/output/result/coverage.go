package result

import (
	"slices"
	"strconv"
	"strings"
)

// ModelDigest is Digest, or empty if the run had no events for that to cover.
func (s *Summary) ModelDigest() string {
	if s.OnlyOutside() {
		return ""
	}
	return s.Digest
}

// OffNetwork reports whether an outside federate has no node, so that Digest covers none of its messages.
func (s *Summary) OffNetwork() bool {
	return slices.ContainsFunc(s.Outside, func(name string) bool {
		return !slices.ContainsFunc(s.Gateways, func(g Gateway) bool { return g.Federate == name })
	})
}

// Text writes a figure with some significant digits, or with -1 all that it has, and then its unit.
func (f Figure) Text(digits int, unit string) string {
	number := strconv.FormatFloat(float64(f), 'g', digits, 64)
	if whole := int64(f); Figure(whole) == f && whole > -1e15 && whole < 1e15 {
		number = strconv.FormatInt(whole, 10)
	}
	return strings.TrimSpace(strings.NewReplacer("+Inf", "Infinity", "-Inf", "-Infinity").Replace(number) + " " + unit)
}
