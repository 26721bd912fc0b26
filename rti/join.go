package rti

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/internal/federation/pace"
	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/machine/cores"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

const defaultJoinTimeout = 5 * time.Minute

func namesOf(join *pb.Join) []string { return append([]string{join.GetName()}, join.GetAliases()...) }

// checkJoin refuses a Join that no federation could accept.
func checkJoin(join *pb.Join) *pb.Error {
	switch {
	case join == nil:
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "a session must start with a Join, whose strings are UTF-8")
	case join.GetProtocolVersion() != pb.ProtocolVersion:
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_PROTOCOL_VERSION,
			"federate %.255q speaks protocol version %d, and this daemon speaks version %d: use matching releases",
			join.GetName(), join.GetProtocolVersion(), pb.ProtocolVersion)
	}
	for _, err := range []error{checkTerms(join), checkSelf(join), checkCapabilities(join), checkInlets(join), checkObserver(join), checkRecording(join), rules.CheckChannels(join.GetChannels(), namesOf(join)...)} {
		if err != nil {
			return pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED, "federate %.255q can't join: %v", join.GetName(), err)
		}
	}
	return nil
}

func checkSelf(join *pb.Join) error {
	address := join.GetLinkAddress()
	_, badAddress := transport.ParseAddress(address)
	switch {
	case !validNames(namesOf(join)):
		return fmt.Errorf("its name, and up to %d aliases, must have 1 to %d bytes", pb.MaxFederates-1, pb.MaxName)
	case join.GetLookaheadNs() < 0:
		return fmt.Errorf("its lookahead is negative, %v", time.Duration(join.GetLookaheadNs()))
	case join.GetLookaheadNs() > 0 && len(join.GetChannels()) > 0:
		return errors.New("it gives both channels and a lookahead for everyone: give each channel its own")
	case !(join.GetEventRate() >= 0) || math.IsInf(join.GetEventRate(), 0) || !pace.Valid(join.GetPace()):
		return fmt.Errorf("its event rate (%v) and its pace (%v) must be finite and not negative", join.GetEventRate(), join.GetPace())
	case address != "" && (badAddress != nil || len(address) > 2*pb.MaxName):
		return fmt.Errorf("its link address %.255q is neither host:port nor unix:PATH", address)
	case len(join.GetLocalLinkAddress()) > pb.MaxName:
		return fmt.Errorf("its local link address has more than %d bytes", pb.MaxName)
	case len(join.GetCores()) > cores.MaxSet:
		return fmt.Errorf("its set of cores has more than %d bytes", cores.MaxSet)
	}
	return nil
}

// admit adds a federate, and starts the federation if that was the last that it waited for.
func (f *federation) admit(m *federate) *pb.Error {
	join := m.join
	if err := f.checkFit(join); err != nil {
		if len(f.federates) == 0 {
			f.close()
		}
		return err
	}
	if m.observes() {
		join = withoutDemands(join)
		m.join = join
		f.observers++
	}
	for _, name := range namesOf(join) {
		f.names[name] = m
	}
	f.federates = append(f.federates, m)
	f.reweigh(&m.usage.join, weighJoin(join))
	f.terms.add(join)
	f.seatHLA(m)
	f.reach.admit(join)
	f.topicLog.admit(join)
	f.addInlets(join)
	f.terms.priced = f.terms.priced || join.GetEventRate() > 0 || join.GetEventCostNs() > 0
	f.addCapabilities(m)
	if join.GetKeeping() != pb.Keeping_KEEPING_UNSPECIFIED {
		f.keeper = m
	}
	if join.GetRecording() != nil {
		f.recording.recorder = m
	}
	f.log.Info("federate joined", zap.String("federate", m.name), zap.Int("joined", f.seats()), zap.Uint32("expected", f.terms.federates))
	f.dismissUnfitObservers()
	switch {
	case f.started:
		f.warnOfTakenSeat(m)
		clear(f.terms.waitFor) // they no longer matter, and would pile up
		f.enrol(m)
	case f.complete():
		if f.delaysAgree() {
			f.start()
		}
	default:
		timeout := joinTimeout(join)
		m.joinTimer = time.AfterFunc(timeout, func() { f.locked(func() { f.giveUpWaiting(m, timeout) }) })
	}
	return nil
}

