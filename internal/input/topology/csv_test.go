package topology

import (
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

func TestParseLinks(t *testing.T) {
	network, err := ParseLinks("f", "dst,src,bw,queue\ny,z,1kbps,\nz,y,,0\nb,a,,\nx,w,,\ny,x,,\n", Defaults{Bandwidth: 5, Delay: 6, Queue: 7})
	if err != nil {
		t.Fatal(err)
	}
	want := []netsim.Link{
		{From: 0, To: 1, Bandwidth: 1000, Delay: 6, Queue: 7},
		{From: 1, To: 0, Bandwidth: 5, Delay: 6, Queue: 0},
	}
	if !slices.Equal(network.Links[:2], want) || network.Names.Name(0) != "z" {
		t.Errorf("got the links %v, and %q as node 0", network.Links, network.Names.Name(0))
	}
	if got, want := network.Components(), []uint32{0, 0, 2, 2, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("the components are %v; want %v", got, want)
	}
}

func TestParseLinksRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"from,to\n":                    "f:1: no links",
		"from,to\nb,b\n":               "f:1: there are no links between different nodes",
		"from,to,bandwidth\na,b,0Mbps": `f:2: bandwidth: "0Mbps" is out of range`,
		"from,to,delay\na,b,25h":       "from 0s to 24h",
		"from,to,queue (ms)\na,b,64":   `the unit of the column "queue (ms)"`,
	} {
		if _, err := ParseLinks("f", text, Defaults{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave the error %v; want %q", text, err, want)
		}
	}
}
