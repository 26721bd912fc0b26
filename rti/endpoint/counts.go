package endpoint

import (
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// counts is what an endpoint has sent and delivered.
type counts struct {
	events, batches, published uint64
	advances                   uint64             // to a time
	syncs                      [tm.Own + 1]uint64 // what its modules have sent, by kind
	earlier                    *pb.Statistics     // of the modules of past epochs

	// Messages to named federates since the last cut.
	sent, delivered, dropped map[uint32]uint64
	undeliverable            uint64
	lastChanges              map[uint32]int64 // as in Frozen
	// live is about its own, as far as it and the other endpoints of its host have seen.
	live struct{ sent, delivered, undeliverable uint64 }
}

func increment(counts *map[uint32]uint64, id uint32) {
	if *counts == nil {
		*counts = map[uint32]uint64{}
	}
	(*counts)[id]++
}

// changed notes a message that may be about an object.
func (c *counts) changed(owner uint32, m *pb.Message) {
	if m.GetAction() == pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED || m.GetReceiveOrder() {
		return
	}
	if c.lastChanges == nil {
		c.lastChanges = map[uint32]int64{}
	}
	c.lastChanges[owner] = max(c.lastChanges[owner], m.GetTimeNs())
}

func (c *counts) batch(messages []*pb.Message) {
	c.batches++
	for _, m := range messages {
		c.events += uint64(max(m.GetEvents(), 1))
	}
}

// taken is told of each message that leaves the inbox.
func (e *Endpoint) taken(l queuedMessage, delivered bool) {
	e.flowControl.consumed(l.sender, l.message.Weight())
	if l.message.GetTo() == "" || e.dropped { // the cut that sees it off accounts for its inbox
		return
	}
	sender := e.besideByID(l.sender)
	if delivered {
		increment(&e.counts.delivered, l.sender)
	} else {
		increment(&e.counts.dropped, l.sender)
	}
	switch {
	case sender == nil:
	case delivered:
		sender.counts.live.delivered++
	default:
		sender.counts.live.undeliverable++
	}
}

// handIn gives the counts since the last cut to the daemon, and starts again.
func (c *counts) handIn(frozen *pb.Frozen) {
	frozen.Sent, frozen.Delivered, frozen.Dropped, frozen.Undeliverable = c.sent, c.delivered, c.dropped, c.undeliverable
	frozen.LastChanges = c.lastChanges
	*c = counts{events: c.events, batches: c.batches, published: c.published, advances: c.advances, syncs: c.syncs, earlier: c.earlier}
}

// statistics adds the current module's counts to those of earlier epochs.
func (c *counts) statistics(roster *Roster, module tm.Module) *pb.Statistics {
	total := &pb.Statistics{}
	if c.earlier != nil {
		proto.Merge(total, c.earlier)
	}
	if total.Events, total.Batches = c.events, c.batches; module == nil {
		return total
	}
	stats := module.Stats()
	total.Asks += stats.Asks
	total.ReductionRounds += stats.Rounds
	total.ReductionMessages += stats.ReductionMessages
	total.JumpRounds += stats.Jumps
	total.JumpMessages += stats.JumpMessages
	for name, value := range stats.Figures {
		if total.Figures == nil {
			total.Figures = map[string]float64{}
		}
		total.Figures[name] += value
	}
	// Only the latest channels are kept, so that federates that come and go leave nothing behind.
	total.Channels = slices.Delete(total.Channels, 0, max(len(total.Channels)-pb.MaxFederates, 0))
	channels := map[string]*pb.ChannelStatistics{}
	for _, channel := range total.GetChannels() {
		channels[channel.GetTo()] = channel
	}
	for _, nulls := range stats.Channels {
		name := roster.members[nulls.To].GetName()
		channel := channels[name]
		if channel == nil {
			channel = &pb.ChannelStatistics{To: name}
			total.Channels = append(total.Channels, channel)
		}
		channel.NullsSent += nulls.Sent
		channel.NullsCancelled += nulls.Cancelled
		channel.NullsCarried += nulls.Carried
	}
	return total
}
