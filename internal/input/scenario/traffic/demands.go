package traffic

import (
	"fmt"
	"math"
	"sort"
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// DemandOptions say how to read a demand matrix.
type DemandOptions struct {
	Unit     string // of bare numbers; if it is empty, the file must say
	Scale    float64
	BothWays bool
	Like     netsim.Flow // the protocol of its flows
}

// Matrix is the bits of payload a second that pairs of nodes offer.
type Matrix struct {
	Notes   []string
	demands []demand
	total   float64
}

type demand struct {
	from, to   uint32
	rate, upTo float64 // upTo is the sum of the rates so far
}

// matrixReader collects the demands of a file in any format.
type matrixReader struct {
	Matrix
	DemandOptions
	name  string
	site  *Site
	hosts map[uint32][]uint32

	listed, local int // demands, and those of them from a node to itself
	attached      bool
}

// add takes a demand in bits a second, before scaling.
func (r *matrixReader) add(from, to uint32, rate float64) error {
	switch rate = float64(rate * r.Scale); {
	case rate == 0:
		return nil
	case from == to:
		r.local++
		return nil
	case rate > netsim.MaxBandwidth:
		return fmt.Errorf("the demand comes to %.3g bit/s, and the limit is %g: check the unit and scale", rate, netsim.MaxBandwidth)
	}
	r.listed++
	if err := r.spread(from, to, rate); err != nil || !r.BothWays {
		return err
	}
	return r.spread(to, from, rate)
}

// spread shares a demand evenly among the hosts at its ends.
func (r *matrixReader) spread(from, to uint32, rate float64) error {
	senders, receivers := r.hostsAt(from), r.hostsAt(to)
	pairs, flow := max(len(senders), len(receivers)), r.Like
	if len(r.demands)+pairs > MaxFlows {
		return fmt.Errorf("the demands come to more than %d pairs of hosts: use fewer", MaxFlows)
	}
	for i := range pairs {
		flow.From, flow.To = senders[i%len(senders)], receivers[i%len(receivers)]
		if err := r.site.Check(flow); err != nil {
			return err
		}
		r.total += rate / float64(pairs)
		r.demands = memory.Append(r.demands, demand{flow.From, flow.To, rate / float64(pairs), r.total})
	}
	return nil
}

// hostsAt returns the hosts that topology.hosts attached to a node, or else the node.
func (r *matrixReader) hostsAt(node uint32) []uint32 {
	if r.hosts[node] == nil {
		names := r.site.Network.Names
		for i := 0; ; i++ {
			host, ok := names.Node(names.Name(node) + ".h" + strconv.Itoa(i))
			if !ok {
				break
			}
			r.hosts[node], r.attached = append(r.hosts[node], host), true
		}
		if r.hosts[node] == nil {
			r.hosts[node] = []uint32{node}
		}
	}
	return r.hosts[node]
}

func (r *matrixReader) finish(format string) (*Matrix, error) {
	if r.listed == 0 {
		return nil, fmt.Errorf("%s:1: there is no demand above 0 between two different nodes: check that it is the right file (read as %s)", r.name, format)
	}
	note := fmt.Sprintf("%s: read as %s: %s, which offer %sbit/s in all", r.name, format, text.Plural(r.listed, "demand"), prefixed(r.total))
	if r.attached {
		note += ", between the hosts attached to their nodes"
	}
	if r.Notes = append(r.Notes, note); r.local > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%s: demands from a node to itself left out: %d", r.name, r.local))
	}
	matrix := r.Matrix
	return &matrix, nil
}

// prefixed writes a number with four digits, and the prefix of its unit.
func prefixed(number float64) string {
	prefixes := []string{"", "k", "M", "G", "T"}
	for ; number >= 1000 && len(prefixes) > 1; prefixes = prefixes[1:] {
		number /= 1000
	}
	return fmt.Sprintf("%.4g %s", number, prefixes[0])
}

// Steady has a UDP flow for each demand, at its rate throughout the span t.Start. Each begins at random within
// the time of one of its datagrams, so that they do not all send at once. One too small for a byte has none.
func (t Transfers) Steady(site *Site, m *Matrix) (Source, error) {
	var flows List
	random, span, payload := t.Random, t.Start.Max-t.Start.Min, t.Like.Payload(site.MSS)
	for _, d := range m.demands {
		flow := t.Like
		flow.From, flow.To, flow.Rate = d.from, d.to, int64(math.Round(d.rate))
		size := math.Round(SizeFor(flow, span))
		if most := Sizes(payload).Max; size > float64(most) {
			return Source{}, fmt.Errorf("the demand from %q comes to %.3g bytes, and a flow has at most %d: lower scale, or shorten the traffic",
				site.Network.Names.Name(d.from), size, most)
		}
		if flow.Size = int64(size); flow.Size > 0 {
			// The offset keeps the last datagram within the span.
			last := (flow.Size-1)%int64(payload) + 1
			flow.Start = t.Start.Min + time.Duration(random.Below(uint64(min(8e9*float64(last)/float64(flow.Rate), float64(span)))+1))
			flows.add(flow)
		}
	}
	if flows.count == 0 {
		return Source{}, fmt.Errorf("no demand comes to a byte in %v: raise scale, or check the unit", span)
	}
	return flows.Source(), nil
}

// Arriving has flows that arrive at random throughout the span t.Start, in order of time, so that each demand offers its rate on average.
func (t Transfers) Arriving(m *Matrix) Source {
	return t.arrivals(m.total, math.MaxInt32, func(random *sim.Stream) (from, to uint32) {
		mark := float64(random.Float64() * m.total)
		d := m.demands[sort.Search(len(m.demands)-1, func(i int) bool { return m.demands[i].upTo > mark })]
		return d.from, d.to
	})
}
