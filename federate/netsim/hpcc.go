package netsim

// maxTelemetryHops is how many of a path's switches HPCC hears from. It takes the last ones.
const maxTelemetryHops = 12

// hpcc is HPCC (Li and others, 2019). From each switch's telemetry it works out the load of the path's
// busiest link, and scales its window to bring that to η. Rates are fractions of the link's, and loads of a whole link.
type hpcc struct {
	way                  wayFacts
	eta, increase, least uint64
	maxStage             int

	rate      uint64
	reference uint64 // the rate that all changes in this round trip start from
	load      uint64 // U
	stage     int    // additive round trips in a row
	roundEnd  uint32
	hops      uint8
	last      [maxTelemetryHops]hopRecord
}

func newHPCC(s *HPCC, way wayFacts, w *window) hpcc {
	h := hpcc{
		way: way, eta: max(fraction(s.Utilization), 1), increase: way.share(s.Increase, 2500), least: way.share(s.MinRate, 100), maxStage: s.MaxStage,
		rate: one, reference: one, load: one,
	}
	w.cwnd = h.window()
	return h
}

func (h *hpcc) Observe(a *Sender) {
	hops := a.hops[max(len(a.hops)-maxTelemetryHops, 0):]
	if len(hops) == 0 {
		return
	}
	if h.roundEnd == 0 {
		h.roundEnd = a.unsent
	}
	known := h.measure(hops)
	if h.hops = uint8(copy(h.last[:], hops)); !known {
		return
	}
	rate, stage := h.reference, h.stage+1
	if h.load >= h.eta || h.stage >= h.maxStage {
		rate, stage = min(mulDiv(h.reference, h.eta, max(h.load, 1)), one), 0
	}
	if h.rate = min(max(rate+h.increase, h.least), one); a.ack > h.roundEnd {
		h.reference, h.stage, h.roundEnd = h.rate, stage, a.unsent
	}
}

// measure averages the busiest link's load over a base round trip. It reports false if the records
// can't follow on the last ones, as after a change of path.
func (h *hpcc) measure(hops []hopRecord) bool {
	if len(hops) != int(h.hops) {
		return false
	}
	const mostLoad = one << 20
	var load, span uint64
	rtt := uint64(h.way.baseRTT)
	for i, now := range hops {
		last := &h.last[i]
		if now.time <= last.time || now.sent < last.sent {
			return false
		}
		between := uint64(now.time - last.time)
		busy := func(bytes, within uint64) uint64 {
			return min(mulDiv(bytes<<(pointBits-fractionBits), uint64(now.perByte), within), mostLoad)
		}
		if u := busy(now.sent-last.sent, between) + busy(min(now.queue, last.queue), rtt); u > load {
			load, span = u, min(between, rtt)
		}
	}
	h.load = mulDiv(h.load, rtt-span, rtt) + mulDiv(load, span, rtt)
	return true
}

// Reduce does nothing: telemetry has told of any full queue.
func (*hpcc) Reduce(*Sender, Signal) {}

func (h *hpcc) Adjust(a *Sender) { a.cwnd, a.pace = h.window(), h.way.perByte.slowedTo(h.rate) }

func (h *hpcc) window() uint32 {
	return uint32(max(scale(uint64(h.way.product(h.way.baseRTT)), h.rate), 1))
}
