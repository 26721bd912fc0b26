package hla_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/notice"
)

const signalTopic = "HLAinteractionRoot.Signal"

func (w *world) next(federate string) *fp.Callback {
	w.Helper()
	callback, err := w.client(federate).Next(w.ctx)
	w.must(err)
	return callback
}

// takeRoles makes federates regulating and constrained, and has them publish and subscribe to signals.
func (w *world) takeRoles(lookahead float64, names ...string) {
	for _, name := range names {
		for _, line := range []string{"publishInteractionClass Signal", "subscribeInteractionClass Signal", fmt.Sprint("enableTimeRegulation ", lookahead), "enableTimeConstrained"} {
			w.do(name, line, nil)
		}
		if w.next(name).GetTimeRegulationEnabled() == nil || w.next(name).GetTimeConstrainedEnabled() == nil {
			w.Fatalf("%s did not get its roles", name)
		}
	}
}

func (w *world) joinOther(config federate.Config) *federate.Federate {
	if config.Federation = "town"; config.Direct {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		w.must(err)
		go func() { _ = w.server.Serve(listener) }()
		config.RTI = listener.Addr().String()
	} else {
		config.Local = w.server
	}
	other, err := federate.Join(w.ctx, config)
	w.must(err)
	w.Cleanup(other.Close)
	return other
}

func (w *world) until(condition func(*pb.FederationStatus) bool) {
	ticker := time.NewTicker(10 * time.Millisecond)
	defer ticker.Stop()
	for !slices.ContainsFunc(w.server.Status("town").GetFederations(), condition) {
		select {
		case <-ticker.C:
		case <-w.ctx.Done():
			w.Fatalf("the status stays %v", w.server.Status("town"))
		}
	}
}

func secondsOf(t *fp.Time) float64 { return math.Float64frombits(binary.BigEndian.Uint64(t.GetData())) }

func TestOneClockWithAFederateOfTheSDK(t *testing.T) {
	for _, direct := range []bool{false, true} {
		w := newWorld(t)
		w.join("a")
		w.takeRoles(1, "a")
		other := w.joinOther(federate.Config{Name: "go", Lookahead: time.Second, Direct: direct})
		w.must(other.Subscribe(w.ctx, signalTopic))
		w.play("a: getFederateHandle go = handle go\na: queryGALT = bound 1\na: sendInteractionWithTime Signal code=7 _ 1.5\na: nextMessageRequest 10")

		grant, err := other.NextEvent(w.ctx, time.Hour)
		w.must(err)
		if grant.Time != 1500*time.Millisecond || len(grant.Messages) != 1 {
			t.Fatalf("the other was granted %+v", grant)
		}
		reply, err := notice.Decode(grant.Messages[0].Payload)
		w.must(err)
		w.must(other.Send(w.ctx, federate.Message{Topic: signalTopic, Time: 3 * time.Second, Payload: []byte("no notice")}))
		w.must(other.Send(w.ctx, federate.Message{Topic: signalTopic, Time: 4 * time.Second, Payload: reply.Encode()}))
		w.must(other.Resign(w.ctx))
		got := w.next("a").GetReceiveInteractionWithTime()
		if secondsOf(got.GetTime()) != 4 || string(got.GetValues().GetValues()[0].GetData()) != "7" || !slices.Equal(got.GetProducer().GetData(), w.handles["go"]) {
			t.Errorf("the HLA federate got %v", got)
		}
		w.play("a< timeAdvanceGrant 4\na: getFederateHandle go ! NameNotFound")
	}
}

func TestAJoinWaitsForThoseWhomOthersWaitFor(t *testing.T) {
	w := newWorld(t)
	joined := make(chan error)
	go func() {
		other, err := federate.Join(w.ctx, federate.Config{Local: w.server, Federation: "town", Name: "go", WaitFor: []string{"a", "b"}})
		if err == nil {
			err = other.Resign(w.ctx)
		}
		joined <- err
	}()
	w.until(func(s *pb.FederationStatus) bool { return len(s.GetFederates()) == 1 })
	w.do("a", "createFederationExecution town vehicles.xml", nil)
	pending, err := w.client("a").Start(w.call("joinFederationExecutionWithName a citizen town"))
	w.must(err)
	w.client("a").Flush()
	w.until(func(s *pb.FederationStatus) bool { return slices.Equal(s.GetMissing(), []string{"b"}) })
	w.join("b")
	w.must(pending.Wait(w.ctx, nil))
	w.must(<-joined)
}

func TestAFailedFederationEndsTheSession(t *testing.T) {
	for _, lose := range []string{"go", "b"} {
		w := newWorld(t)
		w.join("a", "b")
		other := w.joinOther(federate.Config{Name: "go", LostPolicy: pb.LostPolicy_LOST_POLICY_FAIL})
		if lose == "go" {
			other.Close()
		} else {
			w.must(w.clients["b"].Close())
		}
		if reason := w.next("a").GetConnectionLost().GetText(); !strings.Contains(reason, fmt.Sprintf("federate %q", lose)) {
			t.Errorf("after losing %s it was told %q", lose, reason)
		}
	}
}

