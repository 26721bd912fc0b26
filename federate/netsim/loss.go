package netsim

import (
	"cmp"
	"iter"
	"slices"
	"time"
)

// flowLoss is some of the datagrams of one flow that a cluster has dropped.
type flowLoss struct{ flow, datagrams uint32 }

// lossLog counts a cluster's dropped datagrams by flow. It is a slice, so that it can be paged, and
// is merged whenever it has doubled, so that it grows with the flows and not with the drops.
type lossLog struct {
	entries []flowLoss
	merged  uint32 // how many there were after the last merge
}

// discard counts a packet that is dropped other than by a full queue.
func (s *clusterState) discard(now time.Duration, p packet) {
	s.counters.PacketsDropped++
	s.losses.add(p)
	s.lastOffLink = max(s.lastOffLink, now)
}

// add takes any packet that is dropped.
func (l *lossLog) add(p packet) {
	if p.kind() != kindDatagram || p.socket().ofApplication() {
		return
	}
	if last := len(l.entries) - 1; last >= 0 && l.entries[last].flow == p.flow() {
		l.entries[last].datagrams++
		return
	}
	if l.entries = append(l.entries, flowLoss{p.flow(), 1}); len(l.entries) > 2*int(l.merged)+16 {
		l.merge()
	}
}

func (l *lossLog) merge() {
	slices.SortFunc(l.entries, func(a, b flowLoss) int { return cmp.Compare(a.flow, b.flow) })
	kept := l.entries[:1]
	for _, e := range l.entries[1:] {
		if last := &kept[len(kept)-1]; last.flow == e.flow {
			last.datagrams += e.datagrams
		} else {
			kept = append(kept, e)
		}
	}
	l.entries, l.merged = kept, uint32(len(kept))
}

// Losses yields a UDP flow's id with a number of its datagrams that this kernel's nodes have dropped.
// A flow may come many times. Add up those of all federates, and give the sum to [FlowResult.SetLost].
func (n *Network) Losses() iter.Seq2[uint32, uint64] {
	return func(yield func(uint32, uint64) bool) {
		for _, s := range n.clusters {
			if s.counters.PacketsDropped == 0 {
				continue
			}
			if n.kernel.Load(s.id) != nil {
				return
			}
			for _, e := range s.losses.entries {
				if !yield(e.flow, uint64(e.datagrams)) {
					return
				}
			}
		}
	}
}

// SetLost replaces the receiver's estimate of Lost by the flow's sum over [Network.Losses].
func (r *FlowResult) SetLost(dropped uint64) {
	if r.LossesIncomplete {
		dropped = max(dropped, r.Lost)
	}
	r.Lost = dropped
}

// lossesByFlow is nil unless this kernel has the whole network in memory.
func (n *Network) lossesByFlow() map[uint32]uint64 {
	if !n.whole || n.kernel.Paged() {
		return nil
	}
	dropped := map[uint32]uint64{}
	for flow, datagrams := range n.Losses() {
		dropped[flow] += datagrams
	}
	return dropped
}
