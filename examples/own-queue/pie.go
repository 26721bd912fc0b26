package main

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

type pieParameters struct {
	Target time.Duration `default:"15ms" min:"1us" doc:"The wait to aim for."`
	Update time.Duration `default:"15ms" min:"1us" doc:"The time between changes of the probability."`
}

// pie is the controller of RFC 8033, without its allowance for bursts.
type pie struct {
	pieParameters
	probability         float64
	wait, earlier, next time.Duration
}

func init() {
	netsim.RegisterDiscipline("pie", func(p pieParameters) pie { return pie{pieParameters: p} })
}

func (k *pie) Enqueue(q *netsim.Queue, p *netsim.QueuedPacket) {
	k.catchUp(q)
	calm := k.earlier < k.Target/2 && k.probability < 0.2 || q.Len() <= 2
	if calm || q.Random().Float64() >= k.probability || k.probability < 0.1 && q.Mark(p) {
		q.Put(0, p)
	} else {
		q.Drop(p)
	}
}

func (k *pie) Dequeue(q *netsim.Queue) *netsim.QueuedPacket {
	k.catchUp(q)
	p := q.Take(0)
	k.wait = q.Now() - p.Arrived()
	q.Measure("wait_s", k.wait.Seconds())
	return p
}

// catchUp makes the updates that have fallen due, so it needs no timer.
func (k *pie) catchUp(q *netsim.Queue) {
	if q.Len() == 0 {
		k.wait = 0
	}
	for ; k.next <= q.Now(); k.next += k.Update {
		step := float64(0.125*(k.wait-k.Target).Seconds()) + float64(1.25*(k.wait-k.earlier).Seconds())
		for bound, divisor := 0.1, 2.0; k.probability < bound && bound > 5e-7; bound, divisor = bound/10, 4 {
			step /= divisor // a small probability takes small steps
		}
		if k.probability = min(max(k.probability+step, 0), 1); k.wait == 0 && k.earlier == 0 {
			k.probability *= 0.98
		}
		k.earlier = k.wait
	}
}
