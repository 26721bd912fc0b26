package netsim

import (
	"cmp"
	"time"
)

// NSCC's constants. Its gains are set for a reference network of 100 Gbit/s and 12 µs, and scale with the bandwidth-delay product.
const (
	referenceRTT     = 12 * time.Microsecond
	referenceProduct = 150_000 // bytes
	emptyQueue       = time.Microsecond
	delayGain        = 80 // the average delay takes one part in so many of each sample
	delayScale       = 256
	adjustPackets    = 8
	quickAdaptGate   = 8 // it adapts if less than one part in so many of the largest window got through
)

// nscc is Ultra Ethernet's network-signal congestion control. It grows the window while packets come
// through unmarked, the faster the lower their delay, and cuts it when they are both marked and late.
// If almost nothing gets through, it sets the window to what did.
type nscc struct {
	way     wayFacts
	target  time.Duration // of queueing delay
	baseRTT time.Duration // the least seen
	largest uint32
	delay   int64 // the average, in units of 1/delayScale ns

	growth, counted  int64 // bytes times bytes that are due to the window; bytes acknowledged towards that
	calm             int64 // bytes in a row that met no queue
	fast             bool
	grownAt, cutAt   time.Duration
	achieved, ignore int64 // bytes acknowledged in this period; bytes whose marks are old news
	periodEnd        time.Duration
	trimmed          bool // since it last adapted

	now time.Duration // of the latest news
}

func newNSCC(target time.Duration, way wayFacts, trims bool) nscc {
	usual := way.baseRTT
	if trims {
		usual -= usual / 4
	}
	return nscc{way: way, target: cmp.Or(target, usual), baseRTT: way.baseRTT, largest: largestWindow(way, way.baseRTT)}
}

// largestWindow is one and a half bandwidth-delay products.
func largestWindow(way wayFacts, rtt time.Duration) uint32 {
	return uint32(max(min(way.product(rtt)*3/2, maxOutstanding*way.packet), way.packet))
}

// scaled is so many hundredths of an amount, in proportion to the network's product.
func (n *nscc) scaled(hundredths, amount int64) int64 {
	const most = 1 << 61 // which is more than any window can take, and leaves room to add
	return int64(min(mulDiv(uint64(amount), uint64(hundredths*n.way.product(n.way.baseRTT)), 100*referenceProduct), most))
}

func (n *nscc) set(w *window, cwnd int64) {
	w.cwnd = uint32(min(max(cwnd, n.way.packet), int64(n.largest)))
}

func (n *nscc) Observe(a *Sender) {
	w := &a.window
	if a.rtt > 0 && a.rtt < n.baseRTT {
		n.baseRTT, n.largest = a.rtt, largestWindow(n.way, a.rtt)
	}
	if n.now = a.now; a.lost > 0 {
		return
	}
	bytes, delay := int64(a.delivered), time.Duration(n.delay/delayScale)
	n.achieved, n.counted, n.ignore = n.achieved+bytes, n.counted+bytes, n.ignore-bytes
	if a.rtt > 0 {
		if delay = a.rtt - n.baseRTT; !a.marked && delay > n.target { // the queue that held it up has gone
			n.average(n.baseRTT / 4)
		} else {
			n.average(delay)
		}
	}
	if n.quickAdapt(w, a.inFlight, a.marked, delay > 4*n.target) {
		return
	}
	switch {
	case !a.marked && delay >= n.target:
		n.growth += n.scaled(500, n.way.payload*bytes)
	case !a.marked:
		n.increase(w, bytes, delay)
	case delay >= n.target:
		n.decrease(w)
	}
	n.set(w, int64(w.cwnd))
	if period := n.way.baseRTT; n.counted > adjustPackets*n.way.packet || a.now-n.grownAt > period {
		cwnd := int64(w.cwnd) + n.growth/int64(w.cwnd)
		if a.now-n.grownAt >= period {
			cwnd, n.grownAt = cwnd+n.scaled(15, n.way.payload), a.now
		}
		n.growth, n.counted = 0, 0
		n.set(w, cwnd)
	}
}

func (n *nscc) average(delay time.Duration) {
	n.delay += (int64(min(delay, MaxDelay))*delayScale - n.delay) / delayGain
}

// increase grows the window at once if a whole window has met no queue, and otherwise by how far the delay is below the target.
func (n *nscc) increase(w *window, bytes int64, delay time.Duration) {
	if n.calm += bytes; delay >= emptyQueue {
		n.calm, n.fast = 0, false
	}
	if n.fast = n.fast || n.calm > int64(w.cwnd); n.fast {
		n.set(w, int64(w.cwnd)+n.scaled(25, bytes))
		return
	}
	below := min(mulDiv(uint64(n.way.payload*bytes), uint64(n.target-delay), uint64(referenceRTT)), 1<<61)
	n.growth += n.scaled(400, int64(below))
}

// decrease cuts the window once in a round trip, by 0.8 of the share of the average delay that is above the target, and at most by half.
func (n *nscc) decrease(w *window) {
	n.calm, n.fast = 0, false
	if excess := n.delay - int64(n.target)*delayScale; excess > 0 && n.now-n.cutAt > n.baseRTT {
		cut := min(mulDiv(uint64(w.cwnd)*4, uint64(excess), uint64(n.delay))/5, uint64(w.cwnd/2))
		n.set(w, int64(w.cwnd)-int64(cut))
		n.cutAt = n.now
	}
}

// quickAdapt reports whether it has dealt with a signal.
func (n *nscc) quickAdapt(w *window, flight uint32, marked, severe bool) (dealt bool) {
	if dealt = marked && n.ignore > 0; !dealt && n.now > n.periodEnd {
		if dealt = n.periodEnd != 0 && (n.trimmed || severe) && n.achieved < int64(n.largest/quickAdaptGate); dealt {
			n.set(w, n.achieved)
			n.ignore, n.trimmed = int64(flight), false
		}
		n.achieved, n.periodEnd = 0, n.now+n.baseRTT+n.target
	}
	if dealt {
		n.growth, n.counted = 0, 0
	}
	return dealt
}

// Reduce takes a lost packet out of the window. A trimmed one also tells of a full queue.
func (n *nscc) Reduce(a *Sender, why Signal) {
	w, lost := &a.window, int64(a.lost)
	if why == SignalTrim {
		n.ignore, n.trimmed = n.ignore-lost, true
		if n.average(n.way.baseRTT); n.quickAdapt(w, a.inFlight, true, true) {
			return
		}
	}
	n.set(w, int64(w.cwnd)-lost)
}

func (*nscc) Adjust(*Sender) {}
