package rti

import (
	"cmp"
	"slices"
	"sync"

	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// mostChannels is how many of a federation's channels a status lists.
const mostChannels = 4096

// epochView is what the status needs of a roster.
type epochView struct {
	federates []*pb.Member
	graph     func() *reach.Graph // most epochs of a large federation end before anyone looks

	listed   bool
	channels []*pb.ChannelStatus
	omitted  int
}

// begin is told of each new epoch.
func (w *watchdog) begin(roster *pb.Roster) {
	w.epochs++
	w.epoch = &epochView{federates: roster.GetMembers(), graph: sync.OnceValue(func() *reach.Graph { return reach.Of(roster.GetMembers()) })}
	if w.fullest == nil || len(w.epoch.federates) >= len(w.fullest.federates) {
		w.fullest = w.epoch
	}
}

func (v *epochView) regulates(federate int) bool {
	return v != nil && federate < len(v.federates) && v.federates[federate].GetState().GetRegulating()
}

// list returns the channels, and how many it has left out. Callers share the list, and must not change it.
func (v *epochView) list() ([]*pb.ChannelStatus, uint32) {
	if v == nil {
		return nil, 0
	}
	if !v.listed {
		v.listed = true
		for from := range v.federates {
			v.listFrom(from)
		}
		v.trim()
	}
	return v.channels, uint32(v.omitted)
}

func (v *epochView) listFrom(from int) {
	name, out := v.federates[from].GetName(), v.graph().Out[from]
	if reach.ToEveryone(out) && len(v.federates) == 2 {
		out = []tm.Channel{{To: 1 - from, Lookahead: out[0].Lookahead}}
	}
	if reach.ToEveryone(out) || len(out) > 1 && len(out) == len(v.federates)-1 && !slices.ContainsFunc(out, func(c tm.Channel) bool { return c.Lookahead != out[0].Lookahead }) {
		v.channels = append(v.channels, &pb.ChannelStatus{From: name, LookaheadNs: int64(out[0].Lookahead)})
		return
	}
	for _, c := range out {
		v.channels = append(v.channels, &pb.ChannelStatus{From: name, To: v.federates[c.To].GetName(), LookaheadNs: int64(c.Lookahead)})
	}
	if len(v.channels) > 2*mostChannels {
		v.trim()
	}
}

// trim keeps the channels that limit the federation most.
func (v *epochView) trim() {
	if extra := len(v.channels) - mostChannels; extra > 0 {
		slices.SortStableFunc(v.channels, func(a, b *pb.ChannelStatus) int { return cmp.Compare(a.GetLookaheadNs(), b.GetLookaheadNs()) })
		v.channels, v.omitted = slices.Delete(v.channels, mostChannels, len(v.channels)), v.omitted+extra
	}
}
