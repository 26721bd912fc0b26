package partition

import (
	"math"
	"math/bits"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

const headerBytes = 40

// load estimates a network's work, supposing that no packet is lost and that acknowledgements
// retrace the path of their data.
type load struct {
	packets    []uint32 // by arc
	ticks      []uint32 // by node: the timer events that send datagrams; nil without UDP
	shift      int      // counts are in units of 1<<shift packets, so that each fits 32 bits
	start, end float64  // of the activity, in seconds
	// busy is how long the busiest link takes to send its data, in the units of the counts.
	busy time.Duration
}

func (l *load) events(count uint64) float64 { return math.Ldexp(float64(count), l.shift) }

func payloadOf(f *netsim.Flow, cfg *netsim.Config) int {
	payload, _ := cfg.PacketSize(*f)
	return payload
}

// packetsPerAck is about how many data packets each acknowledgement answers, or 0 if there are none.
func packetsPerAck(p netsim.Protocol, cfg *netsim.Config) uint32 {
	switch {
	case p == netsim.ProtocolUDP:
		return 0
	case p == netsim.ProtocolUET:
		return 4
	case p == netsim.ProtocolTCP && cfg.TCP.DelayedAck:
		return 2
	}
	return 1
}

// dataPackets counts a TCP flow's SYN too.
func dataPackets(f *netsim.Flow, cfg *netsim.Config) uint64 {
	n := uint64(min(max(f.Size-1, 0)/int64(max(payloadOf(f, cfg), 1))+1, netsim.MaxSegments))
	if f.Protocol == netsim.ProtocolTCP {
		n++
	}
	return n
}

func estimateLoad(cfg *netsim.Config) (*load, error) {
	if cfg.Flows == nil && len(cfg.Workloads)+len(cfg.Applications) == 0 {
		return &load{packets: memory.Make[uint32](2 * len(cfg.Links))}, nil
	}
	t, err := countTraffic(cfg)
	if err != nil {
		return nil, err
	}
	l := &load{start: t.start.Seconds(), shift: max(0, bits.Len64(t.packets)-31), packets: memory.Make[uint32](2 * len(cfg.Links))}
	full := memory.Make[uint32](len(l.packets)) // of those, the ones that carry data
	t.route(func(s *sample, path []uint32) { l.add(cfg, s, path, full) })
	for arc, packets := range full {
		busy := float64(l.events(uint64(packets)) * packetSeconds(cfg.TCP.MSS, cfg.Links[arc/2].Bandwidth))
		l.end = max(l.end, l.start+busy)
		each := 8e9 * int64(cfg.TCP.MSS+headerBytes) / max(cfg.Links[arc/2].Bandwidth, 1)
		l.busy = max(l.busy, time.Duration(int64(packets)*min(each, math.MaxInt32)))
	}
	l.end += computingSeconds(cfg.Workloads)
	return l, nil
}

// computingSeconds is the longest that a host computes in one chain of collectives, or in a trace. Its links are taken to be idle meanwhile.
func computingSeconds(workloads []netsim.Workload) (longest float64) {
	chains := make([]float64, len(workloads)+1) // by 1 + position
	for i, w := range workloads {
		switch c := w.Collective; {
		case c == nil:
			chains[i+1] = w.Trace.Computing.Seconds()
		case c.After == 0:
			chains[i+1] = float64(c.Compute.Seconds() * float64(c.Runs()-1))
		default:
			chains[i+1] = chains[c.After] + float64(c.Compute.Seconds()*float64(c.Runs()))
		}
		longest = max(longest, chains[i+1])
	}
	return longest
}

func (l *load) add(cfg *netsim.Config, s *sample, path, full []uint32) {
	data := uint32(max(s.packets>>l.shift, 1))
	var acks uint32
	if each := packetsPerAck(s.Protocol, cfg); each > 0 {
		if acks = data; each > 1 {
			acks = data/each + 1
		}
	} else if len(path) > 0 {
		if l.ticks == nil {
			l.ticks = make([]uint32, cfg.Nodes)
		}
		l.ticks[s.From] += data
	}
	// Small datagrams keep a link busy as fewer full segments would. Large ones count as one, so that the sum fits.
	segment := uint64(cfg.TCP.MSS + headerBytes)
	asFull := uint32(uint64(data) * min(uint64(payloadOf(&s.Flow, cfg)+headerBytes), segment) / segment)
	if s.Protocol.RDMA() { // its packets are nearly always larger
		asFull = uint32(min(uint64(data)*uint64(min(int64(payloadOf(&s.Flow, cfg)), s.Size)+headerBytes)/segment, math.MaxUint32))
	}
	for _, arc := range path {
		l.packets[arc] += data
		full[arc] += min(asFull, math.MaxUint32-full[arc])
		l.packets[arc^1] += acks
	}
	delay, bandwidth := along(cfg, path)
	l.end = max(l.end, s.Start.Seconds()+flowSeconds(&s.Flow, cfg, delay, bandwidth))
}

// along gives a path's delay in seconds, and its least bandwidth.
func along(cfg *netsim.Config, path []uint32) (float64, int64) {
	var delay int64
	bandwidth := int64(math.MaxInt64)
	for _, arc := range path {
		link := &cfg.Links[arc/2]
		delay += int64(link.Delay)
		bandwidth = min(bandwidth, link.Bandwidth)
	}
	return float64(delay) / 1e9, bandwidth
}

func packetSeconds(payload int, bandwidth int64) float64 {
	return float64(8*(payload+headerBytes)) / float64(max(bandwidth, 1))
}

// flowSeconds is about how long a flow takes if it has its path to itself.
func flowSeconds(f *netsim.Flow, cfg *netsim.Config, delay float64, bandwidth int64) float64 {
	packets := float64(dataPackets(f, cfg))
	sending := packets * packetSeconds(payloadOf(f, cfg), bandwidth)
	if f.Protocol == netsim.ProtocolTCP {
		window := min(float64(max(cfg.TCP.ReceiveWindow, 1)), packets)
		roundTrips := 1 + doublings(window) + packets/window // handshake, slow start, full windows
		return max(sending, 2*delay*roundTrips)
	}
	if f.Rate > 0 {
		sending = max(sending, 8*float64(f.Size)/float64(f.Rate))
	}
	if f.On > 0 {
		pauses := math.Ceil(sending/f.On.Seconds()) - 1
		sending += float64(pauses * f.Off.Seconds())
	}
	return delay + sending
}

// doublings is log2 x at the powers of two, and straight between them. Every federate makes the plan
// for itself, and math.Log2 differs between architectures.
func doublings(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	return float64(exponent-2) + float64(2*fraction)
}
