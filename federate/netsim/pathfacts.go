package netsim

import "time"

// pathFacts is what set-up knows of a flow's first path, when no packet waits on it.
type pathFacts struct {
	roundTrip time.Duration // of a bare header
	slowest   byteTime      // with each link that changes at its fastest
	atWorst   byteTime      // and at its slowest
	unqueued  bool          // some link after the first has no queue
}

func (b *builder) factsOf(arcs []uint32) pathFacts {
	var facts pathFacts
	var oneWay time.Duration
	for hop, arc := range arcs {
		l := &b.cfg.Links[arc/2]
		perByte := newByteTime(l.Bandwidth)
		delay, atWorst := l.Delay, perByte
		if s := b.timetables.byArc[arc]; s != nil {
			perByte, atWorst = s.levels()
			delay = s.delayAt(0)
		}
		header, _ := perByte.times(tcpHeader, 0)
		oneWay, facts.slowest, facts.atWorst = after(oneWay, delay+header), max(facts.slowest, perByte), max(facts.atWorst, atWorst)
		facts.unqueued = facts.unqueued || hop > 0 && b.cfg.capacityOf(int(arc/2)).packets == 0
	}
	facts.roundTrip = after(oneWay, oneWay)
	return facts
}

// starvedBy reports whether the receive window would leave the slowest link idle for a fifth of the time or more.
func (f pathFacts) starvedBy(tcp *TCP) bool {
	return f.atWorst.total(uint64(tcp.ReceiveWindow)*uint64(tcp.MSS+tcpHeader)) < f.roundTrip-f.roundTrip/5
}
