package cmd

import "github.com/fedsim-rti/fedsim/federate/netsim"

// lottery puts packets in buckets at random, and drops each flow's fiftieth.
type lottery struct{ seen netsim.Table[uint32] }

func (l *lottery) Enqueue(q *netsim.Queue, p *netsim.QueuedPacket) {
	seen := l.seen.At(q, uint64(p.Hash()))
	if *seen++; *seen == 50 && !q.Mark(p) {
		q.Drop(p)
		return
	}
	q.Put(q.Random().Below(2), p)
}

func (*lottery) Dequeue(q *netsim.Queue) *netsim.QueuedPacket {
	p := q.Take(0)
	if p == nil {
		p = q.Take(1)
	}
	q.Measure("wait_s", (q.Now() - p.Arrived()).Seconds())
	return p
}

// wanderer keeps to one hop until that has a backlog.
type wanderer struct{ hop int }

func (w *wanderer) Choose(hops *netsim.NextHops, _ netsim.PacketView) int {
	if hops.Backlog(w.hop%hops.Len()) > 0 {
		w.hop++
		hops.Count("moves", 1)
	}
	return w.hop % hops.Len()
}

func init() {
	netsim.RegisterDiscipline("lottery", func(struct{}) lottery { return lottery{} })
	netsim.RegisterBalancer("wanderer", func(struct{}) wanderer { return wanderer{} })
}

func (d dice) addBalancer(keys section) {
	if d.chance(0.12) {
		keys.set("routing.balance", "wanderer")
		keys.set("routing.multipath", true)
	}
}
