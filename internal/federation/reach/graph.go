// Package reach says who can send timestamped messages to whom, and how soon. Unlike a tm.Graph,
// its size does not grow with the square of the federates that declare no channels.
package reach

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Everyone is the receiver of the one channel of a federate that declared none.
const Everyone = -1

// Graph has the channels of a roster's regulating members, by index. A channel's Promise is what
// its sender promised under an earlier lookahead.
type Graph struct {
	// Out is in order of receiver. In leaves out the channels to Everyone.
	Out, In [][]tm.Channel
}

// New finds the channels of members, whose names and aliases are in byName.
func New(members []*pb.Member, byName map[string]int) *Graph {
	g := &Graph{Out: make([][]tm.Channel, len(members)), In: make([][]tm.Channel, len(members))}
	observers := Observers(members)
	for from, member := range members {
		if !member.GetState().GetRegulating() || len(members) == 1 {
			continue
		}
		g.Out[from] = Channels(from, member, byName, observers)
		for _, c := range g.Out[from] {
			if c.To != Everyone {
				g.In[c.To] = append(g.In[c.To], c)
			}
		}
	}
	return g
}

// Of is New for members whose names have not been indexed.
func Of(members []*pb.Member) *Graph {
	byName := make(map[string]int, len(members))
	for i, member := range members {
		byName[member.GetName()] = i
		for _, alias := range member.GetAliases() {
			byName[alias] = i
		}
	}
	return New(members, byName)
}

// Observers lists the indexes of the members that are observers.
func Observers(members []*pb.Member) (observers []int) {
	for i, member := range members {
		if member.GetState().GetObserver() {
			observers = append(observers, i)
		}
	}
	return observers
}

// Channels lists whom a member can send or publish to, once each, whether or not it regulates.
func Channels(from int, member *pb.Member, byName map[string]int, observers []int) []tm.Channel {
	channels := make([]tm.Channel, 0, len(member.GetState().GetOutlets())+len(observers))
	published := tm.Channel{From: from} // a publication keeps the promises of all its sender's channels
	for _, outlet := range member.GetState().GetOutlets() {
		c := tm.Channel{From: from, To: Everyone, Lookahead: time.Duration(outlet.GetLookaheadNs()), Promise: wire.Bound(outlet.GetHold())}
		if outlet.GetTo() == "" {
			return []tm.Channel{c}
		}
		published.Lookahead, published.Promise = max(published.Lookahead, c.Lookahead), published.Promise.Max(c.Promise)
		if to, present := byName[outlet.GetTo()]; present && to != from {
			c.To = to
			channels = append(channels, c)
		}
	}
	for _, published.To = range observers {
		if published.To != from {
			channels = append(channels, published)
		}
	}
	slices.SortFunc(channels, func(a, b tm.Channel) int { return a.To - b.To })
	merged := channels[:0]
	for _, c := range channels { // several aliases may lead to one federate
		if last := len(merged) - 1; last >= 0 && merged[last].To == c.To {
			merged[last].Lookahead, merged[last].Promise = min(merged[last].Lookahead, c.Lookahead), merged[last].Promise.Min(c.Promise)
		} else {
			merged = append(merged, c)
		}
	}
	return merged
}

// ToEveryone reports whether these are the channels of a federate that declared none.
func ToEveryone(channels []tm.Channel) bool { return len(channels) == 1 && channels[0].To == Everyone }

// Federates is the number of federates.
func (g *Graph) Federates() int { return len(g.Out) }

// Promise bounds what will be sent on a channel, if floor bounds its sender's clock.
func Promise(c tm.Channel, floor tm.Bound) tm.Bound { return floor.Add(c.Lookahead).Max(c.Promise) }

// Expand spells out every channel, with the exact promise on it.
func (g *Graph) Expand(floors *Floors) *tm.Graph {
	var all []tm.Channel
	for from, out := range g.Out {
		for _, c := range out {
			if c.Promise = Promise(c, floors.Floor[from]); c.To != Everyone {
				all = append(all, c)
				continue
			}
			for c.To = range g.Out {
				if c.To != from {
					all = append(all, c)
				}
			}
		}
	}
	return tm.NewGraph(len(g.Out), all)
}

// Around is Expand for one federate of a reduction, which needs only its own channels and the least
// lookahead and promise of all. So of the other channels it keeps the two that have those.
func (g *Graph) Around(self int, floors *Floors) *tm.Graph {
	var own, least []tm.Channel
	add := func(c tm.Channel) {
		switch {
		case c.From == self || c.To == self:
			own = append(own, c)
		case least == nil:
			least = []tm.Channel{c, c}
		default:
			if c.Lookahead < least[0].Lookahead {
				least[0] = c
			}
			if c.Promise.Less(least[1].Promise) {
				least[1] = c
			}
		}
	}
	for from, out := range g.Out {
		for _, c := range out {
			if c.Promise = Promise(c, floors.Floor[from]); c.To != Everyone {
				add(c)
				continue
			}
			if c.To = self; from != self {
				add(c) // its channels to the others are just like this one
				continue
			}
			for c.To = range g.Out {
				if c.To != self {
					add(c)
				}
			}
		}
	}
	return tm.NewGraph(len(g.Out), append(own, slices.Compact(least)...))
}

// Uniform reports whether each sender reaches all the others with one lookahead, so that one bound is exact for all.
func (g *Graph) Uniform() bool {
	return !slices.ContainsFunc(g.Out, func(out []tm.Channel) bool {
		differs := func(c tm.Channel) bool { return c.Lookahead != out[0].Lookahead }
		return len(out) > 0 && !ToEveryone(out) && (len(out) < len(g.Out)-1 || slices.ContainsFunc(out, differs))
	})
}
