// Package units reads and writes times, rates, sizes and counts. It works in integers, so a
// quantity is either exact or refused, and is the same on every machine.
package units

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Kind is a kind of quantity, counted in its base unit.
type Kind struct {
	// Name is what the manual calls it.
	Name string
	// Units are the usual ones among those that Parse reads. An empty one is a bare number.
	Units []string
	// Parse reads a quantity that is not negative.
	Parse func(text string) (int64, error)
	// Format writes a quantity so that Parse gives it back.
	Format func(value int64) string
}

// The kinds of quantity.
var (
	Time  = Kind{"time", []string{"ns", "us", "ms", "s", "min", "h"}, parseTime, formatTime}                    // nanoseconds
	Rate  = Kind{"rate", []string{"bps", "kbps", "Mbps", "Gbps", "Tbps", "Pbps"}, parseRate, formatRate}        // bits a second
	Size  = Kind{"size", []string{"", "B", "kB", "MB", "GB", "TB", "KiB", "MiB", "GiB"}, parseSize, formatSize} // bytes
	Count = Kind{"count", []string{""}, parseCount, formatCount}                                                // no unit
)

// Range is the quantities of one kind from Min to Max, both included.
type Range struct {
	Kind     Kind
	Min, Max int64
}

// Times returns the range of times from least to most.
func Times(least, most time.Duration) Range { return Range{Time, int64(least), int64(most)} }

// Counts returns the range of counts from least to most.
func Counts(least, most int64) Range { return Range{Count, least, most} }

// Parse reads a quantity and checks that it is in the range.
func (r Range) Parse(text string) (int64, error) {
	value, err := r.Kind.Parse(text)
	if err != nil {
		return 0, err
	}
	if inBytes := r.Kind.Name == Length.Name && value >= InBytes; !inBytes && (value < r.Min || value > r.Max) {
		return 0, fmt.Errorf("%q is out of range: write a value from %s to %s",
			text, r.Kind.Format(r.Min), r.Kind.Format(r.Max))
	}
	return value, nil
}

// "m" is missing on purpose: it is as likely a slip for "ms" as it is minutes.
var timeUnits = map[string]time.Duration{
	"ns": time.Nanosecond, "nsec": time.Nanosecond, "nanosecond": time.Nanosecond, "nanoseconds": time.Nanosecond,
	"us": time.Microsecond, "usec": time.Microsecond, "microsecond": time.Microsecond, "microseconds": time.Microsecond,
	"\u00b5s": time.Microsecond, "\u03bcs": time.Microsecond, // the micro sign, and Greek mu
	"ms": time.Millisecond, "msec": time.Millisecond, "millisecond": time.Millisecond, "milliseconds": time.Millisecond,
	"s": time.Second, "sec": time.Second, "secs": time.Second, "second": time.Second, "seconds": time.Second,
	"min": time.Minute, "minute": time.Minute, "minutes": time.Minute,
	"h": time.Hour, "hour": time.Hour, "hours": time.Hour,
}

func parseTime(text string) (int64, error) {
	number, unit, err := split(text, "200ms")
	if err != nil {
		return 0, err
	}
	factor, ok := timeUnits[strings.ToLower(unit)]
	switch {
	case unit == "":
		return 0, fmt.Errorf("%q has no unit: add one of ns, us, ms, s, min or h", text)
	case !ok:
		return 0, fmt.Errorf("%q has the unknown unit %q: use one of ns, us, ms, s, min or h", text, unit)
	}
	return number.scale(uint64(factor), text, " of nanoseconds")
}

// cutPrefix takes k, M, G, T or P, or Ki, Mi and so on, off a unit.
// Case is free, since nobody means millibits.
func cutPrefix(unit string) (factor uint64, rest string) {
	if unit == "" {
		return 1, ""
	}
	power := strings.IndexByte("kmgtpKMGTP", unit[0])
	if power < 0 {
		return 1, unit
	}
	base, rest := uint64(1000), unit[1:]
	if strings.HasPrefix(rest, "i") || strings.HasPrefix(rest, "I") {
		base, rest = 1024, rest[1:]
	}
	factor = base
	for range power % 5 {
		factor *= base
	}
	return factor, rest
}

func parseRate(text string) (int64, error) {
	number, unit, err := split(text, "100Mbps")
	if err != nil {
		return 0, err
	}
	if unit == "" {
		return 0, fmt.Errorf("%q has no unit: add one of bps, kbps, Mbps or Gbps", text)
	}
	factor, rest := cutPrefix(unit)
	if rest == "BPS" || rest == "B/S" || rest == "B" {
		return 0, fmt.Errorf("%q could be bits or bytes a second: use a unit such as Mbps or MB/s", text)
	}
	switch strings.ToLower(rest) {
	case "bps", "b/s", "b/sec":
		if rest[0] == 'B' {
			factor *= 8
		}
	case "byte/s", "bytes/s":
		factor *= 8
	case "b", "bit", "bits", "bit/s", "bits/s", "bit/sec", "bits/sec":
	default:
		return 0, fmt.Errorf("%q has the unknown unit %q: use one of bps, kbps, Mbps or Gbps", text, unit)
	}
	return number.scale(factor, text, " of bits a second")
}

func parseSize(text string) (int64, error) {
	number, unit, err := split(text, "500kB")
	if err != nil {
		return 0, err
	}
	factor, rest := cutPrefix(unit)
	switch {
	case unit == "":
		if err := refuseThousands(text); err != nil {
			return 0, err
		}
	case rest == "B", strings.EqualFold(rest, "byte"), strings.EqualFold(rest, "bytes"):
	case rest == "b":
		return 0, fmt.Errorf("%q could be bits or bytes: give the size in B, kB, MB or GB", text)
	default:
		return 0, fmt.Errorf("%q has the unknown unit %q: use one of B, kB, MB, GB, KiB, MiB or GiB", text, unit)
	}
	return number.scale(factor, text, " of bytes")
}

func parseCount(text string) (int64, error) {
	number, unit, err := split(text, "100")
	if err != nil {
		return 0, err
	}
	if unit != "" {
		return 0, fmt.Errorf("%q is not a count: write a whole number with no unit", text)
	}
	if err := refuseThousands(text); err != nil {
		return 0, err
	}
	return number.scale(1, text, "")
}

func formatTime(value int64) string {
	if value == 0 {
		return "0s"
	}
	if value%int64(time.Hour) == 0 {
		return formatCount(value/int64(time.Hour)) + "h"
	}
	return formatThousands(value, "ns", "us", "ms", "s")
}

func formatRate(value int64) string {
	return formatThousands(value, "bps", "kbps", "Mbps", "Gbps", "Tbps", "Pbps")
}

func formatSize(value int64) string { return formatThousands(value, "B", "kB", "MB", "GB", "TB") }

func formatCount(value int64) string { return strconv.FormatInt(value, 10) }

// formatThousands uses the largest unit that leaves a whole number.
func formatThousands(value int64, names ...string) string {
	for len(names) > 1 && value != 0 && value%1000 == 0 {
		value, names = value/1000, names[1:]
	}
	return formatCount(value) + names[0]
}
