//go:build interop

package interop

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// overlappingNames is a function of a map. A text's box is higher than its letters, by a few pixels.
const overlappingNames = `map => [...map.querySelectorAll("text")].map(e => [e.textContent, e.getBBox()]).flatMap(([name, a], i, all) =>
	all.slice(0, i).filter(([, b]) => a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < 12).map(([other]) => name + " overlaps " + other))`

// reportFaults lists what no report may have.
const reportFaults = `[
	...[...document.querySelectorAll("script, b, img, [onclick], [href], [src]")].map(e => "markup: " + e.outerHTML),
	...performance.getEntriesByType("resource").map(r => "fetched: " + r.name),
	...[...document.querySelectorAll("figure > svg text, figure > svg circle")].filter(e => {
		const a = e.getBoundingClientRect(), b = e.closest("svg").getBoundingClientRect()
		return a.left < b.left - 2 || a.right > b.right + 2 || a.top < b.top - 2 || a.bottom > b.bottom + 2
	}).map(e => "cut off: " + e.textContent),
	...[...document.querySelectorAll(".map")].flatMap(` + overlappingNames + `),
	...(document.documentElement.scrollWidth > innerWidth ? ["it scrolls sideways"] : []),
	...(document.body.innerHTML.match(/NaN|\bInf\b|ZgotmplZ|%!|\x1b/g) ?? []),
].join("\n")`

var reportInputs = map[string]string{
	"<b onclick=x>.csv": "from,to,delay\n<b onclick=x>,=1+1,10ms\n=1+1,\x1b[31mred,10ms\n",
	"sent.csv":          "time_s,from,to,topic,value,unit\n0.1,<b>a,c,<b>x,-1.5,<b>W\n0.2,<b>a,c,<b>x,250000.0,<b>W\n0.3,c,<b>a,on,true,\n",
	"replay.yaml":       "duration: 1s\noutputs: {record: true}\nfederates: [{name: <b>a, replay: sent.csv}, {name: c, replay: sent.csv}]\n",
	"fat-tree.yaml":     "topology: {generator: fat-tree, k: 4}\nduration: 3ms\ntraffic: [{generator: random-pairs, size: 1MB, start: 0s}]\n",
	"training.yaml": `topology: {generator: clos, leaves: 4, hosts: 4, oversubscription: 2}
failures: [{from: leaf1, to: spine0, down: 0s}]
switch: {pause_above: 50kB}
traffic:
  - {generator: poisson, size: {distribution: pareto, mean: 50kB, max: 2MB}, start: {min: 0s, max: 200us}, protocol: uet}
  - {generator: incast, senders: 12, size: 500kB, protocol: roce, congestion: none}
  - {name: gradients, generator: all-reduce, size: 400kB, protocol: uet, iterations: 3}
`,
	"rails.yaml": "topology: {generator: rail-optimized, servers: 16}\ntraffic: [{generator: permutation, size: 9kB, protocol: uet}]\n",
	"large.yaml": "topology: {generator: fat-tree, k: 32}\ntraffic: [{generator: permutation, size: 1kB, protocol: uet}]\n",
}

func TestReportsInChromium(t *testing.T) {
	fedsim, dir, tab := useFedsim(t), t.TempDir(), browser(t)
	for name, content := range reportInputs {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const hostile, phold = "<b onclick=x>.csv", "phold|--set=duration=50ms|--in-process"
	for _, c := range []struct {
		name, args     string
		points, charts int
		says           string
	}{
		{"two", "run|baseline|-n2|--set=traffic.0.size=2kB", 2 * 14, 6, "simulated time (s)|payload delivered (bit/s)|analytical estimate|7,056 of 7,056 flows"},
		{"many", "run|" + phold + "|-n128|--tm=reduction|--set=phold.lookahead=10ms", 128, 3, "events/s|share of wall time (%)|The 8 busiest of 128"},
		{"fat-tree", "run|fat-tree.yaml|--sequential", 36, 6, "packets dropped/s|By drops|when it is acknowledged|simulated time (ms)"},
		{"training", "run|training.yaml|--sequential", 3 * 22, 8, "leaf1 – spine0|Time paused|Packets marked|Packets trimmed|gradients|iteration|By size|99.9th"},
		{"rails", "run|rails.yaml|--sequential", 16 + 8 + 128 + 16, 5, "rail: 8|server: 16|hosts → rail"},
		{"large", "run|large.yaml|--sequential", 3*32 + 128, 5, "hosts: 8,192|64 to a point|core: 256"},
		{"names", "run|" + hostile + "|-n2|--in-process", 2 * 3, 6, `<b onclick=x> → =1+1|\x1b[31mred|fedsim run '<b onclick=x>.csv'`},
		{"sweep", "sweep|--sequential|--vary=seed=1,2|--vary=scenario=fat-tree.yaml," + hostile, 0, 7, "run time (s)|scenario=<b onclick=x>.csv"},
		{"federation", "run|replay.yaml", 0, 2, "2 federates (<b>a, c)|value (<b>W)|as sent by <b>a|250000"},
		{"stopped", "run|" + phold + "|-n1|--checkpoint-every=30ms", 0, 0, "Not a finished result|--resume stopped"},
	} {
		t.Run(c.name, func(t *testing.T) {
			outputOf(t, dir, fedsim, append(strings.Split(c.args, "|"), "--out", c.name)...)
			openReport(tab, t, fedsim, dir, c.name)
			counts := evaluate[[2]int](tab, t, `[".map circle", ".chart > svg"].map(s => document.querySelectorAll(s).length)`)
			if counts != [2]int{c.points, c.charts} {
				t.Errorf("points and charts: %v, want %d and %d", counts, c.points, c.charts)
			}
			if faults := evaluate[string](tab, t, reportFaults); faults != "" {
				t.Error(faults)
			}
			shown := evaluate[string](tab, t, "document.body.textContent")
			for want := range strings.SplitSeq(c.says, "|") {
				if !strings.Contains(shown, want) {
					t.Errorf("the page does not say %q", want)
				}
			}
		})
	}
}

func openReport(tab context.Context, t *testing.T, fedsim, dir, name string) {
	t.Helper()
	report, status := exec.Command(fedsim, "report", name), 0
	if report.Dir = dir; name == "stopped" {
		status = 1
		if err := os.Remove(filepath.Join(dir, name, "summary.json")); err != nil {
			t.Fatal(err)
		}
	}
	if said, err := report.CombinedOutput(); report.ProcessState.ExitCode() != status {
		t.Fatalf("fedsim report: %v: %s", err, said)
	}
	if err := chromedp.Do(tab, chromedp.Navigate("file://"+filepath.Join(dir, name, "report.html"))); err != nil {
		t.Fatal(err)
	}
	screenshot(tab, t, "report-"+name)
}
