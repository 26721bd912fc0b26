package netsim

import (
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// undo detects a needless recovery as Eifel does (RFC 3522). Each segment carries a stamp that counts its
// sender's transmissions, and acknowledgements echo that of the last to fill the receiver's first gap.
// This stands for TCP's timestamps, but takes no room in a header.
type undo struct {
	possible       bool
	cwnd, ssthresh uint32 // before the reduction
	// The first retransmission since. The stamp is 0 until there has been one.
	sequence, stamp uint32
}

func (u *undo) remember(w window) { *u = undo{possible: true, cwnd: w.cwnd, ssthresh: w.ssthresh} }

func (u *undo) resent(sequence, stamp uint32) {
	if u.possible && u.stamp == 0 {
		u.sequence, u.stamp = sequence, stamp
	}
}

// provedBy reports whether an acknowledgement shows that the segment had arrived before its retransmission.
func (u *undo) provedBy(p packet) bool {
	if !u.possible || u.stamp == 0 || p.sequence() <= u.sequence {
		return false
	}
	u.possible = false
	return int32(p.stamp()-u.stamp) < 0 && !p.has(flagECE) // stamps may wrap
}

// undoReduction goes back to the window before a recovery, and forgets what that took to be lost.
func (t *tcpSender) undoReduction(c *sim.Cluster, s *clusterState, x *tracker, a *Sender) {
	w := &t.window
	a.undone = true
	if !t.tcp(s).SACK { // fast recovery has inflated it
		w.cwnd = 0
	}
	w.cwnd, w.ssthresh = max(w.cwnd, x.undo.cwnd), max(w.ssthresh, x.undo.ssthresh)
	x.rack.reordered = x.rack.reordered || t.phase != phaseOpen
	t.phase, t.recover, t.next, x.prr.active = phaseOpen, 0, t.unsent, false
	if t.tcp(s).RACK {
		t.acquit(s, x)
	} else if t.tcp(s).SACK {
		t.scoreboard(c, s).writeOff(a.ack-a.advanced, 0)
	}
}
