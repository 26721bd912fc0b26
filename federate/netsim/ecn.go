package netsim

import "github.com/fedsim-rti/fedsim/federate/sim"

// reaction is a sender's state under RFC 3168, which reduces the window once for each window of data.
type reaction struct {
	until    uint32 // the first segment sent after the last reduction
	announce bool   // the next new segment carries CWR
}

func (t *tcpSender) reaction(c *sim.Cluster, s *clusterState) *reaction {
	return &s.reactions[s.endIndex(c, t.port)]
}

// segmentFlags are those of the next new segment.
func (r *reaction) segmentFlags() uint64 {
	if r.announce {
		r.announce = false
		return flagCapable | flagCWR
	}
	return flagCapable
}

// noteEcho acts on an acknowledgement's ECE flag, before the acknowledgement itself is taken in.
func (t *tcpSender) noteEcho(c *sim.Cluster, s *clusterState, a *Sender) {
	if !a.marked || t.phase != phaseOpen || a.ack <= t.reaction(c, s).until {
		return
	}
	w := &t.window
	switch {
	case !t.reduce(c, s, t.used(s), SignalMark):
	case t.tcp(s).PRR:
		t.tracker(c, s).prr.begin(w.cwnd, t.unsent+1) // until CWR is acknowledged
	case w.cwnd > minThreshold || t.tcp(s).echoesEach || t.tcp(s).measuring:
		w.cwnd = min(w.cwnd, w.ssthresh)
	case w.cwnd <= 1 && a.ack == t.unsent:
		w.cwnd = 0 // the only way to go slower is to wait for the timer (RFC 3168, 6.1.2)
	default:
		w.cwnd = 1
	}
}

// noteMark updates the echo for an arriving segment, and reports whether to acknowledge it at once.
func (r *tcpReceiver) noteMark(c *sim.Cluster, s *clusterState, p packet) (urgent bool) {
	marked := p.has(flagMarked)
	if !r.tcp(s).echoesEach {
		r.echo = marked || r.echo && !p.has(flagCWR)
		return false
	}
	// DCTCP counts marks, so one acknowledgement never covers both kinds (RFC 8257, 3.2).
	if marked == r.echo {
		return false
	}
	if r.timer.running() {
		r.acknowledge(c, s)
	}
	r.echo = marked
	return true
}
