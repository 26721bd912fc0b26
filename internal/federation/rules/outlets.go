package rules

import (
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// outlet is a channel as its sender sees it.
type outlet struct {
	to        string // empty for everyone
	lookahead time.Duration
	hold      tm.Bound // promised under an earlier lookahead
}

func (o outlet) bound(clock tm.Bound) tm.Bound { return clock.Add(o.lookahead).Max(o.hold) }

func (r *Rules) addOutlet(c *pb.Channel) {
	r.byName[c.GetTo()] = len(r.outlets)
	r.outlets = append(r.outlets, outlet{to: c.GetTo(), lookahead: time.Duration(c.GetLookaheadNs())})
}

// sumUpOutlets follows any change to them, so that no step need go through them all.
func (r *Rules) sumUpOutlets() {
	r.strictest, r.zeroLookahead = outlet{}, false
	for _, o := range r.outlets {
		r.strictest.lookahead, r.strictest.hold = max(r.strictest.lookahead, o.lookahead), r.strictest.hold.Max(o.hold)
		r.zeroLookahead = r.zeroLookahead || o.lookahead == 0
	}
}

// Lookahead is the largest of the federate's.
func (r *Rules) Lookahead() time.Duration { return r.strictest.lookahead }

// CheckChannels refuses channels that no federate with these names could have.
func CheckChannels(channels []*pb.Channel, own ...string) error {
	if len(channels) > pb.MaxFederates {
		return fmt.Errorf("it declares more than %d channels", pb.MaxFederates)
	}
	seen := map[string]bool{}
	for _, name := range own {
		seen[name] = true
	}
	for _, c := range channels {
		switch {
		case !pb.ValidName(c.GetTo()) || seen[c.GetTo()]:
			return fmt.Errorf("each channel must lead to a different other federate, and the one to %.255q does not", c.GetTo())
		case c.GetLookaheadNs() < 0:
			return fmt.Errorf("its channel to %q has a negative lookahead, %v", c.GetTo(), time.Duration(c.GetLookaheadNs()))
		}
		seen[c.GetTo()] = true
	}
	return nil
}

func (r *Rules) checkRetime(change *pb.Retime, d *draft) error {
	err := CheckChannels(change.GetChannels(), append([]string{r.name}, r.aliases...)...)
	added := 0
	for _, c := range change.GetChannels() {
		if _, known := r.byName[c.GetTo()]; !known {
			added++
		}
	}
	switch {
	case err != nil:
	case change == nil:
		err = fmt.Errorf("it gave no change")
	case change.GetLookaheadNs() < 0:
		err = fmt.Errorf("a lookahead can't be negative, and it gave %v", time.Duration(change.GetLookaheadNs()))
	case added > 0 && r.byName == nil:
		err = fmt.Errorf("it declared no channels when it joined, so it has one lookahead for everyone")
	case added > 0 && (anyAlive(r.objects.objectState) || anyAlive(d.objectState)):
		return r.refuse(pb.ErrorCode_ERROR_CODE_OBJECT, "added a channel while it owns objects, which the receiver has never seen: add channels first")
	case len(r.outlets)+added > pb.MaxFederates:
		err = fmt.Errorf("it would have more than %d channels", pb.MaxFederates)
	default:
		return nil
	}
	return r.refuse(pb.ErrorCode_ERROR_CODE_MALFORMED, "can't change its timing: %v", err)
}

func (r *Rules) retime(change *pb.Retime) {
	for i := range r.outlets {
		o := &r.outlets[i]
		if r.Regulating {
			o.hold = o.bound(r.Clock)
		}
		if change.LookaheadNs != nil {
			o.lookahead = time.Duration(change.GetLookaheadNs())
		}
	}
	for _, c := range change.GetChannels() {
		if i, ok := r.byName[c.GetTo()]; ok {
			r.outlets[i].lookahead = time.Duration(c.GetLookaheadNs())
		} else {
			r.addOutlet(c)
			r.Placing = true
		}
	}
	if change.Regulating != nil {
		r.Placing = r.Placing || !r.Regulating
		r.Regulating = change.GetRegulating()
	}
	if change.Constrained != nil {
		r.Catching = !r.Constrained
		r.Constrained = change.GetConstrained()
	}
	r.Placing = r.Placing && r.Regulating
	for i := range r.outlets {
		o := &r.outlets[i]
		if o.hold = o.bound(r.Clock); !r.Regulating { // a larger lookahead acts at once
			o.hold = tm.Bound{}
		}
	}
	r.sumUpOutlets()
}

// Placed records the promises of a federate that has been given a time. Its senders may be behind
// that, and without these it would seem that they could wake it in its own past.
func (r *Rules) Placed(clock tm.Bound) {
	if !r.Regulating || clock == (tm.Bound{}) {
		return
	}
	for i := range r.outlets {
		r.outlets[i].hold = r.outlets[i].bound(clock)
	}
	r.sumUpOutlets()
}

// State describes the federate for a roster, apart from what only its endpoint knows.
func (r *Rules) State() *pb.MemberState {
	state := &pb.MemberState{
		Regulating: r.Regulating, Constrained: r.Constrained, Observer: r.Observer, Placing: r.Placing, Finished: r.Finished, HasObjects: len(r.objects.objectState) > 0,
	}
	leaving := r.objects.latest
	for _, o := range r.outlets {
		outlet := &pb.Outlet{To: o.to, LookaheadNs: int64(o.lookahead)}
		if o.hold != (tm.Bound{}) {
			outlet.Hold = wire.FromBound(o.hold)
		}
		state.Outlets = append(state.Outlets, outlet)
		leaving = max(leaving, o.bound(r.sendingClock()).First())
	}
	if state.LeavingNs = int64(leaving); r.Finished {
		state.LeavingNs = int64(tm.Forever) // others may have run any distance ahead of it
	}
	return state
}
