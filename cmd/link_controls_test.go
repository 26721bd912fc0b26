package cmd

import (
	"encoding/json"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// square has two ways from a to d: by b, and by c and e. A datagram of 1,000 bytes takes 1 ms on each link, beside its delay.
const square = `
edition: 2
jitter: false
topology:
  defaults: {bandwidth: 8Mbps, delay: 10ms, queue: 1000}
  links: [{from: a, to: b, weight: 3}, {from: b, to: d, weight: 3}, [a, c], [c, e], [e, d]]
traffic: [{from: a, to: d, protocol: udp, datagram_size: 972, size: 972}]
outputs: {links: true}
`

// runSquare splits the run with every node on a rank of its own, and returns its folder.
func runSquare(t *testing.T, files map[string]string, overrides string) string {
	t.Helper()
	dir := t.TempDir()
	all := map[string]string{"s.yaml": square + "partition: {file: owners.csv}", "owners.csv": "node,rank\na,0\nb,1\nc,2\nd,3\ne,4\n"}
	maps.Copy(all, files)
	for name, text := range all {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	args := []string{"run", filepath.Join(dir, "s.yaml"), "-q", "--in-process", "-n", "5", "--out", filepath.Join(dir, "out")}
	for override := range strings.SplitSeq(overrides, ";") {
		args = append(args, "--set", strings.ReplaceAll(strings.TrimSpace(override), "DIR", dir))
	}
	outputOf(t, args...)
	return filepath.Join(dir, "out")
}

func TestControlsGiveWhatIsWorkedOutByHand(t *testing.T) {
	files := map[string]string{
		"weights.csv": "from,to,cost\nd,e,9\n", "lte.down": "4\n4\n30\n", "steps.csv": "time (ms),delay (ms)\n0,50\n500,2\n",
	}
	const late = "traffic.0.start=1s; "
	for overrides, want := range map[string]float64{ // the milliseconds that the flow takes
		"seed=1":                2 * 11,
		"routing.metric=weight": 3 * 11,
		"routing.metric=weight; changes=[{from: e, to: c, weight: 4.5}]":                                   2 * 11,
		"routing={metric: weight, weights: {file: DIR/weights.csv}}":                                       2 * 11,
		"routing.metric=weight; failures=[{node: e, down: 0s}]":                                            2 * 11,
		"routing={metric: weight}; traffic.0={from: a, to: d, size: 1, protocol: roce}; switch.latency=1s": -4000,
		"changes=[{from: b, to: a, bandwidth: 1Mbps, delay: 3ms}]":                                         8 + 3 + 11,
		"changes=[{from: b, to: a, bandwidth: 1Mbps, one_way: true}]":                                      2 * 11,
		"changes=[{from: b, to: d, at: 11500us, bandwidth: 1Mbps}]":                                        11 + 0.5 + 4 + 10,
		"changes=[{from: b, to: d, trace: {file: DIR/lte.down}}]":                                          30 + 10,
		"changes=[{from: b, to: d, at: 8ms, trace: {file: DIR/lte.down}}]":                                 8 + 4 + 10,
		late + "changes=[{from: b, to: d, trace: {file: DIR/lte.down}}]":                                   20 + 10, // 1,020 ms is the end of the 34th period
		late + "changes=[{from: a, to: b, trace: {file: DIR/steps.csv}}]":                                  1 + 2 + 11,
		late + "changes=[{from: a, to: b, at: 500ms, delay: 100us}]":                                       1.1 + 11,
		late + "failures=[{node: b, down: 500ms}]":                                                         3 * 11,
		late + "failures=[{node: b, down: 500ms, up: 900ms}]":                                              2 * 11,
	} {
		flow := tableOf(t, runSquare(t, files, overrides), "flows.csv")[0]
		took := 1000 * (flow.number(t, "end_s") - flow.number(t, "start_s"))
		if want < 0 { // RoCE has two switches each way, where the fewest hops have one
			if took < -want || took > -want+100 {
				t.Errorf("%s: the flow took %v ms, want a little over %v", overrides, took, -want)
			}
		} else if math.Abs(took-want) > 1e-6 || flow.number(t, "slowdown") != 1 {
			t.Errorf("%s: the flow took %v ms with a slowdown of %s, want %v and 1", overrides, took, flow["slowdown"], want)
		}
	}
}

func TestADemandMatrixLoadsLinksByTheirWeights(t *testing.T) {
	files := map[string]string{"demands.csv": "from,to,rate\na,d,1Mbps\nc,b,200kbps\n"}
	const study = "routing={metric: weight}; traffic=[{demands: {file: DIR/demands.csv}, scale: 2, until: 4s, protocol: udp, datagram_size: 1000}]"
	// In 4 s the two demands send 1,000 and 200 datagrams. Both cross the link between a and c, in opposite directions.
	want := map[string]float64{"a c": 1000, "c e": 1000, "e d": 1000, "c a": 200, "a b": 200}
	for _, link := range tableOf(t, runSquare(t, files, study), "links.csv") {
		if name := link["from"] + " " + link["to"]; link.number(t, "packets") != want[name] {
			t.Errorf("the link %s carried %s packets, want %v", name, link["packets"], want[name])
		}
	}
}

func TestAResultListsChangesAndGivesUtilizationOfWhatWasOffered(t *testing.T) {
	const study = "duration=100ms; failures=[{node: e, down: 70ms}]; " +
		"changes=[{from: a, to: b, at: 20ms, bandwidth: 0bps}, {from: d, to: b, at: 30ms, one_way: true, delay: 2ms, loss: 1%}]"
	var loads result.LoadMap
	if err := json.Unmarshal(contentOf(t, runSquare(t, nil, study), result.LoadMapFile), &loads); err != nil {
		t.Fatal(err)
	}
	var listed []string
	for _, incident := range loads.Incidents {
		listed = append(listed, incident.What)
	}
	want := []string{"a – b gets a bandwidth of 0bps", "d → b gets a delay of 2ms and a loss of 1%", "e is down, with all its links"}
	if !slices.Equal(listed, want) {
		t.Errorf("the incidents are %q, want %q", listed, want)
	}
	// It sent for 1 ms of the 20 in which it could.
	if l := loads.Busiest[0]; l.From != "a" || l.Bandwidth != 8e6/5 || math.Abs(l.Utilization-1.0/20) > 1e-6 {
		t.Errorf("the busiest link is %+v", l)
	}
}
