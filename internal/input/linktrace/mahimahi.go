package linktrace

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/text"
)

// lines yields those that are neither blank nor remarks, with their numbers.
func lines(content string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(content) {
			number++
			if line = strings.TrimSpace(line); line != "" && line[0] != '#' && !yield(number, line) {
				return
			}
		}
	}
}

func startsMahimahi(content string) bool {
	for _, line := range lines(content) {
		_, err := strconv.ParseFloat(line, 64)
		return err == nil
	}
	return false
}

// readMahimahi reads a trace for mm-link, in which each line is the millisecond of one chance to deliver a full packet.
func (f *File) readMahimahi(name, content string) error {
	for number, line := range lines(content) {
		ms, err := strconv.ParseInt(line, 10, 64)
		at := time.Duration(ms) * time.Millisecond
		switch {
		case err != nil || ms < 0 || ms > MaxTime.Milliseconds():
			return fmt.Errorf("%s:%d: %.60q is not a time of a Mahimahi trace: write whole milliseconds since its start, one number on each line", name, number, line)
		case at < f.last:
			return fmt.Errorf("%s:%d: %d ms is before the line above, and a Mahimahi trace never goes back: sort the lines, or give a table the header time,bandwidth", name, number, ms)
		}
		f.trace.Deliveries, f.last = append(f.trace.Deliveries, at), at
	}
	if f.last == 0 {
		return fmt.Errorf("%s:1: the Mahimahi trace ends at 0 ms, and so has no length: add a later line", name)
	}
	const bitsEach = 8 * 1500
	count := len(f.trace.Deliveries)
	f.Notes = append(f.Notes, fmt.Sprintf("%s: read as a Mahimahi trace, which delivers %s in %s, or %.4g Mbit/s on average",
		name, text.Plural(count, "full packet"), text.Seconds(f.last.Seconds()), float64(count)*bitsEach/f.last.Seconds()/1e6))
	return nil
}
