package diff

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	// maxKeys bounds the keys, and the figures, that are printed. JSON has them all.
	maxKeys = 20
	// rowWidth is what a label leaves of 80 columns.
	rowWidth = 67
)

// Print writes the comparison for people to read.
func (c *Comparison) Print(w io.Writer) error {
	var b strings.Builder
	verdict := "differ"
	if c.Agree {
		verdict = "agree"
	} else if c.Undecided {
		verdict = "can't be compared in full"
	}
	fmt.Fprintf(&b, "%s and %s %s\n", text.Printable(c.Folders[0]), text.Printable(c.Folders[1]), verdict)
	rows := func(label string, lines ...string) {
		for _, line := range lines {
			fmt.Fprintf(&b, "  %-11s%s\n", label, text.Printable(line))
			label = ""
		}
	}
	if d := c.Digests; d != nil && d[0] == d[1] {
		rows("digest", d[0])
	} else if d != nil {
		rows("digest", arrow(*d))
	}
	rows("scenario", describeSome(c.Keys, "key")...)
	if c.Messages != nil {
		rows("messages", c.Messages.lines(c.Folders)...)
	}
	if rows("figures", describeSome(c.Figures, "figure")...); c.equalFigures > 0 {
		rows("figures", tally(0, c.equalFigures, "")...)
	}
	if s := c.Stretch; s != nil {
		rows("they part", fmt.Sprintf("between %v and %v of simulated time,", s.start, s.end), s.events())
	}
	rows("totals", describe(c.Totals)...)
	if c.Flows != nil {
		rows("flows", c.Flows.lines()...)
	}
	if c.Sweep != nil {
		rows("runs", c.Sweep.lines()...)
	}
	rows("note", c.Notes...)
	_, err := io.WriteString(w, b.String())
	return err
}

func (s *Stretch) events() string {
	if s.Payloads {
		return "where a packet that entered at a gateway had another payload, address or port"
	}
	if s.Events[0] == s.Events[1] {
		return fmt.Sprintf("where each ran %s, but not the same", text.Plural(s.Events[0], "event"))
	}
	return fmt.Sprintf("where they ran %s and %s events", text.Count(s.Events[0]), text.Count(s.Events[1]))
}

// changedFirst puts keys that only one side has last, since one changed key may bring dozens of them.
func changedFirst(keys []Change) []Change {
	oneSided := func(c Change) bool { return c.Values[0] == "" || c.Values[1] == "" }
	return slices.Concat(
		slices.DeleteFunc(slices.Clone(keys), oneSided),
		slices.DeleteFunc(slices.Clone(keys), func(c Change) bool { return !oneSided(c) }))
}

func arrow(values [2]string) string {
	return cmp.Or(values[0], "(none)") + " -> " + cmp.Or(values[1], "(none)")
}

func describe(changes []Change) (lines []string) {
	for _, c := range changes {
		lines = append(lines, c.Key+": "+arrow(c.Values))
	}
	return lines
}

func describeSome(changes []Change, noun string) []string {
	lines := describe(changedFirst(changes)[:min(len(changes), maxKeys)])
	if len(changes) > maxKeys {
		lines = append(lines, fmt.Sprintf("and %s, which --json lists", text.Plural(len(changes)-maxKeys, "more "+noun)))
	}
	return lines
}

func tally(differing, compared int, order string) []string {
	switch differing {
	case 0:
		return []string{"none of " + text.Count(compared) + " differs"}
	case 1:
		return []string{"1 of " + text.Count(compared) + " differs:"}
	}
	return []string{fmt.Sprintf("%s of %s differ, %s:", text.Count(differing), text.Count(compared), order)}
}

func (f *Flows) lines() []string {
	lines := tally(f.Differing, f.Compared, "earliest first")
	for _, flow := range f.Earliest {
		what := describe(flow.Columns)
		if flow.OnlyIn != "" {
			what = []string{"only in " + flow.OnlyIn}
		}
		line, separator := fmt.Sprintf("flow %d, %s to %s:", flow.Row, flow.From, flow.To), " "
		for _, change := range what {
			if len(line+separator+change) > rowWidth {
				lines, line, separator = append(lines, line), "", "  "
			}
			line, separator = line+separator+change, ", "
		}
		lines = append(lines, line)
	}
	return lines
}

func (r *Runs) lines() []string {
	lines := tally(r.Differing, r.Compared, "in the grid's order")
	for _, run := range r.First {
		what := describeSome(run.Outside, "figure")
		if run.Digests[0] != run.Digests[1] {
			what = slices.Insert(what, 0, arrow(run.Digests))
		}
		lines = append(lines, strings.TrimSuffix(fmt.Sprintf("%s (%s): %s", run.Settings, arrow(run.Names), strings.Join(what, ", ")), ": "))
	}
	return lines
}
