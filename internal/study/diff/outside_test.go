package diff

import (
	"bytes"
	"cmp"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/study/sweep"
)

// outcome is what a run of outside federates left. It has no recording if rows is nil.
type outcome struct {
	rows    []result.Delivery
	figures map[string]result.Figure
	// placed, if not nil, gives it a model, and these federates a node.
	placed []string
}

func (o outcome) write(t *testing.T, dir string) {
	t.Helper()
	s := result.Summary{
		Format: result.Format, Model: "federation", Digest: "0000000000000000", Federates: 1, PerFederate: []result.Federate{{}},
		Outside: []string{"plant", "ctl"}, Figures: o.figures, FigureUnits: map[string]string{"ctl/peak": "m"},
	}
	for _, name := range o.placed {
		s.Nodes, s.Digest, s.Gateways = 3, "0123456789abcdef", append(s.Gateways, result.Gateway{Federate: name})
	}
	var messages, summary bytes.Buffer
	w, err := result.NewMessageWriter(&messages)
	for _, row := range o.rows {
		err = cmp.Or(err, w.Write(&row))
	}
	if o.rows != nil && err == nil {
		s.Recording, err = w.Finish()
	}
	err = cmp.Or(err, result.WriteJSON(&summary, s), os.Mkdir(dir, 0o777))
	for name, content := range map[string][]byte{result.MessagesFile: messages.Bytes(), result.SummaryFile: summary.Bytes(), result.ScenarioFile: []byte("duration: 1s\n")} {
		err = cmp.Or(err, os.WriteFile(filepath.Join(dir, name), content, 0o666))
	}
	if err != nil {
		t.Fatal(err)
	}
}

func x(ms time.Duration, value string) result.Delivery {
	return result.Delivery{Time: ms * time.Millisecond, From: "plant", To: "ctl", Topic: "plant/x", Value: value, Unit: "m", Type: "number", Send: 1}
}

func untimed(ms time.Duration, value string) result.Delivery {
	d := x(ms, value)
	d.ReceiveOrder = true
	return d
}

func arrived(ms time.Duration, value string) result.Delivery {
	d := x(ms, value)
	d.Send, d.Via = 0, "gateway:h0"
	return d
}

func recorded(rows ...result.Delivery) outcome { return outcome{rows: rows} }

func TestRunsOfOutsideFederates(t *testing.T) {
	long, nan := "["+strings.Repeat("1.0,", 500), result.Figure(math.NaN())
	for name, c := range map[string]struct {
		a, b outcome
		want []string // the verdict, and then parts of the rest
	}{
		"equal": {recorded(x(1, "1.0"), x(2, "2.0")), recorded(x(1, "1.0"), x(2, "2.0")), []string{"agree", "none of 2 differs"}},
		"a value": {
			recorded(x(1, "1.0"), x(2, "2.0"), x(3, "3.0")), recorded(x(1, "1.0"), x(2, "2.5"), x(3, "4.0")),
			[]string{"differ", "line 3", "at 2ms, from plant to ctl, on plant/x:", "value: 2.0 -> 2.5\n"},
		},
		"late in a long value": {recorded(x(1, long+"2.0]")), recorded(x(1, long+"3.0]")), []string{"differ", "1.0,2.0] -> …", "1.0,3.0]"}},
		"a missing row": {
			recorded(x(1, "1.0"), x(3, "3.0")), recorded(x(1, "1.0"), x(2, "2.0"), x(3, "3.0")),
			[]string{"differ", "only in b, on line 3", "at 2ms, from plant to ctl, on plant/x: 2.0 m", "the next in a is", "3.0 m"},
		},
		"a missing row before an arrival": {
			recorded(arrived(1, "2.0")), recorded(x(1, "1.0"), arrived(1, "2.0")), []string{"differ", "only in b, on line 2", "the next in a is"},
		},
		"an extra row": {
			recorded(x(1, "1.0"), x(2, "2.0")), recorded(x(1, "1.0"), untimed(2, "2.0")),
			[]string{"differ", "only in a, on line 3", "b has no more timestamped"},
		},
		"receive order": {recorded(untimed(1, "1.0"), untimed(2, "2.0")), recorded(untimed(5, "2.0"), untimed(1, "1.0")), []string{"agree", "the same set"}},
		"another set": {
			recorded(untimed(1, "1.0"), untimed(1, "1.0")), recorded(untimed(1, "2.0"), untimed(1, "2.0")), []string{"differ", "different sets"},
		},
		"no recording":  {outcome{}, outcome{}, []string{"can't be compared in full", "a has no recording", "b has no recording", "outputs.record=true"}},
		"one recording": {recorded(x(1, "1.0")), outcome{}, []string{"can't be compared in full", "b has no recording"}},
		"equal figures": {
			outcome{figures: map[string]result.Figure{"ctl/peak": nan}}, outcome{figures: map[string]result.Figure{"ctl/peak": nan}},
			[]string{"can't be compared in full", "figures    none of 1 differs"},
		},
		"figures": {
			outcome{figures: map[string]result.Figure{"ctl/peak": 0.3}}, outcome{figures: map[string]result.Figure{"ctl/peak": 0.30000000000000004, "ctl/n": 7}},
			[]string{"differ", "ctl/peak: 0.3 m -> 0.30000000000000004 m", "ctl/n: (none) -> 7"},
		},
		"beside a network": {outcome{placed: []string{"plant"}}, outcome{placed: []string{"plant"}}, []string{"can't be compared in full", "0123456789abcdef"}},
		"all on a network": {outcome{placed: []string{"plant", "ctl"}}, outcome{placed: []string{"plant", "ctl"}}, []string{"agree", "crossed the network"}},
		"with and without": {outcome{placed: []string{"plant"}}, outcome{}, []string{"differ", "0123456789abcdef -> (none)"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			c.a.write(t, "a")
			c.b.write(t, "b")
			comparison, err := Folders("a", "b")
			var shown, encoded strings.Builder
			if err != nil || comparison.Print(&shown) != nil || result.WriteJSON(&encoded, comparison) != nil {
				t.Fatal(err)
			}
			got := shown.String()
			if !strings.HasPrefix(got, "a and b "+c.want[0]+"\n") || slices.ContainsFunc(c.want[1:], func(part string) bool { return !strings.Contains(got, part) }) {
				t.Errorf("want %q in:\n%s", c.want, got)
			}
			if strings.Contains(got+encoded.String(), "0000000000000000") {
				t.Errorf("a digest of nothing is shown:\n%s%s", got, &encoded)
			}
		})
	}
}

func TestAFailedRunDiffersFromOneWithNoDigest(t *testing.T) {
	r := Run{Settings: "gain=1", results: [2]sweep.RunResult{{Name: "0001-1", Recording: "0000000000001e10", OffNetwork: true}, {Name: "0001-1", Failure: "ctl crashed"}}}
	differ, unrecorded := r.compare()
	if got := strings.Join((&Runs{Compared: 1, Differing: 1, First: []Run{r}}).lines(), "\n"); !differ || unrecorded || !strings.Contains(got, "error: (none) -> ctl crashed") {
		t.Errorf("differ is %v and unrecorded is %v, and it prints:\n%s", differ, unrecorded, got)
	}
}

func TestARecordingThatIsCutShortIsAnError(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, dir := range []string{"a", "b"} {
		recorded(x(1, "1.0"), x(2, "2.0")).write(t, dir)
	}
	if err := os.WriteFile("b/messages.csv", []byte(strings.Join(result.MessageColumns, ",")+"\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := Folders("a", "b"); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Errorf("got %v", err)
	}
}
