package cmd

import (
	"maps"
	"slices"
)

var drawnRDMAKeys = []string{
	"roce.mtu 1024 4096",
	"roce.timeout 2ms 500ms",
	"roce.retries 1 30",
	"roce.dcqcn.gain 0.0625",
	"roce.dcqcn.alpha_interval 55us",
	"roce.dcqcn.decrease_interval 50us",
	"roce.dcqcn.increase_interval 55us 5ms",
	"roce.dcqcn.notification_interval 50us",
	"roce.dcqcn.recovery_steps 5",
	"roce.dcqcn.increase 100kbps",
	"roce.dcqcn.hyper_increase 1Mbps",
	"roce.dcqcn.min_rate 500kbps",
	"roce.hpcc.utilization 0.5 1",
	"roce.hpcc.increase 100kbps",
	"roce.hpcc.max_stage 5",
	"roce.hpcc.min_rate 500kbps",
	"uet.mtu 1000 9000",
	"uet.entropies 1 3 256",
	"uet.ack_bytes 1 100000",
	"uet.timeout 1ms 50ms",
	"uet.retries 1 8",
	"uet.target_delay 100us 10ms",
}

// addRDMA moves some of a scenario's TCP traffic to RoCE and Ultra Ethernet.
func (d dice) addRDMA(keys section) {
	if !d.chance(0.4) {
		return
	}
	maps.Copy(keys, d.some(drawnRDMAKeys))
	for _, item := range keys["traffic"].([]section) {
		if item["protocol"] == nil && d.chance(0.8) {
			item.with("protocol=%s", oneOf(d, "roce", "roce congestion=hpcc", "roce congestion=none", "uet", "uet", "uet congestion=none"))
		}
	}
}

func isRDMA(flow tableRow) bool { return flow["protocol"] == "roce" || flow["protocol"] == "uet" }

func checkRDMA(flows []tableRow, holds func(string, bool)) {
	holds("a card gives up only after timeouts", !slices.ContainsFunc(flows, func(flow tableRow) bool {
		return isRDMA(flow) && flow["status"] == "gave-up" && flow["timeouts"] == "0"
	}))
}
