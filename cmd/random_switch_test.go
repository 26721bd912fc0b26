package cmd

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

var (
	drawnSwitchKeys = []string{"latency 1us 300us", "buffer 30kB 1MB", "alpha 0.5 8"}
	drawnClassKeys  = []string{"weight strict 1 5", "queue link 20kB 5ms 50%", "ecn_pmax link 0.1 1", "headroom auto 3kB"}
)

// addSwitches gives some scenarios switch settings, priorities and queues in bytes.
func (d dice) addSwitches(keys section) {
	topology := keys["topology"].(section)
	if topology["links"] != nil && d.chance(0.3) {
		topology["override"] = section{}.with("queue=%s %s", oneOf(d, "3kB", "100kB"),
			oneOf(d, "", "discipline=threshold threshold=2kB", "discipline=ecn ecn_kmin=1kB ecn_kmax=9kB"))
	}
	if !d.chance(0.4) {
		return
	}
	keys["switch"] = d.classKeys(d.some(drawnSwitchKeys))
	keys.set("routing.balance", oneOf(d, "hash", "hash", "packet", "adaptive"))
	for _, item := range keys["traffic"].([]section) {
		if priority := d.IntN(7); d.chance(0.4) {
			item["priority"] = priority
			keys.set(fmt.Sprint("switch.class", priority), d.classKeys(d.some(drawnClassKeys)))
		}
	}
}

// classKeys adds those that must agree with each other.
func (d dice) classKeys(keys section) section {
	return keys.with("%s %s", oneOf(d, "", "", "pfc=true trim=false", "pfc=false trim=false", "pfc=false trim=true"),
		oneOf(d, "", "pause_above=20kB resume_below=5kB", "ecn_kmin=2kB ecn_kmax=10kB"))
}

func checkSwitches(summary *result.Summary, total func(column string) uint64, holds func(string, bool)) {
	holds("the links add up to the trims", total("trims") == summary.PacketsTrimmed)
	holds("the links add up to the pauses", total("pauses") == summary.Pauses)
	holds("a drop for want of headroom is a drop", summary.HeadroomDrops <= summary.PacketsDropped)
	for _, deadlock := range summary.Deadlocks {
		for i, link := range deadlock.Cycle {
			holds("a deadlock's links form a cycle", link.To == deadlock.Cycle[(i+1)%len(deadlock.Cycle)].From)
		}
	}
}
