package rti

import (
	"errors"
	"fmt"
	"slices"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func checkInlets(join *pb.Join) error {
	if len(join.GetInlets()) == 0 {
		return nil
	}
	free := map[string]bool{}
	for _, name := range namesOf(join) {
		free[name] = true
	}
	for _, inlet := range join.GetInlets() {
		if !free[inlet.GetTo()] || !pb.ValidName(inlet.GetFrom()) || inlet.GetDelayNs() < 0 {
			return errors.New("each inlet needs a sender, a delay that is not negative, and a name or alias of this federate that no other inlet has")
		}
		delete(free, inlet.GetTo())
	}
	return nil
}

func (f *federation) addInlets(join *pb.Join) {
	for _, inlet := range join.GetInlets() {
		if f.inlets == nil {
			f.inlets, f.placed = map[string]*pb.Inlet{}, map[string]string{}
		}
		if f.inlets[inlet.GetTo()] = inlet; inlet.GetPlaced() {
			f.placed[inlet.GetFrom()] = inlet.GetTo()
		}
	}
}

func (f *federation) removeInlet(to string) {
	if inlet := f.inlets[to]; inlet.GetPlaced() {
		delete(f.placed, inlet.GetFrom())
	}
	delete(f.inlets, to)
}

// checkPlaced refuses a placed federate whose publications would go round the network, and so arrive at once or twice.
func (f *federation) checkPlaced(join *pb.Join) error {
	gateway, placed := f.placed[join.GetName()]
	if !placed || join.GetNotRegulating() {
		return nil
	}
	const advice = "have it join with the channels of its entry, as fedsim.join() and JoinScenario of this release do if you give them none"
	if !slices.ContainsFunc(join.GetChannels(), func(c *pb.Channel) bool { return c.GetTo() == gateway }) {
		return fmt.Errorf("it is placed at a node, but has declared no channel to %q, so its messages would go round the network: %s", gateway, advice)
	}
	for _, c := range join.GetChannels() {
		if _, alsoPlaced := f.placed[c.GetTo()]; alsoPlaced {
			return fmt.Errorf("its channel to %q would go round the network, at whose nodes both are placed: %s", c.GetTo(), advice)
		}
	}
	return nil
}

// checkDelays refuses a channel that disagrees with the inlet that it leads to. Its federate would
// time its messages by the wrong delay, and the receiver could not tell.
func (f *federation) checkDelays(join *pb.Join) error {
	for _, c := range join.GetChannels() {
		if inlet := f.inlets[c.GetTo()]; inlet.GetFrom() == join.GetName() && !inlet.GetPlaced() && c.GetLookaheadNs() != inlet.GetDelayNs() {
			return fmt.Errorf("its channel to %q has a lookahead of %v, but that link's delay is %v: use the link's delay, for the channel and in each send",
				c.GetTo(), time.Duration(c.GetLookaheadNs()), time.Duration(inlet.GetDelayNs()))
		}
	}
	return f.checkPlaced(join)
}

// delaysAgree fails a federation that is about to start, if checkDelays refuses any of its federates.
// One lookahead for everyone may rightly differ from a delay, so that only gets a warning.
func (f *federation) delaysAgree() bool {
	shortest := map[string]*pb.Inlet{}
	for _, m := range f.federates {
		if err := f.checkDelays(m.join); err != nil {
			f.fail(pb.ErrorCode_ERROR_CODE_MISMATCH, "federate %q can't take part: %v", m.name, err)
			return false
		}
		for _, inlet := range m.join.GetInlets() {
			if other := shortest[inlet.GetFrom()]; !inlet.GetPlaced() && (other == nil || inlet.GetDelayNs() < other.GetDelayNs()) {
				shortest[inlet.GetFrom()] = inlet
			}
		}
	}
	for _, m := range f.federates {
		if inlet, own := shortest[m.name], m.join.GetLookaheadNs(); inlet != nil && own > 0 && own != inlet.GetDelayNs() {
			f.log.Warn(fmt.Sprintf("%q has a lookahead of %v, but the delay of its link to %q is %v: it must add that delay to the time of each send",
				m.name, time.Duration(own), inlet.GetTo(), time.Duration(inlet.GetDelayNs())))
		}
	}
	return true
}

// checkInletSends refuses a message that would have had to set out before its sender's clock.
func (f *federation) checkInletSends(m *federate, step *pb.Step) error {
	if len(f.inlets) == 0 {
		return nil
	}
	for _, message := range step.GetSends() {
		inlet, at := f.inlets[message.GetTo()], message.GetTimeNs()
		if inlet.GetFrom() == m.name && !message.GetReceiveOrder() && at >= m.time && at-m.time < inlet.GetDelayNs() {
			return pb.Errorf(pb.ErrorCode_ERROR_CODE_LOOKAHEAD,
				"federate %q sent to %q for %v, which is %v after its clock, but that link's delay is %v: send for the clock plus the delay, or later",
				m.name, inlet.GetTo(), time.Duration(at), time.Duration(at-m.time), time.Duration(inlet.GetDelayNs()))
		}
	}
	return nil
}