// checkFit refuses a federate that does not match those who came before it.
func (f *federation) checkFit(join *pb.Join) *pb.Error {
	refuse := func(code pb.ErrorCode, format string, args ...any) *pb.Error {
		return pb.Errorf(code, "federate %q can't join federation %q: %s", join.GetName(), f.name, fmt.Sprintf(format, args...))
	}
	for _, name := range namesOf(join) {
		if f.names[name] != nil {
			return refuse(pb.ErrorCode_ERROR_CODE_NAME_TAKEN,
				"it already has a federate named %q: give each its own rank or name, or use another federation", name)
		}
	}
	if err := f.terms.check(join, f.chosen); err != nil {
		return refuse(pb.ErrorCode_ERROR_CODE_MISMATCH, "%v", err)
	}
	if err := cmp.Or(f.checkKeeping(join), f.checkRecorder(join), f.checkNeeds(join), f.checkModule(join)); err != nil {
		return refuse(pb.ErrorCode_ERROR_CODE_MISMATCH, "%v", err)
	}
	if join.GetObserver() {
		if err := f.checkObservable(); err != nil {
			return refuse(pb.ErrorCode_ERROR_CODE_MISMATCH, "%v", err)
		}
	}
	if err := f.checkDelays(join); err != nil && f.started { // before that, the others would wait for it in vain
		return refuse(pb.ErrorCode_ERROR_CODE_MISMATCH, "%v", err)
	}
	if most := f.limits.Federates; len(f.federates) >= most || int(max(join.GetFederates(), f.terms.federates)) > most {
		return refuse(pb.ErrorCode_ERROR_CODE_LIMIT, "it would have more than %d federates, which is the daemon's limit (--max-federates)", most)
	}
	if len(f.names)+len(join.GetAliases()) >= 2*pb.MaxFederates {
		return refuse(pb.ErrorCode_ERROR_CODE_LIMIT, "it would have more than %d names and aliases, which is the limit", 2*pb.MaxFederates)
	}
	if !f.started && f.terms.namesWith(join) > pb.MaxFederates {
		return refuse(pb.ErrorCode_ERROR_CODE_LIMIT, "it would then wait for more than %d names, which is the limit", pb.MaxFederates)
	}
	return nil
}

func (f *federation) missing() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(f.terms.waitFor)), func(name string) bool { return f.names[name] != nil })
}

// complete needs nobody to say whom to wait for once an HLA federate has joined, since those come one by one.
func (f *federation) complete() bool {
	return (f.terms.federates > 0 || len(f.terms.waitFor) > 0 || f.hla != nil) && f.seats() >= max(int(f.terms.federates), 1) && len(f.missing()) == 0
}

func quoted(names []string) string {
	const most = 16
	var list []string
	for _, name := range names[:min(len(names), most)] {
		list = append(list, fmt.Sprintf("%q", name))
	}
	if len(names) > most {
		list = append(list, "...")
	}
	return strings.Join(list, ", ")
}

func (f *federation) giveUpWaiting(m *federate, waited time.Duration) {
	if f.started || m.left {
		return
	}
	var reason string
	switch missing := f.missing(); {
	case f.seats() < int(f.terms.federates):
		reason = fmt.Sprintf("after %v only %d of %d federates have joined (%s): start the others, or wait longer",
			waited, f.seats(), f.terms.federates, quoted(f.seatedNames()))
	case len(missing) > 0:
		reason = fmt.Sprintf("after %v these have not joined: %s: start them, or wait longer", waited, quoted(missing))
	default:
		reason = fmt.Sprintf("after %v nobody has said whom to wait for: have one federate give a number of federates, or names", waited)
	}
	f.drop(m, pb.ErrorCode_ERROR_CODE_TIMEOUT, reason)
}
