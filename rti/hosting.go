package rti

import (
	"cmp"
	"fmt"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

const (
	// deliveriesPerTurn is how many envelopes go between hosted endpoints before requests get a
	// turn, since endpoints can keep each other busy for as long as they like.
	deliveriesPerTurn = 4096
	// replyTarget keeps replies under the 4 MiB that gRPC clients accept by default.
	replyTarget = 1 << 20
)

// deliveryQueue is the in-memory link between a federation's hosted endpoints.
type deliveryQueue struct {
	queue    []delivery
	head     int
	resuming bool // a goroutine is on its way to deliver the rest
	filled   []*outbox
}

type delivery struct {
	to       *federate
	envelope endpoint.Envelope
	then     func() // for the daemon itself, in place of both
}

func (p *deliveryQueue) add(item delivery) { p.queue = append(p.queue, item) }

func (p *deliveryQueue) takeFilled() []*outbox {
	filled := p.filled
	p.filled = nil
	return filled
}

// tellBulk is tell for a response that its sender should wait to see drained.
func (f *federation) tellBulk(m *federate, response *pb.SessionResponse, weight int) {
	if n := len(f.deliveryQueue.filled); n == 0 || f.deliveryQueue.filled[n-1] != m.out {
		f.deliveryQueue.filled = append(f.deliveryQueue.filled, m.out)
	}
	f.tell(m, response, weight)
}

func (f *federation) step(m *federate, step *pb.Step) error {
	if m.endpoint == nil {
		return outOfTurn(m, "runs its own endpoint, so its steps don't go to the daemon")
	}
	m.usage.request = 0
	sends := m.endpoint.WeighSends(step)
	if err := cmp.Or(f.checkFanOut(m, sends), f.checkInletSends(m, step), f.checkIteration(m, step)); err != nil {
		return err
	}
	output, err := m.endpoint.Step(step)
	if err != nil {
		return err
	}
	f.memory.atMost += 2 * sends // their receivers' usage is not brought up to date until it matters
	f.noteTopics(m, step)
	if f.terms.scenario != "" {
		f.topicLog.add(m, step)
	}
	f.emit(m, output)
	return nil
}

// relay takes an envelope from a direct endpoint.
func (f *federation) relay(from *federate, wire *pb.Envelope) error {
	if from.hosted() {
		return outOfTurn(from, "has a hosted endpoint, so it sends steps, not envelopes")
	}
	envelope, err := transport.Decode(wire)
	if err != nil {
		return fmt.Errorf("federate %q broke the protocol: %w", from.name, err)
	}
	f.route(from, envelope)
	return nil
}

func (f *federation) route(from *federate, envelope endpoint.Envelope) {
	to := f.byID[envelope.Peer]
	if to == nil || to.evicted {
		return
	}
	envelope.Peer = from.id
	if to.hosted() {
		f.deliveryQueue.add(delivery{to: to, envelope: envelope})
		return
	}
	f.tellBulk(to, &pb.SessionResponse{Response: &pb.SessionResponse_Envelope{Envelope: transport.Encode(envelope)}}, envelope.Weight())
}

// emit carries out what a hosted endpoint asks for.
func (f *federation) emit(m *federate, output endpoint.Output) {
	m.progress.busy.Set(m.endpoint.Busy())
	f.recordDeliveries()
	for _, envelope := range output.Send {
		f.route(m, envelope)
	}
	if output.Snapshot != nil {
		f.tellSnapshot(m, output.Snapshot)
	}
	if m.hla != nil {
		m.hla.occupant.Delivered(output.Deliveries)
		m.hla.remindIfReady()
	}
	if output.Grant != nil {
		f.tellGrant(m, output.Grant)
	}
	if output.WantCut {
		f.cuts.Want()
	}
	if output.Frozen != nil {
		f.cuts.Frozen(m.id, output.Frozen)
	}
	f.reweigh(&m.usage.endpoint, m.endpoint.Weight())
	f.reweigh(&f.memory.shared, f.host.Weight()+f.cuts.Weight())
	if m.ready != nil && m.endpoint.Ready() {
		close(m.ready)
		m.ready = nil
	}
	if failure := output.Failure; failure != nil {
		f.drop(m, failure.GetCode(), failure.GetMessage())
	}
}

func (f *federation) tellGrant(m *federate, grant *pb.Grant) {
	m.time = grant.GetTimeNs()
	if from := grant.GetSubscribedFromNs(); from > 0 && !m.toldOfGap {
		m.toldOfGap = true
		f.log.Warn(fmt.Sprintf("%q subscribed when it was far behind, and misses messages for times before %v: subscribe sooner", m.name, time.Duration(from)))
	}
	if m.hla != nil {
		m.hla.occupant.Granted(grant)
		return
	}
	splitGrant(grant, func(piece *pb.SessionResponse, weight int) { f.tell(m, piece, weight) })
}

// splitGrant puts the messages that would make a grant too large in Deliveries ahead of it.
func splitGrant(grant *pb.Grant, tell func(piece *pb.SessionResponse, weight int)) {
	first, weight := 0, 0
	for i, message := range grant.GetMessages() {
		if i > first && weight+message.Weight() > replyTarget {
			ahead := &pb.Deliveries{Messages: grant.GetMessages()[first:i:i]}
			tell(&pb.SessionResponse{Response: &pb.SessionResponse_Deliveries{Deliveries: ahead}}, weight)
			first, weight = i, 0
		}
		weight += message.Weight()
	}
	grant.Messages = grant.GetMessages()[first:]
	tell(&pb.SessionResponse{Response: &pb.SessionResponse_Grant{Grant: grant}}, weight)
}

// deliver carries out the orders of cuts, and hands what is in the delivery queue to its endpoints.
func (f *federation) deliver() {
	p := &f.deliveryQueue
	for n := 0; !f.over; n++ {
		if f.checkMemory(); f.over {
			break
		}
		if !f.cuts.Due() || !f.resting(&f.rest) {
			if orders := f.cuts.Next(); orders != nil {
				f.order(orders)
				continue
			}
		}
		if f.host.RoundDue() {
			f.host.Iterate(f.emitFor)
			continue
		}
		if p.head == len(p.queue) && f.pass() {
			continue
		}
		if n >= deliveriesPerTurn || p.head == len(p.queue) {
			break
		}
		next := p.queue[p.head]
		p.queue[p.head] = delivery{}
		p.head++
		f.hand(next)
	}
	if p.head > len(p.queue)/2 {
		rest := copy(p.queue, p.queue[p.head:])
		clear(p.queue[rest:])
		p.queue, p.head = p.queue[:rest], 0
	}
	if len(p.queue) > 0 && !p.resuming && !f.over {
		p.resuming = true
		go f.locked(func() { p.resuming = false })
	}
}

func (f *federation) hand(item delivery) {
	if item.then != nil {
		item.then()
		return
	}
	if f.byID[item.to.id] != item.to || item.to.evicted {
		return // it has left
	}
	output, err := item.to.endpoint.Receive(item.envelope)
	f.emitFor(item.to.id, output, err)
}

// emitFor is an endpoint.Emit.
func (f *federation) emitFor(id uint32, output endpoint.Output, err error) {
	m := f.byID[id]
	if m == nil || m.evicted || f.over {
		return
	}
	if f.emit(m, output); err != nil {
		f.blame(m, err)
	}
	if output.Snapshot != nil {
		f.checkMemory() // each has a copy of every object, and the next is about to be made
	}
}
