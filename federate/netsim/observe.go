package netsim

import (
	"cmp"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// observed is what a cluster records. Sampling takes no events: a link or flow changes only at its
// own events, so the samples that have fallen due are taken just before the next of those.
type observed struct {
	interval time.Duration
	links    []uint32      // positions in the cluster's details
	flows    []watchedFlow // by id

	contest contest

	linkSamples []LinkSample
	flowSamples []FlowSample
	sightings   []capturedPacket
	cargo       []byte // of the sightings, end to end

	// These two tell whether a cluster on disk is worth reading.
	due     time.Duration // no sample falls due before this
	pending bool          // there are records to take
}

type watchedFlow struct {
	id, index  uint32
	protocol   Protocol
	nextSample time.Duration // or Forever
	contested  bool
	nextMark   time.Duration // of the contest
	// A card's connection is gone once it is over, so it leaves its last state here.
	over bool
	last FlowSample
}

// TakeRecords hands over what has been recorded since the last call, with the samples up to now.
// Every event before now has run, in this federate. At Forever it takes no further samples.
func (n *Network) TakeRecords(now time.Duration) Records {
	var r Records
	for _, s := range n.clusters {
		o := &s.observed
		sample := o.due <= now && now < sim.Forever
		if !sample && !o.pending || n.kernel.Load(s.id) != nil {
			continue
		}
		if sample {
			s.sampleAll(now)
		}
		o.pending = false
		r.Links = append(memory.Grow(r.Links, len(o.linkSamples)), o.linkSamples...)
		r.Flows = append(memory.Grow(r.Flows, len(o.flowSamples)), o.flowSamples...)
		r.Packets = n.appendCaptured(r.Packets, o)
		o.linkSamples, o.flowSamples, o.sightings, o.cargo = o.linkSamples[:0], o.flowSamples[:0], o.sightings[:0], o.cargo[:0]
	}
	return r
}

func (s *clusterState) sampleAll(now time.Duration) {
	o := &s.observed
	o.due = sim.Forever
	for _, detail := range o.links {
		s.sampleLink(&s.details[detail], now)
		o.due = min(o.due, s.details[detail].nextSample)
	}
	for i := range o.flows {
		s.sampleFlow(&o.flows[i], now)
		o.due = min(o.due, o.flows[i].nextSample)
	}
}

func (s *clusterState) sampleLink(d *linkDetail, now time.Duration) {
	for ; d.nextSample <= now; d.nextSample = after(d.nextSample, s.observed.interval) {
		l, at, failure := &s.links[d.link], d.nextSample, s.outages[d.outage].down
		sample := LinkSample{
			Direction: d.totals.Direction, Time: at, Drops: d.totals.Drops, Marks: d.totals.Marks,
			Bytes: d.totals.Bytes - d.flushed - d.backlog(l, min(at, failure)),
		}
		if s.holds() {
			sample.Bytes, sample.Queue = s.heldSample(d.link, at)
			sample.QueueBytes = s.fabric.ports[d.link].bytes
		} else if s.disciplined(l) {
			q := &s.queues.byDetail[l.detail-1]
			sample.Bytes, sample.Queue = sample.Bytes-q.bytes, q.packets
		} else if at < failure {
			sample.Queue = s.peekQueue(l, at)
		}
		s.observed.linkSamples, s.observed.pending = memory.Append(s.observed.linkSamples, sample), true
	}
}

// watched is nil unless a flow is sampled here.
func (s *clusterState) watched(flow uint32) *watchedFlow {
	i, found := slices.BinarySearchFunc(s.observed.flows, flow, func(w watchedFlow, id uint32) int {
		return cmp.Compare(w.id, id)
	})
	if !found {
		return nil
	}
	return &s.observed.flows[i]
}

func (s *clusterState) beforeFlowEvent(flow uint32, now time.Duration) {
	if w := s.watched(flow); w != nil {
		if s.sampleFlow(w, now); w.contested && w.nextMark <= now {
			s.noteDelivery(w, now)
		}
	}
}

func (s *clusterState) sampleFlow(w *watchedFlow, now time.Duration) {
	for w.nextSample <= now {
		sample, over := s.stateOf(w)
		sample.ID, sample.Time = w.id, w.nextSample
		s.observed.flowSamples, s.observed.pending = memory.Append(s.observed.flowSamples, sample), true
		if w.nextSample = after(w.nextSample, s.observed.interval); over {
			w.nextSample = sim.Forever
		}
	}
}

func (s *clusterState) stateOf(w *watchedFlow) (sample FlowSample, over bool) {
	sample, over = w.last, w.over
	switch {
	case w.protocol == ProtocolUDP:
		sample.Delivered, over = s.sinks[w.index].delivered, s.sinks[w.index].done()
	case w.protocol.RDMA():
		if t := s.cards.connectionOf(uint64(w.id)); t != nil {
			sample = t.sample()
		}
	default:
		t := &s.senders[w.index]
		sample.Delivered, sample.Window, sample.SRTT = t.data.bytesBefore(t.unacked), t.window.cwnd, t.estimator.srtt
		over = t.phase >= phaseDone
	}
	return sample, over
}
