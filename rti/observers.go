package rti

import (
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// An observer changes nothing for the others. So wherever it and another federate can't both stay, it goes.

func (m *federate) observes() bool { return m.join.GetObserver() }

// seats counts the federates that are not observers.
func (f *federation) seats() int { return len(f.federates) - f.observers }

// deserted reports whether the run is over for all but observers, who may still have messages to take.
func (f *federation) deserted() bool { return f.started && f.seats() == 0 }

// seatedNames lists the federates that are not observers.
func (f *federation) seatedNames() (names []string) {
	for _, m := range f.federates {
		if !m.observes() {
			names = append(names, m.name)
		}
	}
	return names
}

// checkObserver refuses a Join that asks for more than to watch.
func checkObserver(join *pb.Join) error {
	if join.GetObserver() && (join.GetLinkAddress() != "" || join.GetKeeping() != pb.Keeping_KEEPING_UNSPECIFIED || len(join.GetInlets()) > 0 || join.GetRecording() != nil) {
		return errors.New("an observer can't run its own endpoint, keep checkpoints, record or have inlets: leave those out, or don't join as an observer")
	}
	return nil
}

// withoutDemands is an observer's Join, less all that would bind the others.
func withoutDemands(join *pb.Join) *pb.Join {
	join = proto.CloneOf(join) // a federate in this process still has the original
	join.Federates, join.WaitFor, join.Fingerprint, join.TimeManagement, join.LostPolicy = 0, nil, "", nil, 0
	join.Capabilities, join.Needs = slices.Concat(join.GetCapabilities(), join.GetNeeds()), nil
	join.EventRate, join.EventCostNs, join.Channels = 0, 0, nil
	return join
}

// checkObservable says who would not know what to do with an observer.
func (f *federation) checkObservable() error {
	if lacking := f.lacking(pb.CapabilityObservers); len(lacking) > 0 {
		return fmt.Errorf("an observer needs the capability %q, which these federates lack: %s: %s",
			pb.CapabilityObservers, quoted(lacking), remedy(pb.CapabilityObservers))
	}
	return nil
}

// dismissUnfitObservers drops the observers that a newcomer can't serve, or that lack what the federation needs.
func (f *federation) dismissUnfitObservers() {
	if f.observers == 0 {
		return
	}
	unobservable := f.checkObservable()
	for _, m := range slices.Clone(f.federates) {
		if !m.observes() {
			continue
		}
		err := unobservable
		if err == nil {
			err = f.checkNeeds(m.join)
		}
		if err != nil {
			f.drop(m, pb.ErrorCode_ERROR_CODE_MISMATCH, fmt.Sprintf("observer %q can't stay: %v", m.name, err))
		}
	}
}

// checkOnlyObserves refuses an observer the requests, other than steps, that others would notice.
func checkOnlyObserves(m *federate, request *pb.SessionRequest) error {
	if parcel := request.GetParcel(); request.GetSave() != nil || request.GetSynchronize() != nil || parcel != nil && parcel.GetPeer() != m.name {
		return outOfTurn(m, "is an observer, so it can't synchronize, post a parcel or ask for a checkpoint: join as an ordinary federate")
	}
	return nil
}

// warnOfTakenSeat explains a late join that was probably not meant to be one.
func (f *federation) warnOfTakenSeat(late *federate) {
	if late.observes() || late.join.GetFederates() == 0 || late.join.GetNotRegulating() {
		return
	}
	if i := slices.IndexFunc(f.federates, func(m *federate) bool { return m.join.GetNotRegulating() && !m.observes() }); i >= 0 {
		f.log.Warn(fmt.Sprintf("%q joins after time has started, and %q, which does not regulate, counts as one of the %d federates: "+
			"if that one only watches, have it join as an observer", late.name, f.federates[i].name, f.terms.federates))
	}
}
