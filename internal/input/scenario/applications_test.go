package scenario

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

const placedStudy = `duration: 1s
topology: {links: [[a1, r], [a2, r], [b1, r], [b2, r], [r, a-router], [a-router, c]]}
parameters: {request-response: {fan_out: 2, think: 3ms}}
applications:
  - {application: request-response, hosts: ["a*", c, a1], peers: [b2, b1], parameters: {think: 5ms}}
  - {application: request-response, name: store, protocol: roce}
`

func TestPlacementsHaveTheirHostsAndParameters(t *testing.T) {
	s, err := LoadText("s.yaml", placedStudy, nil)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, p := range s.Network.Applications {
		var names []string
		for _, node := range append(p.Hosts, p.Peers...) {
			names = append(names, s.Network.NodeName(node))
		}
		parameters := fmt.Sprintf("%+v", p.Parameters)
		got = append(got, fmt.Sprint(names, p.Like.Priority, " ", parameters[strings.Index(parameters, "FanOut"):][:18]))
	}
	if want := "[[a1 a2 c b2 b1] 0 FanOut:2 Think:5ms [a1 a2 b1 b2 c] 3 FanOut:2 Think:3ms]"; fmt.Sprint(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for f := range s.Network.Flows {
		t.Errorf("it has the flow %v, and no traffic was asked for", f)
	}
	if classes := s.Network.Switches.Classes; len(classes) != 2 || !classes[1].Lossless || s.Network.Applications[1].Like.Protocol != netsim.ProtocolRoCE {
		t.Errorf("RoCE got no lossless class: %+v", classes)
	}
	again, err := LoadText("resolved.yaml", string(s.Resolved()), nil)
	if err != nil || again.Fingerprint() != s.Fingerprint() {
		t.Errorf("the resolved scenario is another, or has the error %v:\n%s", err, s.Resolved())
	}
}

func TestBadPlacementsAreRefusedWithTheirPlace(t *testing.T) {
	for overrides, want := range map[string]string{
		"duration=none":                          "s.yaml:5: applications.0: it would never stop",
		"applications.0.application=worm":        "request-response",
		"applications.0.hosts=[x*]":              `no host's name starts with "x"`,
		"applications.0.peers=[b3]":              `"b3"`,
		"applications.0.hosts=[]":                "it lists no hosts",
		"applications.1.hosts=1":                 "no other host to talk to",
		"applications.1.hosts=2":                 "s.yaml:6: applications.1: fan_out is 2, and a host can pick from only 1",
		"applications.0.peers=[a1,b1]":           "can pick from only 1",
		"applications.0.parameters.thnik=1ms":    `"think"`,
		"applications.0.congestion=hpcc":         "TCP can't run hpcc",
		"routing.non_forwarding=[a-router]":      "a-router",
		"gateways=[{node:\tc,federate:\tother}]": `"c" is a gateway`,

		"applications.0.parameters.loop=open applications.0.parameters.think=0s":   "all its requests at once",
		"applications.0.protocol=udp applications.0.parameters.response_size=70kB": "one datagram",
	} {
		if _, err := LoadText("s.yaml", placedStudy, strings.Split(overrides, " ")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want %q", overrides, err, want)
		}
	}
}
