package sweep

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// xAxis places and labels the steps of a sweep's first axis.
func xAxis(axis Axis) chart.XAxis {
	x := place(axis)
	if !x.Numeric {
		x = place(withoutPrefixes(axis))
	}
	for i, step := range axis.Steps {
		label := strings.Join(step, ":")
		if x.Numeric {
			label = step[0]
		}
		if len(axis.Steps) > 16 && i%(len(axis.Steps)/8) != 0 {
			label = ""
		}
		x.Ticks = append(x.Ticks, text.Printable(label))
	}
	x.Label = text.Printable(strings.Join(axis.Keys, ":"))
	if x.Numeric && len(axis.Keys) > 1 {
		x.Label = text.Printable(axis.Keys[0] + ", with " + strings.Join(axis.Keys[1:], " and "))
	}
	return x
}

var prefixed = regexp.MustCompile(`^([0-9.]+) ?(|[kKMGT]i?)(B|bps|bit/s|b/s)$`)

// withoutPrefixes writes sizes and bandwidths in bytes and bits, so that 500kB and 2MB are on one scale.
func withoutPrefixes(axis Axis) Axis {
	plain := Axis{Keys: axis.Keys}
	for _, step := range axis.Steps {
		value := step[0]
		if parts := prefixed.FindStringSubmatch(value); parts != nil && parts[2] != "" {
			base := 1000.0
			if len(parts[2]) == 2 {
				base = 1024
			}
			if x, err := strconv.ParseFloat(parts[1], 64); err == nil {
				power := strings.Index("KMGT", strings.ToUpper(parts[2][:1])) + 1
				value = strconv.FormatFloat(x*math.Pow(base, float64(power)), 'f', -1, 64) + parts[3]
			}
		}
		plain.Steps = append(plain.Steps, []string{value})
	}
	return plain
}

func place(axis Axis) chart.XAxis {
	var x chart.XAxis
	var units []string
	for _, step := range axis.Steps {
		if value, unit, ok := quantity(step[0]); ok && !slices.Contains(x.At, value) {
			x.At, units = append(x.At, value), append(units, unit)
		}
	}
	if x.Numeric = len(x.At) == len(axis.Steps) && len(x.At) > 1 && len(slices.Compact(units)) == 1; !x.Numeric {
		x.At = nil
		for i := range axis.Steps {
			x.At = append(x.At, float64(i))
		}
		return x
	}
	sorted := slices.Sorted(slices.Values(x.At))
	x.Log = sorted[0] > 0 && len(sorted) > 2
	for i := 1; i < len(sorted); i++ {
		x.Log = x.Log && sorted[i] >= 1.9*sorted[i-1]
	}
	// Over two decades, a linear axis would crowd most of the values into its first eighth.
	most := sorted[len(sorted)-1]
	x.Log = x.Log || sorted[0] > 0 && most >= 100*sorted[0] && sorted[len(sorted)/2] <= most/8
	return x
}

// quantity reads a number and its unit. Times come out in seconds, so that 500ms and 2s compare.
func quantity(s string) (float64, string, bool) {
	number := strings.TrimRightFunc(s, func(r rune) bool { return unicode.IsLetter(r) || r == '/' || r == '%' || r == ' ' })
	if t, err := time.ParseDuration(strings.ReplaceAll(s, " ", "")); err == nil && number != s {
		return t.Seconds(), "s", true
	}
	value, err := strconv.ParseFloat(number, 64)
	return value, strings.TrimSpace(s[len(number):]), err == nil
}
