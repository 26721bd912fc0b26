package netsim

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestTransmissionTimeAtEverySpeed(t *testing.T) {
	const packets = 10_000
	for _, bandwidth := range []int64{1, 7, 56e3, 1.5e6, 155e6, 1e9, 4e11, 999_999_999_999, MaxBandwidth} {
		for _, size := range []uint32{29, 1500, MaxMSS + tcpHeader} {
			l := link{perByte: newByteTime(bandwidth)}
			for range packets {
				l.transmit(0, size)
			}
			exact := big.NewInt(packets * 8 * int64(size))
			exact.Mul(exact, big.NewInt(1e9)).Div(exact, big.NewInt(bandwidth))
			if over := int64(l.free) - exact.Int64(); over < 0 || over > 1 {
				t.Errorf("%d packets of %d bytes at %d bit/s took %d ns, want %v", packets, size, bandwidth, l.free, exact)
			}
		}
	}
}

func TestQueueAgreesWithAListOfStarts(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	s := clusterState{rings: newRings()}
	limits := []uint32{0, 1, 2, 5, 30}
	links, starts := make([]link, len(limits)), make([][]time.Duration, len(limits))
	free := make([]time.Duration, len(limits))
	s.links = links
	for i, limit := range limits {
		links[i] = link{perByte: newByteTime(8e9), delay: 7, limit: limit} // a byte takes 1 ns
	}
	var now time.Duration
	var drops uint64
	for step := range 100_000 {
		now += time.Duration(r.IntN(2))
		if r.IntN(500) == 0 {
			now += time.Duration(r.IntN(300))
		}
		i, size := r.IntN(len(links)), 1+r.Uint32N(9)
		starts[i] = slices.DeleteFunc(starts[i], func(start time.Duration) bool { return start <= now })
		fits := free[i] <= now || len(starts[i]) < int(limits[i])
		l := &links[i]
		if accepted := s.enqueue(l, now); accepted != fits {
			t.Fatalf("step %d: with %d of %d waiting, accepted is %v", step, len(starts[i]), limits[i], accepted)
		}
		if !fits {
			drops++
			continue
		}
		starts[i] = append(starts[i], max(free[i], now))
		free[i] = max(free[i], now) + time.Duration(size)
		if got := l.transmit(now, size); got != free[i]+7 {
			t.Fatalf("step %d: arrives at %v, want %v", step, got, free[i]+7)
		}
	}
	if drops == 0 || s.counters.PacketsDropped != drops {
		t.Errorf("counted %d drops, want %d and above 0", s.counters.PacketsDropped, drops)
	}
}

func TestQueuesTakeMemoryForThePacketsThatWaitNow(t *testing.T) {
	const links, burst = 100, 1000
	s := clusterState{rings: newRings(), links: slices.Repeat([]link{{perByte: newByteTime(8e9), limit: burst}}, links)}
	for i := range s.links {
		l, now := &s.links[i], time.Duration(2*burst*i)
		for range burst {
			s.enqueue(l, now)
			l.transmit(now, 1)
		}
		if waiting := s.waiting(l, now+burst/2); waiting != burst/2-1 {
			t.Fatalf("link %d has %d waiting when half are sent, want %d", i, waiting, burst/2-1)
		}
	}
	if len(s.rings.cells) > 8*burst {
		t.Errorf("queues of %d packets, one after another, use %d cells", burst, len(s.rings.cells))
	}
}

func TestQueueLimitLeavesOutThePacketOnTheWire(t *testing.T) {
	for _, limit := range []uint32{0, 1, 2, 50} {
		o := run(t, line(
			[]Link{{Bandwidth: 1e12}, {Bandwidth: 1e6, Delay: ms, Queue: limit}},
			Flow{To: 2, Protocol: ProtocolUDP, Size: 100_000},
		))
		through := uint64(limit + 1)
		want := Counters{PacketHops: 100 + through, PacketsDropped: 100 - through}
		if f := o.flows[0]; o.counters != want || f.Done || f.Delivered != int64(through)*1000 {
			t.Errorf("queue %d: got %+v and %+v, want %+v", limit, o.counters, f, want)
		}
	}
}

func TestDirectionsOfALinkAreIndependent(t *testing.T) {
	o := run(t, line([]Link{{Bandwidth: 8e6}},
		Flow{From: 0, To: 1, Protocol: ProtocolUDP, Size: 972},
		Flow{From: 1, To: 0, Protocol: ProtocolUDP, Size: 972}))
	for _, f := range o.flows {
		if !f.Done || f.End != ms {
			t.Errorf("got %+v, want it done at 1ms", f)
		}
	}
}

func TestTimeDoesNotOverflow(t *testing.T) {
	for _, rate := range []int64{1, MaxBandwidth} {
		cfg := line([]Link{{Bandwidth: 1, Delay: MaxDelay, Queue: 1 << 31}},
			Flow{To: 1, Protocol: ProtocolUDP, Size: 30_000 * MaxMSS, Rate: rate}, // 500 years of sending
			Flow{From: 1, Size: 1, Start: horizon})
		cfg.TCP.MSS, cfg.TCP.MinRTO = MaxMSS, MaxDelay
		o := run(t, cfg)
		each := (MaxMSS + udpHeader) * 8 * time.Second
		if f, want := o.flows[0], horizon/each+1; f.Delivered != int64(want)*MaxMSS || f.End != want*each+MaxDelay {
			t.Errorf("rate %d: got %+v, want the %d datagrams that start by the horizon", rate, f, want)
		}
		if o.flows[1].Done {
			t.Errorf("rate %d: a flow finished beyond the horizon", rate)
		}
	}
}
