package traffic

import (
	"fmt"
	"math"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/table"
)

// This file has what the flow files of other simulators share.

// limitGarbage is for reading a large file. By default, garbage could grow to the size of its text and its flows together.
func limitGarbage(text string) (done func()) {
	const large = 32 << 20
	if len(text) <= large {
		return func() {}
	}
	usual := debug.SetGCPercent(10)
	return func() { debug.SetGCPercent(usual) }
}

// eachLine visits the lines that are not blank, and says where visit's error is.
func eachLine(name, text string, visit func(number int, line string) error) error {
	number := 0
	for line := range strings.Lines(text) {
		number++
		var err error
		if line = strings.TrimSpace(line); len(line) > table.MaxRowBytes {
			err = fmt.Errorf("the row is longer than %d bytes: write one flow on each line", table.MaxRowBytes)
		} else if line != "" {
			err = visit(number, line)
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %w", name, number, err)
		}
	}
	return nil
}

// parseEnds returns a flow between two named nodes.
func parseEnds(from, to, size string, site *Site) (flow netsim.Flow, err error) {
	if flow.From, err = FindNode(site.Network, from); err != nil {
		return flow, fmt.Errorf("from: %w", err)
	}
	if flow.To, err = FindNode(site.Network, to); err != nil {
		return flow, fmt.Errorf("to: %w", err)
	}
	if flow.Size, err = Sizes(site.MSS).Parse(size); err != nil {
		return flow, fmt.Errorf("size: %w", err)
	}
	return flow, nil
}

// parseStart reads a bare number of some unit. Scripts print all of a float's digits, so it rounds to the nanosecond.
func parseStart(cell string, nanoseconds float64, unit string) (time.Duration, error) {
	count, err := strconv.ParseFloat(cell, 64)
	if latest := float64(Starts.Max) / nanoseconds; err != nil || math.IsNaN(count) || count < 0 || count > latest {
		return 0, fmt.Errorf("%q is not a time: write %s from 0 to %.0f, with a decimal point and no unit", cell, unit, latest)
	}
	return time.Duration(float64(count*nanoseconds) + 0.5), nil
}
