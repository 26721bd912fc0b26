package gateway

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

const (
	// hlaPort is the Federate Protocol's number, though these datagrams are UDP between gateways.
	hlaPort = 15164
	// hlaHeader stands for a sequence number, a class, an object and a timestamp. An acknowledgement has nothing else.
	hlaHeader = 24

	// The timeout is RFC 6298's. As in Linux, the least is that of its margin over the round trip.
	firstTimeout, leastTimeout, mostTimeout = time.Second, 200 * time.Millisecond, time.Minute
	mostRepeats                             = 15
	mostUnacknowledged                      = 1 << 20
)

// The first byte of a datagram's payload.
const (
	once byte = iota
	reliable
	acknowledgement
)

// datagram is a class's message. It counts as its data alone, since an RTI would send handles where we send names.
type datagram struct {
	kind     byte
	sequence uint64
	class    string
	wrapped  []byte
	bytes    int
}

const datagramHead = 1 + 8 + 1

func (d datagram) encode() []byte {
	data := binary.BigEndian.AppendUint64(append(make([]byte, 0, datagramHead+len(d.class)+len(d.wrapped)), d.kind), d.sequence)
	return append(append(append(data, byte(len(d.class))), d.class...), d.wrapped...)
}

func decodeDatagram(data []byte) (_ datagram, ok bool) {
	if len(data) < datagramHead || len(data) < datagramHead+int(data[datagramHead-1]) {
		return datagram{}, false
	}
	end := datagramHead + int(data[datagramHead-1])
	return datagram{kind: data[0], sequence: binary.BigEndian.Uint64(data[1:]), class: string(data[datagramHead:end]), wrapped: data[end:]}, true
}

// ends are the positions of a gateway of this rank, and of any other.
type ends struct{ near, far int }

// stream is one gateway's side of its traffic with another.
type stream struct {
	*carrier
	ends

	sent               uint64
	flights            map[uint64]*flight // that have not been acknowledged
	smoothed, variance time.Duration      // of the round trip; 0 until one has been measured

	expected uint64
	early    map[uint64]datagram
}

type flight struct {
	datagram
	first   time.Duration
	repeats int
}

func (c *carrier) stream(near, far int) *stream {
	key := ends{near, far}
	if c.streams[key] == nil {
		c.streams[key] = &stream{carrier: c, ends: key, flights: map[uint64]*flight{}, early: map[uint64]datagram{}}
	}
	return c.streams[key]
}

func (s *stream) send(at time.Duration, d datagram, isReliable bool) error {
	switch {
	case udpHeaders+hlaHeader+d.bytes > math.MaxUint16:
		return fmt.Errorf("it takes %d bytes, and a datagram carries %d: split it", d.bytes, math.MaxUint16-udpHeaders-hlaHeader)
	case !isReliable:
		return s.transmit(at, d)
	case len(s.flights) >= mostUnacknowledged:
		return fmt.Errorf("%d earlier ones have not reached %q, which is the limit: send fewer, or give the network more capacity", len(s.flights), s.farName())
	}
	d.kind, d.sequence = reliable, s.sent
	s.sent++
	s.flights[d.sequence] = &flight{datagram: d, first: at}
	return s.try(at, d.sequence, s.timeout())
}

func (s *stream) farName() string { return s.scenario.Gateways[s.far].Federate }

func (s *stream) try(at time.Duration, sequence uint64, timeout time.Duration) error {
	s.plan(at+timeout, timedOut, func() error {
		f := s.flights[sequence]
		if f == nil {
			return nil
		}
		if f.repeats++; f.repeats > mostRepeats {
			return fmt.Errorf("the reliable message that federate %q sent for %v has not reached %q after %d repeats: join their nodes, or shorten the failure between them",
				s.counts[s.near].Federate, f.first, s.farName(), mostRepeats)
		}
		return s.try(at+timeout, sequence, min(2*timeout, mostTimeout))
	})
	return s.transmit(at, s.flights[sequence].datagram)
}

func (s *stream) timeout() time.Duration {
	if s.smoothed == 0 {
		return firstTimeout
	}
	return min(s.smoothed+max(4*s.variance, leastTimeout), mostTimeout)
}

// acknowledged takes no sample from a message that was repeated, since either copy may have been answered.
func (s *stream) acknowledged(at time.Duration, sequence uint64) {
	f := s.flights[sequence]
	delete(s.flights, sequence)
	switch {
	case f == nil || f.repeats > 0:
	case s.smoothed == 0:
		s.smoothed, s.variance = at-f.first, (at-f.first)/2
	default:
		s.variance += ((s.smoothed - (at - f.first)).Abs() - s.variance) / 4
		s.smoothed += (at - f.first - s.smoothed) / 8
	}
}

func (s *stream) transmit(at time.Duration, d datagram) error {
	packet := netsim.Packet{
		Source: s.routes.addresses[s.near], Destination: s.routes.addresses[s.far], SourcePort: hlaPort, DestinationPort: hlaPort,
		Protocol: protocolUDP, Size: udpHeaders + hlaHeader + d.bytes, Payload: d.encode(),
	}
	if err := extension.InjectSized(s.network, s.near, at+s.scenario.Network.Gateways[s.near].Delay, packet); err != nil {
		return err
	}
	counts := s.counts[s.near]
	s.timeline.Add(at, result.Stretch{Payloads: digest(s.near, counts.In, packet)})
	counts.In++
	return nil
}

// carried reports whether a packet is from one placed federate's carrier to another's. A nil carrier has none.
func (c *carrier) carried(out netsim.Outbound) bool {
	return c != nil && out.DestinationPort == hlaPort && c.scenario.Gateways[out.Gateway].Placed && c.routes.names[out.Source] != ""
}

// arrive delivers a reliable message once all before it have come, and at that time.
func (c *carrier) arrive(ctx context.Context, out netsim.Outbound) error {
	d, ok := decodeDatagram(out.Payload)
	if !ok {
		return nil
	}
	s := c.stream(out.Gateway, c.byName[c.routes.names[out.Source]])
	switch c.counts[s.near].Out++; d.kind {
	case once:
		return c.deliver(ctx, s.far, s.near, out.Time, d)
	case acknowledgement:
		c.plan(out.Time, arrived, func() error {
			s.acknowledged(out.Time, d.sequence)
			return nil
		})
		return nil
	}
	c.plan(out.Time, arrived, func() error { return s.transmit(out.Time, datagram{kind: acknowledgement, sequence: d.sequence}) })
	if d.sequence >= s.expected {
		s.early[d.sequence] = d
	}
	for next, ok := s.early[s.expected]; ok; next, ok = s.early[s.expected] {
		delete(s.early, s.expected)
		s.expected++
		if err := c.deliver(ctx, s.far, s.near, out.Time, next); err != nil {
			return err
		}
	}
	return nil
}
