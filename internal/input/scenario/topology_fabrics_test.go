package scenario

import (
	"fmt"
	"strings"
	"testing"
)

func TestFabricsCountTheirSwitches(t *testing.T) {
	for keys, want := range map[string]string{
		"clos":                      "44 64",
		"clos, oversubscription: 4": "38 40",
		"clos, hosts: 6, oversubscription: '3:2'":                            "32 40",
		"clos, defaults: {bandwidth: 400Gbps}, access: {bandwidth: 100Gbps}": "38 40",
		"clos, bundle: 4": "38 64",
		"clos, pods: 2, spines: 2, core_oversubscription: 2": "80 88",
		"clos, pods: 2, spines: 2, cores: 2, core_bundle: 3": "78 92",
		"rail-optimized, servers: 64, oversubscription: 2":   "608 1280",
		"dragonfly, a: 8":                      "1320 2508",
		"clos, oversubscription: 3":            "write spines: 3 in its place, which gives 2.667:1",
		"clos, oversubscription: 2, spines: 2": "both spines and oversubscription",
		"clos, oversubscription: none":         "is not a ratio",
		"clos, cores: 4":                       "one pod has no core switches",
		"clos, pods: 2, cores: 12":             "12 can't be shared evenly among a pod's 8 spines",
		"clos, pods: 60000000, leaves: 60000000, spines: 60000000, cores: 60000000": "beyond the limits",
		"dragonfly, groups: 10": "at most 9 groups",
	} {
		s, err := LoadText("s", "{edition: 2, topology: {generator: "+keys+"}, traffic: [{from: h0, to: h1, size: 1}]}", nil)
		if err != nil {
			if !strings.Contains(err.Error(), want) {
				t.Errorf("%s gave %v; want %s", keys, err, want)
			}
			continue
		}
		if got := fmt.Sprint(s.Network.Nodes, len(s.Network.Links)); got != want || !s.Network.Routing.ECMP {
			t.Errorf("%s has the size %s, not %s, or lacks multipath", keys, got, want)
		}
		if again, err := LoadText("resolved", string(s.Resolved()), nil); err != nil || len(again.Network.Links) != len(s.Network.Links) {
			t.Errorf("%s does not load as it was resolved: %v", keys, err)
		}
	}
}

func TestLoadIsOfAGPUsRail(t *testing.T) {
	s, err := LoadText("s", "{topology: {generator: rail-optimized}, traffic: [{generator: poisson, load: 50%, size: 100kB, start: {min: 0s, max: 1ms}}]}", nil)
	if err != nil {
		t.Fatal(err)
	}
	flows := 0
	for range s.Network.Flows {
		flows++
	}
	if flows < 1800 || flows > 2200 { // 32 GPUs × 50 Gbit/s × 1 ms / 100 kB
		t.Errorf("there are %d flows", flows)
	}
}
