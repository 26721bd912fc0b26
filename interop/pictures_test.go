//go:build interop

package interop

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// cities has two routers in one place, one with no place, and a name that is markup.
const cities = `edition: 2
duration: 2s
topology:
  defaults: {bandwidth: 10Mbps}
  nodes:
    - {name: Oslo, latitude: 59.9, longitude: 10.8}
    - {name: Rome, latitude: 41.9, longitude: 12.5}
    - {name: <b onclick=x>, latitude: 41.9, longitude: 12.5}
    - {name: Lisbon, latitude: 38.7, longitude: -9.1}
    - hub
  links: [[Oslo, Rome], [Rome, <b onclick=x>], [Oslo, hub], [hub, Lisbon], [Lisbon, <b onclick=x>]]
traffic:
  - {from: Oslo, to: <b onclick=x>, size: 2MB}
  - {from: Lisbon, to: Oslo, size: 100kB}
failures: [{from: Oslo, to: Rome, down: 500ms, up: 1s}, {node: hub, down: 1500ms}]
outputs: {series: {interval: 10ms, links: [{from: Rome, to: <b onclick=x>}], flows: [0, 1]}}
`

func writeCities(t *testing.T) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "cities.yaml")
	if err := os.WriteFile(path, []byte(cities), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// holds checks expressions about a report, in which all(selector) lists elements, and at(name) is the box of a point.
func holds(tab context.Context, t *testing.T, claims ...string) {
	t.Helper()
	if faults := evaluate[string](tab, t, reportFaults); faults != "" {
		t.Error(faults)
	}
	for _, claim := range claims {
		if !evaluate[bool](tab, t, `(() => {
			const all = (selector, within = document) => [...within.querySelectorAll(selector)]
			const texts = (selector) => all(selector).map(e => e.textContent).join("|")
			const at = (name) => all(".map title").find(e => e.textContent.startsWith(name + ":")).parentNode.getBBox()
			return Boolean(`+claim+`)
		})()`) {
			t.Errorf("not so: %s", claim)
		}
	}
}

// marksAtTheirTimes compares the failures' lines in each chart with the ticks of its axis.
const marksAtTheirTimes = `all("#throughput .chart > svg, [id$=-series] .chart > svg").every(chart => {
	const middle = (e) => { const box = e.getBoundingClientRect(); return box.left + box.width / 2 }
	const rules = all("path[style*='stroke:#8C1230']", chart).map(middle)
	const ticks = ["0.5", "1.5"].map(time => middle(all("text", chart).find(e => e.textContent === time)))
	return rules.length === 2 && rules.every((x, i) => Math.abs(x - ticks[i]) < 3)
})`

func TestPicturesInChromium(t *testing.T) {
	fedsim, scenario, tab := useFedsim(t), writeCities(t), browser(t)
	show := func(t *testing.T, name string, args ...string) {
		outputOf(t, filepath.Dir(scenario), fedsim, append(args, "--out", name)...)
		openReport(tab, t, fedsim, filepath.Dir(scenario), name)
	}
	t.Run("a map, failures and series", func(t *testing.T) {
		show(t, "cities", "run", scenario, "--sequential")
		holds(tab, t, `at("Oslo").y < at("Rome").y && at("Rome").y < at("Lisbon").y && at("Lisbon").x < at("Oslo").x`,
			`at("Lisbon").x < at("hub").x && at("hub").x < at("Oslo").x && all(".guessed").length === 1`,
			`all(".map .name").length === 5 && texts(".map .name").includes("<b onclick=x>") && texts(".grid text").includes("40°N")`,
			`texts("#incidents td") === "1|Oslo – Rome is down|500 ms|1 s|2|hub is down, with all its links|1.5 s|the end"`,
			`texts("#link-series figcaption").startsWith("Transmitted|Queue") && texts("#link-series .key").includes("Rome → <b onclick=x>")`,
			`texts("#flow-series figcaption") === "Payload delivered|Congestion window|Smoothed round-trip time"`,
			`texts("#flow-series .key").includes("flow 1: Lisbon → Oslo")`, marksAtTheirTimes)
	})
	t.Run("named series", func(t *testing.T) {
		folder := filepath.Join(filepath.Dir(scenario), "cities")
		summary, err := os.ReadFile(filepath.Join(folder, "summary.json"))
		const rows = "time_s,name,kind,value,count,min,max\n1,infected,total,9,9,,\n2,infected,total,70,61,,\n1,wait_s,mean,2,2,1,3\n"
		if err = errors.Join(err, os.WriteFile(filepath.Join(folder, "series.csv"), []byte(rows), 0o600),
			os.WriteFile(filepath.Join(folder, "summary.json"), bytes.Replace(summary, []byte(`"link-series.csv"`), []byte(`"series.csv"`), 1), 0o600)); err != nil {
			t.Fatal(err)
		}
		openReport(tab, t, fedsim, filepath.Dir(scenario), "cities")
		holds(tab, t, `texts("#figure-series figcaption") === "infected|wait_s" && texts("#figure-series text").includes("total so far")`,
			`texts("#figure-series figure .key") === "mean|highest|lowest"`)
	})
	t.Run("a change", func(t *testing.T) {
		show(t, "changed", "run", scenario, "--sequential", "--set=failures=null", "--set=changes=[{from: Oslo, to: Rome, at: 1s, bandwidth: 2Mbps}]")
		holds(tab, t, `texts("#incidents td") === "1|Oslo – Rome gets a bandwidth of 2Mbps|1 s|"`,
			`all("#flow-series .chart > svg").every(chart => all("path[style*='stroke:#5A626E']", chart).length === 1)`)
	})
	t.Run("more hosts than points", func(t *testing.T) {
		show(t, "routers", "run", scenario, "-n2", "--in-process", "--set=topology.hosts=300")
		holds(tab, t, `texts("#topology p").includes("Each point is a router") && all(".map .name").length === 2 * 5`, `at("Oslo").y < at("Rome").y`)
	})
	t.Run("a sweep", func(t *testing.T) {
		show(t, "overlay", "sweep", scenario, "--sequential", "--repeats=2", "--set=outputs=null", "--vary=traffic.0.size=20kB,200kB,20MB")
		holds(tab, t, `texts("#distributions figcaption") === "Flow duration|Slowdown"`,
			`all("#distributions svg path[style*='stroke-width:1.3']").length === 2 * 3`,
			`texts("#distributions .key").includes("traffic.0.size=200kB|traffic.0.size=20MB (2 of 4 flows completed)")`)
	})
}

func (p livePage) hasNoOverlaps() {
	p.Helper()
	if found := evaluate[[]string](p.tab, p.T, "("+overlappingNames+`)(document.querySelector(".map"))`); len(found) > 0 {
		p.Error(found)
	}
}

// endless keeps the link from Lisbon to Oslo's hub 60% busy, and that from Oslo to Rome down.
var endless = []string{
	"--set=duration=1000000s", "--set=outputs=null", "--set=failures=[{from: Oslo, to: Rome, down: 0s}]",
	"--set=traffic=[{from: Rome, to: <b onclick=x>, size: 10kB}, {from: Lisbon, to: hub, protocol: udp, rate: 6Mbps, duration: 1000000s}]",
}

func (p livePage) showsCities(name string) {
	p.Helper()
	p.shows("#flows", "1 of 2 flows completed")
	p.has(5, "#map circle")
	p.has(1, "#map .down")
	p.until(`document.querySelector("#map .load3") && document.querySelectorAll("#map .load").length === 2`)
	p.until(`/^Lisbon → hub6[0-3]/.test(document.querySelector("#busiest tbody").textContent)`)
	p.shows("#directions", "idle9")
	p.shows("#map", "<b onclick=x>")
	p.has(0, "b, [onclick]")
	p.has(3, "#network-charts polyline")
	p.hasNoOverlaps()
	p.isTidy(name)
}

func watchRun(tab context.Context, t *testing.T, fedsim string) {
	w := startWatched(t, fedsim, append([]string{"run", writeCities(t), "-n=1"}, endless...)...)
	openLive(tab, t, w.url).showsCities("network")
}

func watchRanks(tab context.Context, t *testing.T, fedsim string) {
	w, scenario := startWatched(t, fedsim, "rti", "--listen=127.0.0.1:0"), writeCities(t)
	for rank := range 2 {
		args := append([]string{"federate", scenario, "-n=2", fmt.Sprint("--rank=", rank), "--rti=" + w.rti}, endless...)
		process := exec.CommandContext(t.Context(), fedsim, args...)
		var said strings.Builder
		process.Dir, process.Stderr = t.TempDir(), &said
		if err := process.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() {
			if _ = process.Wait(); t.Failed() { // the test's end has killed it
				t.Log(&said)
			}
		})
	}
	openLive(tab, t, w.url).showsCities("ranks")
}