func TestAStallNamesWhoHoldsTheOthersUp(t *testing.T) {
	w := newWorld(t, rti.WithStallAfter(time.Millisecond))
	w.join("a", "b", "c")
	w.takeRoles(1, "a", "b")
	w.do("a", "timeAdvanceRequest 5", nil)
	w.do("b", "registerFederationSynchronizationPointWithSet ready _ b,c", nil)
	w.do("b", "synchronizationPointAchieved ready true", nil)
	w.until(func(s *pb.FederationStatus) bool {
		return slices.Equal(s.GetStall().GetChain(), []string{"a", "b", "c"}) && s.GetFederates()[1].GetSynchronizing() == "ready"
	})
}

// Sums of 0.1 drift, and from 1754.1 on one now and then rounds up to a nanosecond while the next rounds down.
func TestAMessageForTheNextStepComesInThatStep(t *testing.T) {
	for _, c := range []struct {
		step   float64
		before int // steps that are skipped
	}{{0.1, 17500}, {0.1, 1000000}, {1.0 / 60, 0}, {1000.001, 1000000}} {
		w := newWorld(t)
		w.join("a", "b")
		w.takeRoles(c.step, "a", "b")
		now, step := 0.0, c.step
		for range c.before {
			now += step
		}
		for n := range 100 {
			if n > 0 {
				now += step
				w.do("a", fmt.Sprint(`sendInteractionWithTime Signal "" _ `, now), nil)
			}
			w.do("a", fmt.Sprint("timeAdvanceRequest ", now), nil)
			w.do("b", fmt.Sprint("timeAdvanceRequest ", now), nil)
			if n > 0 {
				w.expect("b", fmt.Sprint("receiveInteractionWithTime Signal _ _ _ _ ", now))
			}
			w.expect("a", fmt.Sprint("timeAdvanceGrant ", now))
			w.expect("b", fmt.Sprint("timeAdvanceGrant ", now))
		}
	}
}

func TestObjectsAreRefusedBeyondTheLimitOnMemory(t *testing.T) {
	w := newWorld(t, rti.WithLimits(rti.Limits{FederationMemory: 200 << 10}))
	w.join("a")
	w.do("a", "publishObjectClassAttributes Vehicle fuel", nil)
	var last fp.HandleResult
	var err error
	for n := 0; err == nil && n < 1000; n++ {
		err = w.client("a").Call(w.ctx, w.call("registerObjectInstance Vehicle"), &last)
	}
	if fedpro.ExceptionName(err) != "RTIinternalError" || !strings.Contains(err.Error(), "--max-federation-memory") {
		t.Fatalf("registering gave %v", err)
	}
	w.handles["last"] = last.GetHandle().GetData()
	w.play("a: deleteObjectInstance last\na: registerObjectInstance Vehicle")
}

func TestReports(t *testing.T) {
	w := newWorld(t)
	w.join("a")
	w.joinOther(federate.Config{Name: "go"})
	w.do("b", "listFederationExecutions", nil)
	if got := w.next("b").GetReportFederationExecutions().GetList().GetFederations(); len(got) != 1 || got[0].GetName() != "town" || got[0].GetTimeImplementation() != "HLAfloat64Time" {
		t.Errorf("the federations are %v", got)
	}
	w.do("b", "listFederationExecutionMembers town", nil)
	if got := w.next("b").GetReportFederationExecutionMembers().GetList().GetFederates(); len(got) != 2 || got[0].GetType() != "citizen" || got[1].GetName() != "go" {
		t.Errorf("the federates are %v", got)
	}
}

func TestThe2010APIGetsItsOwnCallbacksAndExceptions(t *testing.T) {
	w := newWorld(t)
	c, err := fedpro.Open(w.ctx, fedpro.TCP(w.address))
	w.must(err)
	w.clients["a"] = c
	connect := &fp.Connect{Configuration: &fp.Connect_Configuration{Settings: "API.version=IEEE 1516-2010\n"}}
	w.must(c.Call(w.ctx, &fp.Call{Service: &fp.Call_ConnectWithConfiguration{ConnectWithConfiguration: connect}}, nil))
	w.play("join a\na: flushQueueRequest 3\na< timeAdvanceGrant 3\na: getTransportationTypeName unknown ! InvalidTransportationType")
	w.handles["nobody"] = []byte{0, 0, 0, 0}
	w.play(`join b c
		a: subscribeObjectClassAttributes Vehicle fuel
		c: subscribeObjectClassAttributes Vehicle fuel
		b: publishObjectClassAttributes Vehicle fuel
		b: registerObjectInstance Vehicle = handle car
		a< discoverObjectInstance car Vehicle _ nobody
		c< discoverObjectInstance car Vehicle _ b`)
}

func TestANextMessageGrantHasAllOfItsMicrosecond(t *testing.T) {
	w := newWorld(t)
	w.do("a", "createFederationExecutionWithTime town vehicles.xml HLAinteger64Time", nil)
	w.join("a")
	w.takeRoles(1, "a")
	other := w.joinOther(federate.Config{Name: "go", Lookahead: time.Microsecond})
	for _, at := range []time.Duration{5200, 5700, 6001} {
		w.must(other.Send(w.ctx, federate.Message{Topic: signalTopic, Time: at, Payload: (&notice.Notice{Kind: notice.Interaction}).Encode()}))
	}
	w.must(other.Resign(w.ctx))
	w.play(`a: nextMessageRequest 100
		a< receiveInteractionWithTime Signal _ _ _ _ 6
		a< receiveInteractionWithTime Signal _ _ _ _ 6
		a< timeAdvanceGrant 6
		a: nextMessageRequest 100
		a< receiveInteractionWithTime Signal _ _ _ _ 7
		a< timeAdvanceGrant 7`)
}
