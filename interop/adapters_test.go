//go:build interop

package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestNS3AdapterWorksWithGlobalRouting(t *testing.T) {
	need(t, "g++", "g++")
	driver := filepath.Join(t.TempDir(), "ns3_routing")
	outputOf(t, ".", "g++", "-std=c++17", "-I../examples/ns3", "../examples/ns3/federate.cc", "testdata/ns3_routing.cc", "-o", driver,
		"-lns3-applications", "-lns3-csma", "-lns3-point-to-point", "-lns3-virtual-net-device", "-lns3-internet", "-lns3-network", "-lns3-core")
	for name, site := range map[string]string{
		"at the end of a line":  "0 01 12 23 34",
		"in its middle":         "1 01 12 23",
		"in a ring":             "0 01 12 20 23",
		"on a shared medium":    "0 012 23 345",
		"before a shared one":   "0 01 123 34",
		"two gateways":          "04 01 12 23 34 25 56",
		"two sites in one ns-3": "03 01 12 34 45",
	} {
		for _, order := range []string{"before", "after"} {
			if got := outputOf(t, ".", driver, strings.Fields(order+" "+site)...); got != "0 unanswered\n" {
				t.Errorf("%s, with routes made %s Attach: %s", name, order, got)
			}
		}
	}
}

func TestSimPyHostRoundsDelays(t *testing.T) {
	needModule(t, "grpc, google.protobuf, simpy", "python3-grpcio, python3-protobuf and python3-simpy3")
	binary, dir := useFedsim(t), t.TempDir()
	root, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("PYTHONPATH", filepath.Join(root, "federate/python")+":"+filepath.Join(root, "examples/python-simpy"))
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
	scenario := fmt.Sprintf(`{duration: 1s, topology: {links: [[site, r, 224Mbps, 2ms]]}, traffic: [],
 gateways: [{node: site, federate: site, networks: [192.168.1.0/24], command: [%q, %q]}]}`, debianPython, filepath.Join(root, "interop/testdata/simpy_delays.py"))
	if err := os.WriteFile(filepath.Join(dir, "s.yaml"), []byte(scenario), 0o600); err != nil {
		t.Fatal(err)
	}
	outputOf(t, dir, binary, "run", "s.yaml", "--out", "out")
	// The link takes 2 ms and 1 µs each way.
	const want = "1000 4002000\n250000000 4002000\n1 4002000\n300000000 4002000\n"
	if got, err := os.ReadFile(filepath.Join(dir, "out/times")); string(got) != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}
