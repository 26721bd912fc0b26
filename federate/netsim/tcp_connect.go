package netsim

import (
	"cmp"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// linearSyns is how many times Linux sends a SYN again before it starts to back off.
const linearSyns = 4

func (t *TCP) synTimeout() time.Duration { return cmp.Or(t.SynTimeout, max(initialRTO, t.MinRTO)) }

// open starts the flow. If it has no handshake, set-up has left the path's round trip in the estimator.
func (t *tcpSender) open(c *sim.Cluster, s *clusterState) {
	if s.tcp.NoHandshake {
		t.establish(c, s, t.estimator.srtt)
		return
	}
	t.estimator.rto = s.tcp.synTimeout()
	t.sendSyn(c, s)
}

func (t *tcpSender) sendSyn(c *sim.Cluster, s *clusterState) {
	if !t.maySend(c, s, t.tracker(c, s)) {
		return
	}
	if t.timeouts == 0 {
		t.estimator.sent(c.Now(), 0)
	}
	if s.tcp.WaitForLink {
		s.countOwnPacket(c, &t.flowEnd)
	}
	s.emit(c, &t.flowEnd, t.tcp(s).handshake(&t.flowEnd, kindSyn, flagECE|flagCWR))
	t.restartTimer(c)
}

func (t *tcpSender) resendSyn(c *sim.Cluster, s *clusterState) {
	if !s.tcp.LinuxRTO || t.timeouts > linearSyns {
		t.estimator.backOff(s.tcp.synTimeout())
	}
	t.retransmits++
	t.estimator.resent()
	t.sendSyn(c, s)
}

// handshake makes a SYN or its answer, which offers ECN with the given flags.
func (t *tcpVariant) handshake(from *flowEnd, k kind, offer uint64) packet {
	size := uint32(tcpHeader)
	if t.SACK {
		size += sackOptionHeader
	}
	if !t.ECN {
		offer = 0
	} else if t.echoesEach {
		offer |= flagCapable
	}
	return from.packet(k, 0, size, offer)
}

func (t *tcpSender) onSynAck(c *sim.Cluster, s *clusterState) {
	if t.phase == phaseConnecting {
		t.establish(c, s, c.Now()-t.estimator.sentAt)
	}
}

// establish sends the first data. The round trip counts only if the SYN was sent once.
func (t *tcpSender) establish(c *sim.Cluster, s *clusterState, rtt time.Duration) {
	t.window = window{cwnd: uint32(s.tcp.InitialWindow), ssthresh: uint32(s.tcp.ReceiveWindow)}
	x := t.tracker(c, s)
	switch {
	case t.timeouts > 0: // RFC 6298, rule 5.7
		t.estimator.set(max(t.estimator.rto, lostSynFactor*cmp.Or(s.tcp.SynTimeout, initialRTO)), s.tcp.MinRTO)
	case s.tcp.LinuxRTO:
		x.variance.measure(&t.estimator, rtt, 0, 0, s.tcp.MinRTO)
	default:
		t.estimator.measure(rtt, s.tcp.MinRTO)
	}
	if x != nil && t.timeouts == 0 {
		x.noteRTT(max(rtt, 1))
	}
	if t.timeouts > 1 || t.timeouts == 1 && !t.tcp(s).LinuxGrowth { // RFC 5681, 3.1; Linux forgives one loss
		t.window.cwnd = 1
	}
	if t.phase, t.timeouts, t.estimator.timing = phaseOpen, 0, false; t.tcp(s).measuring {
		t.startControl(c, s, x, x.minRTT)
	}
	t.restartTimer(c)
	t.fillWindow(c, s)
}
