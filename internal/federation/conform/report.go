package conform

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/fedsim-rti/fedsim/internal/text"
)

// Verdict is what became of one rule.
type Verdict string

// A rule has passed only if the client was in a position to break it.
const (
	Passed       Verdict = "passed"
	Broken       Verdict = "broken"
	NotExercised Verdict = "not exercised"
)

// Finding is the verdict on a rule, with what broke it or why it was not exercised.
type Finding struct {
	Rule    Rule    `json:"rule"`
	Verdict Verdict `json:"verdict"`
	Detail  string  `json:"detail"`
}

// Report is the answer of [Check].
type Report struct {
	Federates []string  `json:"federates"` // that were judged
	StandIns  []string  `json:"stand_ins"` // the names under which the check played its peers
	Runs      int       `json:"runs"`
	Rules     []Finding `json:"rules"`
	// Failure says why the first run went wrong, if it did.
	Failure string `json:"failure"`
}

// With lists the rules that have a verdict.
func (r *Report) With(verdict Verdict) (names []string) {
	for _, finding := range r.Rules {
		if finding.Verdict == verdict {
			names = append(names, string(finding.Rule))
		}
	}
	return names
}

// Print writes the report for people.
func (r *Report) Print(w io.Writer) error {
	var b strings.Builder
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, finding := range r.Rules {
		fmt.Fprintf(table, "%s\t%s", finding.Rule, strings.Replace(string(finding.Verdict), string(Broken), "BROKEN", 1))
		if finding.Detail != "" {
			fmt.Fprint(table, ": ", text.Printable(text.Shorten(finding.Detail)))
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush() // a Builder takes everything
	fmt.Fprintf(&b, "\n%d passed, %d broken and %d not exercised, in %s\n",
		len(r.With(Passed)), len(r.With(Broken)), len(r.With(NotExercised)), text.Plural(r.Runs, "run"))
	if len(r.StandIns) > 0 {
		fmt.Fprintln(&b, text.Printable(text.Shorten("stand-ins joined as "+strings.Join(r.StandIns, ", "))))
	}
	_, err := io.WriteString(w, b.String())
	return err
}
