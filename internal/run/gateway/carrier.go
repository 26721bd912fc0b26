package gateway

import (
	"cmp"
	"container/heap"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/federation/classes"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// carrier takes the HLA's updates, interactions and removals across the network, and repeats the reliable ones.
//
// It has timers, and answers packets, so it runs the kernel itself in steps no longer than a gateway's delay.
// All that enters at a placed federate's gateway waits its turn in the agenda. So each gateway's packets have
// one order, wherever the windows end.
type carrier struct {
	*Border
	kernel  *sim.Kernel
	fed     *federate.Federate
	network *netsim.Network

	least, reached time.Duration // the shortest delay of the rank's gateways, and how far the kernel has run
	agenda         agenda
	planned        uint64
	byName         map[string]int // the positions of placed federates' gateways, by their names
	hla            []int          // those of the HLA federates
	streams        map[ends]*stream
	gathering      *gathered
}

// gathered are values that another kind of federate has published for one class and object, and for one time.
type gathered struct {
	from     int
	time     time.Duration
	subject  string // their topics, up to the last slash
	manifest *classes.Manifest
}

func placesHLA(s *scenario.Scenario) bool {
	return slices.ContainsFunc(s.Federates, func(f *scenario.Federate) bool { return f.HLA && f.At != "" })
}

func (b *Border) addCarrier(kernel *sim.Kernel, fed *federate.Federate, network *netsim.Network) {
	if len(b.placed) == 0 || !placesHLA(b.scenario) {
		return
	}
	c := &carrier{Border: b, kernel: kernel, fed: fed, network: network, least: sim.Forever, byName: map[string]int{}, streams: map[ends]*stream{}}
	for _, i := range b.owned {
		c.least = min(c.least, b.scenario.Network.Gateways[i].Delay)
	}
	for i, g := range b.scenario.Gateways {
		if !g.Placed {
			continue
		}
		if c.byName[g.Federate] = i; b.scenario.Listed(g.Federate).HLA {
			c.hla = append(c.hla, i)
		}
	}
	b.carrier, extension.InKernel(kernel).Driver = c, c
}

func (c *carrier) speaksHLA(gateway int) bool {
	_, found := slices.BinarySearch(c.hla, gateway)
	return found
}

// Next implements extension.Driver.
func (c *carrier) Next() time.Duration {
	if len(c.agenda) == 0 {
		return sim.Forever
	}
	return c.agenda[0].time
}

// Run implements extension.Driver. What a gateway does at some time enters the network its delay later, and so after the step.
func (c *carrier) Run(ctx context.Context, until time.Duration) error {
	for {
		stop := until
		if next := max(min(c.kernel.Next(), c.Next()), c.reached); next < until-c.least {
			stop = next + c.least
		}
		if err := c.kernel.Run(stop); err != nil {
			return err
		}
		if err := c.send(ctx, c.fed, c.network.TakeOutbound()); err != nil {
			return err
		}
		for c.reached, c.gathering = stop, nil; c.Next() < stop; {
			if err := heap.Pop(&c.agenda).(action).do(); err != nil {
				return err
			}
		}
		if stop == until {
			return nil
		}
	}
}

// take plans what a publication needs.
func (c *carrier) take(m federate.Message) error {
	from, placed := c.placed[m.From]
	switch value := m.Value.Proto(); {
	case !placed:
	case c.speaksHLA(from): // the daemon has seen to those in receive order, and its values are in the manifest too
		if manifest, _ := classes.Unwrap(m.Payload); manifest != nil && !m.ReceiveOrder {
			c.plan(m.Time, published, func() error { return c.publish(from, m.Time, m.Topic, manifest, m.Payload) })
		}
	case m.ReceiveOrder:
		return c.carry(c.network, m)
	case value != nil && classes.Covers(m.Topic) && strings.Contains(m.Topic, "/"):
		c.gather(from, m.Time, &pb.Message{Topic: m.Topic, Value: value})
	default:
		c.gathering = nil
		c.plan(m.Time, published, func() error {
			if err := c.carry(c.network, m); err != nil {
				return fmt.Errorf("from federate %q: %w", m.From, err)
			}
			return nil
		})
	}
	return nil
}

// gather puts the values of one update or interaction in one datagram, so that they arrive as one.
func (c *carrier) gather(from int, at time.Duration, value *pb.Message) {
	g, subject := c.gathering, value.GetTopic()[:strings.LastIndexByte(value.GetTopic(), '/')]
	repeats := func(other *pb.Message) bool { return other.GetTopic() == value.GetTopic() }
	if g == nil || g.from != from || g.time != at || g.subject != subject || slices.ContainsFunc(g.manifest.Values, repeats) {
		g = &gathered{from, at, subject, &classes.Manifest{}}
		c.plan(at, published, func() error {
			class, _, _ := classes.Split(subject)
			return c.publish(from, at, class, g.manifest, g.manifest.Wrap(nil))
		})
	}
	const scalar = 8
	c.gathering, g.manifest.Values = g, append(g.manifest.Values, value)
	g.manifest.Bytes += classes.FieldBytes + max(value.GetValue().Size(), scalar)
}

// publish sends a datagram to each placed federate that wants any part of it.
func (c *carrier) publish(from int, at time.Duration, class string, manifest *classes.Manifest, wrapped []byte) error {
	receivers := slices.DeleteFunc(c.routes.subscribers(class), func(to int) bool { return !c.speaksHLA(to) })
	if manifest.Everyone {
		receivers = append(receivers, c.hla...)
	}
	for _, v := range manifest.Values {
		receivers = append(receivers, c.routes.subscribers(v.GetTopic())...)
	}
	slices.Sort(receivers)
	for _, to := range slices.Compact(receivers) {
		if to == from {
			continue
		}
		if err := c.stream(from, to).send(at, datagram{class: class, wrapped: wrapped, bytes: manifest.Bytes}, !manifest.BestEffort); err != nil {
			return fmt.Errorf("a message of federate %q on %q can't cross the network: %w", c.counts[from].Federate, class, err)
		}
	}
	return nil
}

// deliver gives an HLA federate what another has sent as it is, and anyone else the values.
func (c *carrier) deliver(ctx context.Context, from, to int, at time.Duration, d datagram) error {
	manifest, payload := classes.Unwrap(d.wrapped)
	if manifest == nil {
		return nil // a gateway's program has made it up
	}
	parts := manifest.Values
	if c.speaksHLA(to) && (len(payload) > 0 || manifest.Fence) {
		parts = []*pb.Message{{Topic: d.class, Payload: d.wrapped}}
	}
	for _, part := range parts {
		if !c.speaksHLA(to) && !slices.Contains(c.routes.subscribers(part.GetTopic()), to) {
			continue
		}
		err := c.fed.Send(ctx, federate.Message{
			From: c.peers[to], To: c.counts[to].Federate, Time: at, Payload: part.GetPayload(), Value: federate.ValueOf(part.GetValue()),
			Relayed: &pb.Relayed{From: c.scenario.Gateways[from].Federate, Topic: part.GetTopic()},
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// cause orders the actions of one time. Those of one gateway and cause are planned in the same order on every split.
type cause int

const (
	arrived cause = iota
	timedOut
	published
)

type action struct {
	time   time.Duration
	cause  cause
	number uint64
	do     func() error
}

func (c *carrier) plan(at time.Duration, why cause, do func() error) {
	c.planned++
	heap.Push(&c.agenda, action{at, why, c.planned, do})
}

// agenda is a heap.Interface.
type agenda []action

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(x any)   { *a = append(*a, x.(action)) }

func (a agenda) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(a[i].time, a[j].time), cmp.Compare(a[i].cause, a[j].cause), cmp.Compare(a[i].number, a[j].number)) < 0
}

func (a *agenda) Pop() any {
	last := len(*a) - 1
	popped := (*a)[last]
	(*a)[last], *a = action{}, (*a)[:last]
	return popped
}
