package partition

import (
	"cmp"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// Channel says that one federate can send events to another.
type Channel struct {
	From, To  int           // ranks
	Lookahead time.Duration // the least delay from one to the other
}

func compareChannels(a, b Channel) int {
	return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
}

// Channels lists them all, by sender and then by receiver. There may be the square of the federates.
func (p *Plan) Channels() (all []Channel) {
	for rank := range p.Federates {
		all = append(all, p.ChannelsFrom(rank)...)
	}
	return all
}

// ChannelsFrom lists a federate's, by receiver. The caller must not change them.
func (p *Plan) ChannelsFrom(rank int) []Channel {
	if p.ring != nil {
		return p.ring.channelsFrom(rank)
	}
	start, _ := slices.BinarySearchFunc(p.channels, Channel{From: rank}, compareChannels)
	end, _ := slices.BinarySearchFunc(p.channels, Channel{From: rank + 1}, compareChannels)
	return p.channels[start:end:end]
}

// Outgoing counts a federate's channels, and gives their least lookahead, or Forever.
func (p *Plan) Outgoing(rank int) (channels int, lookahead time.Duration) {
	if p.ring != nil {
		if ahead, behind := p.ring.reach(rank); ahead+behind > 0 {
			return ahead + behind, p.ring.lookahead
		}
		return 0, sim.Forever
	}
	lookahead = sim.Forever
	for _, c := range p.ChannelsFrom(rank) {
		channels, lookahead = channels+1, min(lookahead, c.Lookahead)
	}
	return channels, lookahead
}

// Lookahead is the least of any channel, or Forever.
func (p *Plan) Lookahead() time.Duration {
	least := sim.Forever
	for rank := range p.Federates {
		_, lookahead := p.Outgoing(rank)
		least = min(least, lookahead)
	}
	return least
}

// Traffic estimates the events that one federate sends to another over the whole run.
func (p *Plan) Traffic(from, to int) float64 {
	if p.ring != nil {
		return p.ring.traffic(from, to)
	}
	i, found := slices.BinarySearchFunc(p.channels, Channel{From: from, To: to}, compareChannels)
	if !found {
		return 0
	}
	return p.traffic[i]
}

// Crossings estimates the events that each federate sends to others and gets from them, over the whole run.
func (p *Plan) Crossings() []float64 {
	crossings := make([]float64, p.Federates)
	if p.ring != nil {
		for rank := range p.ring.working {
			crossings[rank] = p.ring.crossings(rank)
		}
	}
	for i, c := range p.channels {
		crossings[c.From] += p.traffic[i]
		crossings[c.To] += p.traffic[i]
	}
	return crossings
}
