package scenario

import (
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

const rdmaStudy = "topology: {links: [[a, b]]}\ntraffic: [{from: a, to: b, size: 1kB}]\n"

func TestRowsOfAFileTakeItsProtocolAndControlUnlessTheyHaveTheirOwn(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "f.csv", "from,to,size,protocol,congestion\na,b,1,,\na,b,1,RoCE,dcqcn\na,b,1,uet,\na,b,1,uet,None\na,b,1,tcp,cubic\n")
	s, err := LoadText("s", rdmaStudy, []string{"traffic.0={file: f.csv, protocol: roce, congestion: hpcc}"})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for f := range s.Network.Flows {
		got = append(got, f.Protocol.String()+" "+f.Congestion.String())
	}
	if want := []string{"roce hpcc", "roce ", "uet ", "uet none", "tcp "}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAControlMustSuitItsProtocol(t *testing.T) {
	for keys, want := range map[string]string{
		"protocol=roce congestion=nscc": "RoCE can't run nscc: use dcqcn, hpcc, none or steady",
		"protocol=uet congestion=cubic": "Ultra Ethernet can't run cubic: use nscc, none or steady",
		"protocol=udp congestion=hpcc":  "UDP has no congestion control",
		"congestion=dcqcn":              "make the protocol roce or uet",
		"protocol=uet rate=1Gbps":       "Ultra Ethernet finds its own pace",
	} {
		_, err := LoadText("s", rdmaStudy, strings.Fields("traffic.0."+strings.ReplaceAll(keys, " ", " traffic.0.")))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}

func TestAClassWithNoControlPausesEarly(t *testing.T) {
	for more, want := range map[string]int64{"seed=1": 15 * 4158, "traffic.0.congestion=dcqcn": 0, "switch.buffer=9MB": 0, "switch.pause_above=dynamic": 0} {
		s, err := LoadText("s", rdmaStudy, []string{"topology.links=[[a, b, 100Gbps, 1us]]", "traffic.0.protocol=roce", "traffic.0.congestion=none", more})
		if err != nil {
			t.Fatal(err)
		}
		if got := s.Network.Switches.Classes[0].PauseAbove; got != (netsim.Depth{Bytes: want}) {
			t.Errorf("with %s it pauses above %+v, want %d bytes", more, got, want)
		}
	}
}
