package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// A kind is a group of links that exercise the same part of TCP.
type kind struct {
	name   string
	links  []link
	perRun int // draws that follow one another in one run of the harness
	atOnce int // runs side by side, which together take less than a core
}

// A link is a path and the flows that cross it. One draw is one trial of all its flows.
type link struct {
	mbps, rttMs int
	queueBDPs   float64
	lossPercent float64
	flows       []flow
	draws       int // of the kernel: enough for a standard error of 3 to 4% at most
}

type flow struct {
	kB    int
	start time.Duration
	bbr   bool // or else CUBIC
}

func (f flow) congestion() string {
	if f.bbr {
		return "bbr"
	}
	return "cubic"
}

// withBBR gives BBR to the first so many flows.
func withBBR(count int, flows []flow) []flow {
	for i := range count {
		flows[i].bbr = true
	}
	return flows
}

func oneBBR(kB int) []flow { return withBBR(1, one(kB)) }

func one(kB int) []flow { return []flow{{kB: kB}} }

func staggered(count, kB int, gap time.Duration) (flows []flow) {
	for i := range count {
		flows = append(flows, flow{kB: kB, start: time.Duration(i) * gap})
	}
	return flows
}

const ms = time.Millisecond

// grids has the links for each congestion control.
var grids = map[string][]kind{"cubic": cubicGrid, "bbr": bbrGrid}

var cubicGrid = []kind{
	{name: "One flow on a long path", perRun: 1, atOnce: 4, links: []link{
		{10, 200, 1, 0, one(4000), 5},
		{20, 100, 1, 0, one(8000), 5},
		{30, 150, 2, 0, one(10000), 5},
		{40, 200, 1, 0, one(12000), 5},
		{50, 80, 0.5, 0, one(15000), 5},
	}},
	{name: "Shallow queue", perRun: 1, atOnce: 3, links: []link{
		{10, 40, 0.25, 0, one(4000), 5},
		{20, 20, 0.5, 0, one(8000), 5},
		{30, 60, 0.25, 0, one(10000), 5},
		{40, 100, 0.25, 0, one(12000), 5},
		{50, 10, 0.25, 0, one(15000), 5},
	}},
	{name: "Short flows with loss", perRun: 20, atOnce: 24, links: []link{
		{10, 20, 2, 2, one(100), 700},
		{20, 50, 1, 1, one(30), 700},
		{25, 40, 1, 0.5, one(200), 300},
		{30, 100, 0.5, 2, one(15), 600},
		{50, 30, 2, 1.5, one(60), 900},
	}},
	{name: "Long path with loss", perRun: 1, atOnce: 28, links: []link{
		{10, 100, 1, 1, one(1000), 140},
		{20, 150, 0.5, 0.5, one(1200), 200},
		{30, 120, 1, 2, one(600), 110},
		{40, 80, 2, 0.3, one(2500), 180},
		{50, 200, 0.25, 1, one(500), 160},
	}},
	{name: "Competing flows", perRun: 1, atOnce: 3, links: []link{
		{10, 30, 2, 0, staggered(2, 2500, 500*ms), 8},
		{20, 40, 1, 0, staggered(3, 3000, 200*ms), 8},
		{30, 100, 0.5, 0, staggered(2, 6000, 300*ms), 8},
		{40, 20, 0.25, 0, staggered(4, 4000, 100*ms), 8},
		{50, 60, 1, 0, []flow{{kB: 12000}, {kB: 2000, start: 1000 * ms}, {kB: 2000, start: 1500 * ms}}, 8},
	}},
}

// The flows of over 10 s go through ProbeRTT.
var bbrGrid = []kind{
	{name: "BBR without loss", perRun: 1, atOnce: 8, links: []link{
		{5, 100, 2, 0, oneBBR(8000), 3},
		{10, 40, 1, 0, oneBBR(4000), 4},
		{10, 80, 0.25, 0, oneBBR(4000), 4},
		{20, 100, 4, 0, oneBBR(500), 4},
		{20, 200, 1, 0, oneBBR(8000), 4},
	}},
	{name: "BBR with 1% loss", perRun: 1, atOnce: 10, links: []link{
		{5, 100, 2, 1, oneBBR(8000), 5},
		{10, 40, 1, 1, oneBBR(4000), 10},
		{10, 80, 0.25, 1, oneBBR(4000), 10},
		{20, 100, 4, 1, oneBBR(500), 40},
		{20, 200, 1, 1, oneBBR(8000), 10},
	}},
	{name: "BBR among other flows", perRun: 1, atOnce: 8, links: []link{
		{10, 60, 2, 0, withBBR(2, staggered(2, 2500, 500*ms)), 6},
		{10, 80, 0.5, 0, withBBR(1, staggered(2, 3000, 200*ms)), 6},
		{10, 80, 8, 0, withBBR(1, staggered(2, 3000, 200*ms)), 6},
	}},
}

// queue is in packets of 1500 bytes.
func (l link) queue() int {
	return int(math.Round(l.queueBDPs * float64(l.mbps) * 1e3 * float64(l.rttMs) / (8 * 1500)))
}

func (l link) oneWay() time.Duration { return time.Duration(l.rttMs) * ms / 2 }

// String names the link in the table and in saved measurements, so it says all that decides the result.
func (l link) String() string {
	name := fmt.Sprintf("%d Mbit/s, %d ms, queue %d", l.mbps, l.rttMs, l.queue())
	if l.lossPercent > 0 {
		name += fmt.Sprintf(", loss %g%%", l.lossPercent)
	}
	var flows []string
	for _, f := range l.flows {
		text := strconv.Itoa(f.kB) + " kB"
		if f.kB >= 1000 {
			text = fmt.Sprintf("%g MB", float64(f.kB)/1000)
		}
		if f.bbr {
			text += " by BBR"
		}
		if f.start > 0 {
			text += fmt.Sprintf(" at %g s", f.start.Seconds())
		}
		flows = append(flows, text)
	}
	return name + ": " + strings.Join(flows, ", ")
}
