package units

import "fmt"

// Length is that of a queue. A bare number counts packets. One with a unit counts bytes, and has [InBytes] added.
var Length = Kind{"length", []string{""}, parseLength, formatLength}

// InBytes is above any count of packets.
const InBytes = 1 << 62

// Lengths returns the range from least to most packets, or from 1 to mostBytes.
func Lengths(least, most, mostBytes int64) Range {
	kind := Length
	kind.Parse = func(text string) (int64, error) {
		value, err := parseLength(text)
		if bytes := value - InBytes; bytes == 0 || bytes > mostBytes {
			return 0, fmt.Errorf("%q is out of range: write a size from 1B to %s", text, formatSize(mostBytes))
		}
		return value, err
	}
	return Range{kind, least, most}
}

func parseLength(text string) (int64, error) {
	_, unit, err := split(text, "100")
	if err != nil || unit == "" {
		packets, err := parseCount(text)
		return min(packets, InBytes-1), err
	}
	if _, err := parseSize("1" + unit); err != nil {
		return 0, fmt.Errorf("%q is neither a count nor a size: write packets with no unit, or a size such as 200kB", text)
	}
	bytes, err := parseSize(text)
	if err != nil {
		return 0, err
	}
	return min(bytes, InBytes-1) + InBytes, nil
}

func formatLength(value int64) string {
	if value >= InBytes {
		return formatSize(value - InBytes)
	}
	return formatCount(value)
}
