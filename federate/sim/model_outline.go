package sim

import (
	"time"

	"github.com/fedsim-rti/fedsim/internal/extension"
)

const (
	sampledEntities = 64
	sampledEvents   = 256 // of each
)

// sampledSend is an event that an entity of the sample has sent.
type sampledSend struct {
	at, delay time.Duration
	remote    bool
}

// Outline guesses at the model's pace, so that its author need not. It runs a few entities alone, for
// as long as no other could reach them, and looks at the events that they leave pending.
func (m *madeModel[S]) Outline(seed uint64) (extension.Outline, error) {
	o := extension.Outline{Entities: m.Entities, StateBytes: stateBytes[S](), Lookahead: m.Lookahead, Linked: m.Links != nil}
	alone := max(m.Lookahead, 1)
	if o.Linked {
		alone = maxDeclaredDelay
		if err := m.EachLink(func(from, to uint32, delay time.Duration) {
			mixed := NewStream(uint64(from)<<32|uint64(to), uint64(delay))
			alone, o.LinksHash = min(alone, delay), o.LinksHash+uint32(mixed.Uint64())
		}); err != nil {
			return o, err
		}
	}
	var pending, remote, delays float64
	sample := min(m.Entities, sampledEntities)
	for i := range sample {
		for _, s := range m.runAlone(seed, uint32(int64(i)*int64(m.Entities)/int64(sample)), alone) {
			if s.at < Forever && (s.remote || s.at >= alone) {
				pending, delays = pending+1, delays+float64(min(max(s.delay, 0), maxDeclaredDelay))
			}
			if s.at < Forever && s.remote {
				remote++
			}
		}
	}
	o.Population, o.Delay, o.Remote = max(int(pending)/sample, 1), max(alone, 1), 0.1
	if pending > 0 {
		o.Delay, o.Remote = max(time.Duration(delays/pending), o.Delay), max(remote/pending, o.Remote)
	}
	return o, nil
}

// runAlone leaves any failure for the real run to report.
func (m *madeModel[S]) runAlone(seed uint64, id uint32, until time.Duration) (sent []sampledSend) {
	k := NewReference(seed)
	c := k.Cluster(0)
	h := &modelCluster[S]{entity: Entity{cluster: c, sampled: &sent}}
	h.saved.states = make([]S, 1)
	events := 0
	h.handle = func(e *Entity, state *S, event *Event) {
		m.Handle(e, state, event)
		if events++; events == sampledEvents {
			k.Interrupt()
		}
	}
	if c.Init(Setup{Entities: []uint32{id}, Handler: h}) == nil {
		h.each(m.Start)
		_ = k.Run(until)
	}
	return sent
}
