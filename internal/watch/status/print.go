package status

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/stall"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Print writes the state for people to read.
func (d *Daemon) Print(w io.Writer) error {
	var b strings.Builder
	if len(d.Federations) == 0 && d.Asked != "" {
		fmt.Fprintf(&b, "no federation is named %q\n", d.Asked)
	} else if len(d.Federations) == 0 {
		b.WriteString("no federations\n")
	}
	for _, f := range d.Federations {
		fmt.Fprintf(&b, "federation %q: %s\n", f.Name, f.Headline())
		for _, m := range f.Federates {
			clock := "done"
			if m.Time != nil {
				clock = "at " + text.Seconds(*m.Time)
			}
			fmt.Fprintf(&b, "  %s\t%s\t%s\t%s%s\n", text.Printable(m.Name), m.Endpoint, clock, text.Printable(m.Doing), m.counts())
		}
		if len(f.Needs) > 0 {
			fmt.Fprintf(&b, "  every federate needs: %s\n", text.Printable(strings.Join(f.Needs, ", ")))
		}
		heading, lines := f.Holdup()
		if heading != "" {
			fmt.Fprintf(&b, "  %s:\n", heading)
		}
		for _, line := range lines {
			fmt.Fprintf(&b, "    %s\n", text.Printable(line))
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(table, b.String()); err != nil {
		return err
	}
	return table.Flush()
}

// counts is a last column, which a federate that has sent nothing lacks.
func (m Federate) counts() string {
	var parts []string
	if m.Sent > 0 {
		parts = append(parts, fmt.Sprintf("%d sent, %d delivered, %d undeliverable", m.Sent, m.Delivered, m.Undeliverable))
	}
	if m.Published > 0 {
		parts = append(parts, fmt.Sprintf("%d published", m.Published))
	}
	if len(parts) == 0 {
		return ""
	}
	return "\t" + strings.Join(parts, ", ")
}

// moduleWords spare people a bare "null", which reads like a fault.
var moduleWords = map[string]string{"null": "null messages", "reduction": "reductions", "window": "windows"}

// Headline says how large the federation is.
func (f Federation) Headline() string {
	if f.Central {
		return text.Plural(len(f.Federates), "federate") + " under the daemon's own clock"
	}
	if f.Started {
		return fmt.Sprintf("%s under %s", text.Plural(len(f.Federates), "federate"), cmp.Or(moduleWords[f.TM], f.TM))
	}
	joined := len(f.seated())
	return fmt.Sprintf("%d of %d federates have joined", joined, max(int(f.Expected), joined+len(f.Missing)))
}

// seated names the federates that count towards those expected.
func (f Federation) seated() (names []string) {
	for _, m := range f.Federates {
		if !m.Observer {
			names = append(names, m.Name)
		}
	}
	return names
}

// Holdup says why time has stopped or not started. The heading is empty if it advances.
func (f Federation) Holdup() (heading string, lines []string) {
	switch {
	case f.Stall != nil:
		return fmt.Sprint("stalled for ", stall.Round(time.Duration(f.Stall.Seconds*float64(time.Second)))), f.Stall.Explanation
	case f.Started:
		return "", nil
	}
	return "time has not started", stall.Awaited(f.seated(), f.Expected, f.Missing)
}
