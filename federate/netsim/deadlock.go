package netsim

import (
	"cmp"
	"iter"
	"slices"
	"time"
)

// Blockage is a class of one direction of a link that is paused while packets wait for it.
// [Network.Blockages] yields them, and [Config.Deadlocks] tells which will never end.
type Blockage struct {
	Direction
	Priority uint8
	Since    time.Duration
	Frames   uint32 // the pause and resume frames that it has heard
	Backlogs []Backlog
}

// Backlog is those of a Blockage's packets that came over one link.
type Backlog struct {
	From  Direction
	Bytes int64
	// The rest is the switch's account of that link: the frames that it has sent there, the bytes
	// that have come from there and are not in the headroom, and its fixed thresholds, if any.
	Frames                          uint32
	Shared, PauseAbove, ResumeBelow int64
}

// Deadlock is a cycle of paused links, each of which waits for the next to send, and none of which ever will.
type Deadlock struct {
	Cycle    []Direction
	Priority uint8
	Since    time.Duration // when the last of them was paused
}

// Blockages yields those that leave this kernel's nodes, in no set order.
func (n *Network) Blockages() iter.Seq[Blockage] {
	return func(yield func(Blockage) bool) {
		for _, s := range n.clusters {
			if s.counters.Pauses == 0 {
				continue
			}
			if n.kernel.Load(s.id) != nil || !s.blockages(yield) {
				return
			}
		}
	}
}

func (s *clusterState) blockages(yield func(Blockage) bool) bool {
	f := &s.fabric
	for node := range uint32(len(s.nodes)) {
		first, end := s.linksOf(node)
		for i := first; i < end; i++ {
			for class := range uint8(f.classes) {
				if o := &f.ports[i]; o.paused&o.waiting&(1<<class) != 0 && !yield(s.blockage(first, i, class)) {
					return false
				}
			}
		}
	}
	return true
}

// blockage is given the first link of its node too.
func (s *clusterState) blockage(first, i uint32, class uint8) Blockage {
	f := &s.fabric
	own, _ := f.ingress(i, class)
	b := Blockage{Direction: s.details[i].totals.Direction, Priority: f.Classes[class].Priority, Since: own.heardAt, Frames: own.heard}
	places := map[origin]int{}
	for at := f.queue(i, class).head; at != 0; at = f.held.cells[at].next {
		h := &f.held.cells[at].value
		if h.from < 0 {
			continue
		}
		if _, known := places[h.from]; !known {
			g, lim := f.ingress(first+uint32(h.from), class)
			back := s.details[first+uint32(h.from)].totals.Direction
			places[h.from] = len(b.Backlogs)
			b.Backlogs = append(b.Backlogs, Backlog{Direction{back.Link, !back.Reverse}, 0, g.frames, g.shared, lim.pauseAbove, lim.resumeBelow})
		}
		b.Backlogs[places[h.from]].Bytes += int64(h.size())
	}
	return b
}

// classLink is one class of one direction of a link.
type classLink struct {
	Direction
	priority uint8
}

// debt is what has come over a classLink, and waits in blockages.
type debt struct {
	Backlog
	most  int64     // of its bytes in any one of those
	owner *Blockage // that one
}

// Deadlocks is given the blockages of all federates, when every event before now has run. It returns the cycles, the oldest
// first. It counts on nothing that is in flight or that may yet move, so a pause that would have ended is never among them.
func (cfg *Config) Deadlocks(blockages []Blockage, now time.Duration) []Deadlock {
	failing := map[int]bool{} // and so will lose its queue
	for _, f := range cfg.Failures {
		failing[f.Link] = failing[f.Link] || f.Down >= now
	}
	stuck := slices.DeleteFunc(slices.Clone(blockages), func(b Blockage) bool { return failing[b.Link] })
	slices.SortFunc(stuck, func(a, b Blockage) int { return cmp.Or(a.arc()-b.arc(), cmp.Compare(a.Priority, b.Priority)) })
	w := newSwitching(cfg.Switches)
	// Suppose that all other packets leave, and strike out the pauses that would then end, until none would.
	for {
		debts, used := cfg.debts(stuck)
		lasting := slices.DeleteFunc(slices.Clone(stuck), func(b Blockage) bool {
			d := debts[classLink{b.Direction, b.Priority}]
			if d == nil || d.Frames != b.Frames {
				return true
			}
			shared := min(d.Shared, d.Bytes)
			return used[cfg.head(b.Direction)] <= w.resumeAt(&ingress{shared: shared, headroom: d.Bytes - shared}, &limits{pauseAbove: d.PauseAbove, resumeBelow: d.ResumeBelow})
		})
		if len(lasting) == len(stuck) {
			return cycles(stuck, debts)
		}
		stuck = lasting
	}
}

// debts also returns how much of each switch's buffer the blockages take at the least.
func (cfg *Config) debts(stuck []Blockage) (debts map[classLink]*debt, used map[uint32]int64) {
	debts, used = map[classLink]*debt{}, map[uint32]int64{}
	for i := range stuck {
		for _, backlog := range stuck[i].Backlogs {
			from := classLink{backlog.From, stuck[i].Priority}
			if d := debts[from]; d == nil {
				debts[from] = &debt{backlog, backlog.Bytes, &stuck[i]}
			} else if d.Bytes += backlog.Bytes; backlog.Bytes > d.most {
				d.most, d.owner = backlog.Bytes, &stuck[i]
			}
		}
	}
	for from, d := range debts {
		used[cfg.head(from.Direction)] += min(d.Shared, d.Bytes)
	}
	return debts, used
}

// cycles follows each blockage to the one that holds most of its packets.
func cycles(stuck []Blockage, debts map[classLink]*debt) (found []Deadlock) {
	next := func(b *Blockage) *Blockage { return debts[classLink{b.Direction, b.Priority}].owner }
	walks := map[*Blockage]int{}
	for i := range stuck {
		b := &stuck[i]
		for ; walks[b] == 0; b = next(b) {
			walks[b] = 1 + i
		}
		if walks[b] != 1+i {
			continue
		}
		d := Deadlock{Priority: b.Priority}
		for at := b; at != b || d.Cycle == nil; at = next(at) {
			d.Cycle, d.Since = append(d.Cycle, at.Direction), max(d.Since, at.Since)
		}
		found = append(found, d)
	}
	slices.SortStableFunc(found, func(a, b Deadlock) int { return cmp.Compare(a.Since, b.Since) })
	return found
}

func (d Direction) arc() int {
	if d.Reverse {
		return 2*d.Link + 1
	}
	return 2 * d.Link
}

// head is the node that a direction leads to.
func (cfg *Config) head(d Direction) uint32 {
	if d.Reverse {
		return cfg.Links[d.Link].From
	}
	return cfg.Links[d.Link].To
}
