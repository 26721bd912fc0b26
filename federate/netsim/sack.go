package netsim

import (
	"encoding/binary"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

const (
	maxSackBlocks    = 4 // what TCP's options hold without timestamps
	sackBlockBytes   = 8
	sackOptionHeader = 4 // padding, kind and length; SACK-permitted is this alone
)

// sackBlocks are the spans that an acknowledgement reports, the latest first. Empty ones come last.
type sackBlocks [maxSackBlocks]span

// update puts first the span that has just changed, if any, and repeats the others (RFC 2018, 4).
func (b *sackBlocks) update(latest span, needed uint32) {
	var next sackBlocks
	n := 0
	if latest.to > needed {
		next[0], n = latest, 1
	}
	for _, old := range b {
		if n < len(next) && old.to > needed && !latest.covers(old) {
			next[n] = old
			n++
		}
	}
	*b = next
}

func (b *sackBlocks) appendTo(cargo []byte) []byte {
	for _, block := range b {
		if block.to != 0 {
			cargo = binary.LittleEndian.AppendUint64(cargo, uint64(block.from)|uint64(block.to)<<32)
		}
	}
	return cargo
}

func readSackBlocks(cargo []byte) (b sackBlocks) {
	for i := range len(cargo) / sackBlockBytes {
		word := binary.LittleEndian.Uint64(cargo[i*sackBlockBytes:])
		b[i] = span{uint32(word), uint32(word >> 32)}
	}
	return b
}

func (t *tcpSender) scoreboard(c *sim.Cluster, s *clusterState) *scoreboard {
	return &s.scoreboards[s.endIndex(c, t.port)]
}

// onSelectiveAck starts and ends loss recovery (RFC 6675, 5).
func (t *tcpSender) onSelectiveAck(c *sim.Cluster, s *clusterState, a *Sender, cargo []byte) {
	board := t.scoreboard(c, s)
	if a.advanced > 0 {
		board.advance(&s.early, a.ack-a.advanced, a.ack)
		t.restartTimer(c)
	}
	if len(cargo) > 0 {
		board.record(&s.early, readSackBlocks(cargo))
	}
	if t.unacked < t.recover {
		return
	}
	t.phase = phaseOpen
	if board.lostBefore() > t.unacked {
		t.reduceForLoss(c, s)
		t.phase, t.recover, t.window.cwnd = phaseRecovery, t.unsent, t.window.ssthresh
		board.restart(t.unacked)
		board.resend(t.unacked)
		board.rescueAfter = t.unacked + 1
		t.sendSegment(c, s, t.unacked)
	}
}

// fillPipe sends while the window has room, choosing as NextSeg does (RFC 6675, 4).
func (t *tcpSender) fillPipe(c *sim.Cluster, s *clusterState) {
	board, x, recovering := t.scoreboard(c, s), t.tracker(c, s), t.phase == phaseRecovery
	for board.pipe(t.unacked, t.unsent) < t.window.cwnd {
		hole, mayExtend := board.nextHole(&s.early, t.unacked), t.mayExtend(s)
		repair := hole < board.lostBefore() || !mayExtend && recovering && hole < board.highest[0]
		switch rescue := recovering && t.unacked > board.rescueAfter; {
		case !repair && !mayExtend && !rescue, !t.maySend(c, s, x):
			return
		case repair:
			board.resend(hole)
			t.sendSegment(c, s, hole)
		case mayExtend:
			t.sendSegment(c, s, t.unsent)
		default:
			board.rescueAfter = t.recover
			t.sendSegment(c, s, board.lastHole(&s.early, t.unsent))
			return
		}
	}
}
