package schema

import (
	"regexp"
	"strings"
	"testing"
)

func TestComplete(t *testing.T) {
	for typed, want := range map[string]string{
		"t":                    "topology. traffic.0. tcp.",
		"part":                 "partition= partition.",
		"topology.camp":        "topology.campuses=",
		"traffic.3.start.":     "traffic.3.start.min= traffic.3.start.max=",
		"tcp.congestion=":      "tcp.congestion=cubic tcp.congestion=newreno tcp.congestion=dctcp tcp.congestion=bbr tcp.congestion=bbr3",
		"tcp.sack=f":           "tcp.sack=false",
		"gateways.0.comm":      "gateways.0.command=",
		"federates.plant.sta":  "federates.plant.start.",
		"federates.0.en":       "federates.0.env.",
		"federates.env.env.":   "",
		"nothing.here.":        "",
		"outputs.pcap=":        "outputs.pcap=all",
		"topology.hosts":       "topology.hosts= topology.hosts.",
		"failures.":            "",
		"topology.campuses=14": "",
	} {
		got := regexp.MustCompile(`\t.*`).ReplaceAllString(strings.Join(Complete(typed), "\n"), "")
		if got = strings.ReplaceAll(got, "\n", " "); got != want {
			t.Errorf("%q gives %q, want %q", typed, got, want)
		}
	}
}
