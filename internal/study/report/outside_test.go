package report

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
)

// federationPage is that of a run with no network. It has no recording without rows.
func federationPage(t *testing.T, rows ...result.Delivery) string {
	t.Helper()
	s := result.Summary{
		Format: result.Format, Model: "federation", Digest: "0000000000000000", Federates: 1, PerFederate: []result.Federate{{}}, Simulated: 1,
		Outside: []string{"plant", "ctl"}, Figures: map[string]result.Figure{"ctl/<peak>": 1.25}, FigureUnits: map[string]string{"ctl/<peak>": "m"},
	}
	folder := &result.Folder{Path: t.TempDir()}
	err := folder.Draft(
		result.File{Name: result.MessagesFile, Write: func(out io.Writer) error {
			w, err := result.NewMessageWriter(out)
			for _, row := range rows {
				err = cmp.Or(err, w.Write(&row))
			}
			if rows != nil && err == nil {
				s.Recording, err = w.Finish()
			}
			return err
		}},
		result.File{Name: result.ScenarioFile, Write: func(io.Writer) error { return nil }},
		result.File{Name: result.SummaryFile, Write: func(w io.Writer) error { return result.WriteJSON(w, s) }},
	)
	if err = cmp.Or(err, folder.Publish()); err != nil {
		t.Fatal(err)
	}
	page, err := Build(folder.Path)
	if err != nil {
		t.Fatal(err)
	}
	path, err := page.Save("")
	html, unread := os.ReadFile(path)
	if err = cmp.Or(err, unread); err != nil {
		t.Fatal(err)
	}
	return string(html)
}

func wantParts(t *testing.T, html string, present bool, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(html, part) != present {
			t.Errorf("that the page has %q is not %v", part, present)
		}
	}
}

func sent(at time.Duration, topic, kind, value string) result.Delivery {
	return result.Delivery{Time: at, From: "plant", To: "ctl", Topic: topic, Type: kind, Value: value}
}

func TestAFederationsPageHasNothingOfANetwork(t *testing.T) {
	html := federationPage(t)
	wantParts(t, html, true, "plant, ctl", "ctl/&lt;peak&gt;", "1.25 m", "outputs.record=true")
	wantParts(t, html, false, "0000000000000000", "Digest", "Entities", "Topology", "Throughput", "Synchronization", "-n 1")
}

func TestValuesArePlottedByTopic(t *testing.T) {
	arrived := sent(2, "x", "number", "NaN")
	arrived.Via, arrived.Unit = "gateway:h1", "<kW>"
	first := sent(1, "x", "number", "1.5")
	first.Unit = arrived.Unit
	rows := []result.Delivery{
		first, arrived, sent(2, "on", "boolean", "true"), sent(2, "z", "complex", "(1.0-2.5j)"), sent(2, "v", "vector", "[1.0,2.0,3.0,4.0]"),
		sent(2, "", "integer", "3"), sent(2, "<b>said", "text", "hello"),
	}
	for i := range maxPlots {
		rows = append(rows, sent(3, fmt.Sprint("t", i), "number", "0.0"))
	}
	html := federationPage(t, rows...)
	wantParts(t, html, true, "value (&lt;kW&gt;)", "as sent by plant", "as it arrived at ctl from plant", "left as gaps", ">true", "imaginary part as sent",
		"[2] as sent", "first 3 elements", "plant → ctl", "no numbers: &lt;b&gt;said.", "Left out: t11, t12, t13, t14, t15.")
	if n := strings.Count(html, "<figcaption>"); n != maxPlots {
		t.Errorf("there are %d plots", n)
	}
}

func TestOnlyTheLastRoundOfAnInstantIsPlotted(t *testing.T) {
	all := &signals{byKey: map[signalKey]*signal{}}
	for i, value := range []string{"90.0", "9.0", "1.0", "80.0", "8.0", "2.0"} {
		row := sent(time.Duration(i/3), "x", "number", value)
		row.Round = uint32(i % 3)
		if err := all.add(&row); err != nil {
			t.Fatal(err)
		}
	}
	if got := all.all[0].lines[0].finish(); !slices.Equal(got, []chart.Sample{{Time: 0, Value: 1}, {Time: 1, Value: 2}}) {
		t.Errorf("got %v", got)
	}
}
