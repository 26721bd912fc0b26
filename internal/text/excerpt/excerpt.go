// Package excerpt lets tests hold the output that the manual quotes to what the commands print.
package excerpt

import (
	"fmt"
	"os"
	"regexp"
	"strings"
)

// trailingSpaces are what cut leaves of a table, and no page should have.
var trailingSpaces = regexp.MustCompile(`(?m) +$`)

// Check fails unless each of the lines that a page shows was printed. With update, it rewrites the
// page instead: a line that was not printed gives way to the printed one that starts most like it.
func Check(page, shown, printed string, update bool) error {
	printed = trailingSpaces.ReplaceAllString(printed, "")
	var fresh strings.Builder
	for line := range strings.Lines(shown) {
		if !strings.Contains(printed, line) {
			line = closest(line, printed, shown)
		}
		fresh.WriteString(line)
	}
	if fresh.String() == shown {
		return nil
	}
	if !update || strings.Count(fresh.String(), "\n") != strings.Count(shown, "\n") {
		return fmt.Errorf("%s shows\n%sbut the commands printed\n%sIf that is right, run make manual", page, shown, printed)
	}
	text, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	return os.WriteFile(page, []byte(strings.Replace(string(text), "\n"+shown+"```", "\n"+fresh.String()+"```", 1)), 0o666)
}

// closest is empty if no printed line starts as this one does. It passes over those that are shown already.
func closest(line, printed, shown string) (best string) {
	most := len(line) - len(strings.TrimLeft(line, " "))
	for candidate := range strings.Lines(printed) {
		same := 0
		for same < min(len(line), len(candidate)) && line[same] == candidate[same] {
			same++
		}
		if same > most && !strings.Contains(shown, candidate) {
			best, most = candidate, same
		}
	}
	return best
}
