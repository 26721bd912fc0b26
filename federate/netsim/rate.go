package netsim

import (
	"time"
)

// deliveryRate is one sample of it (draft-cheng-iccrg-delivery-rate-estimation). Amounts are in the window's unit.
type deliveryRate struct {
	interval time.Duration // 0 if there is no sample
	// before had been delivered when the sampled packet was sent. A controller counts round trips by it.
	before          uint64
	delivered, lost uint32 // since then
	inFlight        uint32 // then
	limited         bool   // by a want of data
}

// rateSampler measures how fast a sender's segments are delivered.
type rateSampler struct {
	deliveredAt     time.Duration // when delivered last grew
	burstAt         time.Duration // when the latest segment to be delivered was sent
	delivered, lost uint32        // in all
	limitedUntil    uint32        // until so many are delivered, the flight has a gap for want of data
}

// rateRecord is the sampler as it was when a segment left.
type rateRecord struct {
	deliveredAt, burstAt      time.Duration
	delivered, lost, inFlight uint32
	limited                   bool
}

func (r *rateSampler) ranOut(inFlight uint32) { r.limitedUntil = r.delivered + inFlight + 1 }

// sent returns what to keep with a segment. If nothing is outstanding, the idle time must not count.
func (r *rateSampler) sent(now time.Duration, idle bool, inFlight uint32) rateRecord {
	if idle {
		r.deliveredAt, r.burstAt = now, now
	}
	return rateRecord{r.deliveredAt, r.burstAt, r.delivered, r.lost, inFlight, r.delivered < r.limitedUntil}
}

// sample takes the last-sent of some newly delivered segments: when it left, and the state then. The
// interval is the longer of their sending and their acknowledging, since acknowledgements can bunch up.
func (r *rateSampler) sample(sentAt time.Duration, then rateRecord, delivered uint32, now, minRTT time.Duration) deliveryRate {
	r.delivered, r.deliveredAt, r.burstAt = r.delivered+delivered, now, sentAt
	rate := deliveryRate{
		interval: max(sentAt-then.burstAt, now-then.deliveredAt), before: uint64(then.delivered),
		delivered: r.delivered - then.delivered, lost: r.lost - then.lost, inFlight: then.inFlight, limited: then.limited,
	}
	if rate.interval < minRTT { // an earlier transmission must have been the one that arrived
		rate.interval = 0
	}
	return rate
}
