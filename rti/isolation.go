package rti

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// busyTimeout is how long work for the whole daemon waits for one federation's lock.
const busyTimeout = 2 * time.Second

// containPanic, deferred under the lock, lets a bug end only the federation that met it.
func (f *federation) containPanic() {
	cause := recover()
	if cause == nil {
		return
	}
	f.log.Error("a bug in the daemon: please report it", zap.Any("panic", cause), zap.Stack("stack"))
	f.over = false // it may have been half way through failing
	f.fail(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, "the daemon met a bug, and its log has the details: %.1024v", fmt.Sprint(cause))
}

// promptly is locked for a caller that serves other federations too. It reports whether do ran.
func (f *federation) promptly(do func()) bool {
	timeout := time.NewTimer(busyTimeout)
	defer timeout.Stop()
	select {
	case f.visitor <- struct{}{}: // one at a time, or they would pile up behind a lock that is stuck
	case <-timeout.C:
		return false
	}
	var decided atomic.Bool
	done := make(chan struct{})
	go func() {
		defer func() { <-f.visitor }()
		f.locked(func() {
			if decided.CompareAndSwap(false, true) {
				defer close(done)
				do()
			}
		})
	}()
	select {
	case <-done:
	case <-timeout.C:
		if decided.CompareAndSwap(false, true) {
			return false
		}
		<-done
	}
	return true
}

// evict is drop for a federate whose endpoint can't be used any more, even to see it off.
func (f *federation) evict(m *federate, code pb.ErrorCode, reason string) {
	if f.drop(m, code, reason); f.over || f.byID[m.id] != m {
		return
	}
	m.evicted, m.endpoint = true, nil
	f.host.Drop(m.id)
	f.cuts.Leave(m.id, true)
}

// blame gives up whoever caused an error of a federate's endpoint: the senders of bad envelopes, or
// else the federate itself.
func (f *federation) blame(m *federate, err error) {
	var breach *endpoint.Breach
	var refusal *pb.Error
	switch {
	case errors.As(err, &breach):
		f.evictAll(breach.Senders, breach.Error())
	case errors.As(err, &refusal):
		f.evict(m, refusal.GetCode(), refusal.GetMessage())
	default:
		f.evict(m, pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, err.Error())
	}
}

func (f *federation) evictAll(ids []uint32, reason string) {
	for _, id := range ids {
		if m := f.byID[id]; m != nil && m.joined {
			f.evict(m, pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, reason)
		}
	}
}

// checkFrozen refuses a direct endpoint's state that would harm the federates who are given it.
func checkFrozen(m *federate, frozen *pb.Frozen) error {
	outlets := frozen.GetState().GetOutlets()
	badOutlet := func(o *pb.Outlet) bool {
		return o.GetLookaheadNs() < 0 || len(o.GetTo()) > pb.MaxName || o.GetTo() == "" && len(outlets) > 1
	}
	badObject := func(object *pb.Message) bool {
		action := object.GetAction()
		own := object.GetFrom() == m.name || action == pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED && slices.Contains(m.join.GetAliases(), object.GetFrom())
		return !own || object.GetTopic() == "" || object.GetTo() != "" || object.GetTimeNs() < 0 && !object.GetReceiveOrder() ||
			action < pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED || action > pb.ObjectAction_OBJECT_ACTION_REMOVE
	}
	switch {
	case len(outlets) > pb.MaxFederates || slices.ContainsFunc(outlets, badOutlet):
		return fmt.Errorf("federate %q broke the protocol: it reported channels that no federate can have", m.name)
	case slices.ContainsFunc(frozen.GetObjects(), badObject):
		return fmt.Errorf("federate %q broke the protocol: it reported objects that it can't own", m.name)
	}
	return nil
}
