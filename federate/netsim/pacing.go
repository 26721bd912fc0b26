package netsim

import (
	"math/bits"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// unpacedSegments leave at once, as the first ten do through Linux's fq.
const unpacedSegments = 10

// pacer spaces a sender's segments out.
type pacer struct {
	perByte byteTime // 0 if the sender is not paced
	carry   uint32
	chosen  bool          // by the congestion control
	next    time.Duration // when the next segment may leave
	timer   timer
}

// usualPace is Linux's: twice the window in a round trip early in slow start, and 1.2 times after that.
func usualPace(w *window, flight uint32, a *Sender) byteTime {
	fifths := uint64(6)
	if w.cwnd < w.ssthresh/2 {
		fifths = 10
	}
	bytes := uint64(max(w.cwnd, flight, 1)) * uint64(a.segmentBytes) * fifths
	high, low := bits.Mul64(uint64(min(a.srtt, maxRTO)), 5<<fractionBits)
	if high >= bytes {
		return newByteTime(1)
	}
	perByte, _ := bits.Div64(high, low, bytes)
	return byteTime(perByte)
}

// holdsBack reports whether the next segment must wait, and sees that the sender is woken.
func (p *pacer) holdsBack(c *sim.Cluster, t *tcpSender) bool {
	if p.perByte == 0 || c.Now() >= p.next {
		return false
	}
	p.timer.set(c, p.next, &t.flowEnd, kindPaceTimer)
	return true
}

func (p *pacer) sent(now time.Duration, size uint32) {
	var takes time.Duration
	takes, p.carry = p.perByte.times(size, p.carry)
	p.next = max(p.next, now) + takes
}

func (t *tcpSender) onPaceTimer(c *sim.Cluster, s *clusterState) {
	if t.tracker(c, s).pacer.timer.expired(c, &t.flowEnd, kindPaceTimer) {
		t.fillWindow(c, s)
	}
}
