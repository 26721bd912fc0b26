package netsim

import (
	"cmp"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

const (
	// usualAckDelay is the longest that a delayed acknowledgement waits for a second segment.
	usualAckDelay = 40 * time.Millisecond
	// quickAcks go without delay when a sender is likely to have a small window, and markedAcks after a mark.
	quickAcks, markedAcks = 16, 2
)

// tcpReceiver is the receiving end of a TCP flow. Its application reads at once, so the window
// that it offers never changes.
type tcpReceiver struct {
	flowEnd
	received reassembly
	echo     bool // acknowledgements carry ECE
	variant  uint8
	timer    timer // runs while a segment is unacknowledged
}

// acker is a receiver's state for quick acknowledgements, and for what they tell RACK and undo.
type acker struct {
	idle      time.Duration // a silence for which the sender has probably timed out
	last      time.Duration // when the latest segment came
	stamp     uint32        // to echo
	quick     uint8         // acknowledgements still to go without delay
	duplicate bool          // the next one is for a segment that had already come
}

// onSyn answers every copy, so the sender's timer also repairs a lost answer.
func (r *tcpReceiver) onSyn(c *sim.Cluster, s *clusterState) {
	r.reply(c, s, r.tcp(s).handshake(&r.flowEnd, kindSynAck, flagECE), nil)
}

func (r *tcpReceiver) onSegment(c *sim.Cluster, s *clusterState, p packet) {
	v := r.tcp(s)
	urgent := v.ECN && r.noteMark(c, s, p)
	if v.acks {
		urgent = s.ackers[s.endIndex(c, r.port)].note(v, p, r.received.needed, c.Now()) || urgent
	}
	inOrder, holder := r.received.add(&s.early, p.sequence())
	if v.SACK && !inOrder {
		s.reported[s.endIndex(c, r.port)].update(holder, r.received.needed)
	}
	// Anything but the plain next segment is news that the sender needs at once (RFC 5681, 4.2).
	if inOrder && !urgent && s.tcp.DelayedAck && !r.timer.running() {
		r.timer.set(c, c.Now()+cmp.Or(s.tcp.AckDelay, usualAckDelay), &r.flowEnd, kindAckTimer)
		return
	}
	r.acknowledge(c, s)
}

// note takes in a segment, and reports whether its acknowledgement must not be delayed.
func (k *acker) note(tcp *tcpVariant, p packet, needed uint32, now time.Duration) (urgent bool) {
	if p.sequence() == needed {
		k.stamp = p.stamp()
	}
	if k.duplicate = tcp.RACK && p.sequence() < needed; !tcp.QuickAck {
		return false
	}
	if p.sequence() < needed || now-k.last > k.idle {
		k.quick = quickAcks
	} else if p.has(flagMarked) && !tcp.echoesEach {
		k.quick = max(k.quick, markedAcks)
	}
	k.last = now
	return k.quick > 0 || p.has(flagPush|flagCWR)
}

func (r *tcpReceiver) onTimer(c *sim.Cluster, s *clusterState) {
	if r.timer.expired(c, &r.flowEnd, kindAckTimer) {
		r.acknowledge(c, s)
	}
}

func (r *tcpReceiver) acknowledge(c *sim.Cluster, s *clusterState) {
	r.timer.stop()
	p := r.packet(kindAck, r.received.needed, tcpHeader, 0)
	if r.echo {
		p.C |= flagECE
	}
	v := r.tcp(s)
	if v.acks {
		k := &s.ackers[s.endIndex(c, r.port)]
		if p.setStamp(k.stamp); k.duplicate {
			p.C |= flagDuplicate
		}
		k.quick, k.duplicate = max(k.quick, 1)-1, false
	}
	if !v.SACK || r.received.spans.head == 0 {
		r.reply(c, s, p, nil)
		return
	}
	var buf [maxSackBlocks * sackBlockBytes]byte
	blocks := s.reported[s.endIndex(c, r.port)].appendTo(buf[:0])
	if len(blocks) > 0 {
		p.C += uint64(sackOptionHeader + len(blocks)) // the size is in the lowest bits
	}
	r.reply(c, s, p, blocks)
}
