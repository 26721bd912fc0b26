package hla_test

import (
	"context"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// subclasses is a module with subclasses of Vehicle.
func subclasses(prefix string, count int) *fp.Modules {
	var classes strings.Builder
	for i := range count {
		fmt.Fprintf(&classes, `<objectClass name="%s%d"/>`, prefix, i)
	}
	content := `<objectModel><objects><objectClass name="HLAobjectRoot"><objectClass name="Vehicle">` + classes.String() + `</objectClass></objectClass></objects></objectModel>`
	return &fp.Modules{Modules: []*fp.Module{{Source: &fp.Module_File_{File: &fp.Module_File{Name: "more.xml", Content: []byte(content)}}}}}
}

func (w *world) joinWith(name string, modules *fp.Modules) error {
	call := w.call("joinFederationExecutionWithNameAndModules " + name + " citizen town")
	call.GetJoinFederationExecutionWithNameAndModules().Modules = modules
	return w.client(name).Call(w.ctx, call, nil)
}

func (w *world) wantRefusal(err error, exception, text string) {
	if w.Helper(); fedpro.ExceptionName(err) != exception || !strings.Contains(err.Error(), text) {
		w.Fatalf("it gave %v, and not %s with %q", err, exception, text)
	}
}

func TestAnObjectModelCountsTowardsTheLimitOnMemory(t *testing.T) {
	w := newWorld(t, rti.WithLimits(rti.Limits{FederationMemory: 200 << 10}))
	create := w.call("createFederationExecutionWithModules town")
	create.GetCreateFederationExecutionWithModules().Modules = subclasses("C", 1000)
	w.wantRefusal(w.client("a").Call(w.ctx, create, nil), "RTIinternalError", "--max-federation-memory")
	w.join("a")
	w.wantRefusal(w.joinWith("b", subclasses("C", 1000)), "RTIinternalError", "--max-federation-memory")
	w.play("a: getObjectClassHandle Vehicle.C0 ! NameNotFound")
}

func TestANewcomersClassesEndNobodysSession(t *testing.T) {
	w := newWorld(t)
	w.join("a")
	w.joinOther(federate.Config{Name: "go"})
	w.do("a", "subscribeObjectClassAttributes Vehicle fuel", nil)
	w.wantRefusal(w.joinWith("b", subclasses("C", 1<<16)), "ErrorReadingFOM", "over 65536 classes")
	w.must(w.joinWith("b", subclasses(strings.Repeat("C", 250), 1)))
	w.play("a: queryLogicalTime = time 0")
}

func TestALargeTagEndsNobodysSession(t *testing.T) {
	w := newWorld(t)
	w.join("a", "b")
	w.do("a", "publishObjectClassAttributes Vehicle fuel", nil)
	for range 300 {
		w.do("a", "registerObjectInstance Vehicle", nil)
	}
	request := w.call("requestClassAttributeValueUpdate Vehicle fuel")
	request.GetRequestClassAttributeValueUpdate().Tag = make([]byte, 1<<20)
	w.wantRefusal(w.client("b").Call(w.ctx, request, nil), "RTIinternalError", "256 MiB")
	w.play("a: queryLogicalTime = time 0")
}

// deaf reads nothing more once it is told, until the test ends.
type deaf struct {
	net.Conn
	stopped *atomic.Bool
	ended   <-chan struct{}
}

func (d deaf) Read(into []byte) (int, error) {
	if d.stopped.Load() {
		<-d.ended
	}
	return d.Conn.Read(into)
}

func TestCallbacksThatWaitCountTowardsTheLimitOnMemory(t *testing.T) {
	patient := rti.WithTransport(transport.Options{Timeout: time.Hour}) // so that only the limit can end the federate
	w, stopped := newWorld(t, patient, rti.WithLimits(rti.Limits{FederationMemory: 8 << 20})), &atomic.Bool{}
	c, err := fedpro.Open(w.ctx, func(ctx context.Context) (net.Conn, error) {
		conn, err := fedpro.TCP(w.address)(ctx)
		return deaf{conn, stopped, t.Context().Done()}, err
	})
	w.must(err)
	w.clients["b"] = c
	w.do("b", "connect", nil)
	w.join("a", "b")
	w.do("a", "publishInteractionClass Alarm", nil)
	w.do("b", "subscribeInteractionClass Alarm", nil)
	stopped.Store(true)
	send := w.call("sendInteraction Alarm level=3")
	send.GetSendInteraction().Tag = make([]byte, 1<<20)
	for range 64 {
		w.must(w.client("a").Call(w.ctx, send, nil))
	}
	w.until(func(s *pb.FederationStatus) bool {
		return len(s.GetFederates()) == 1 && s.GetFederates()[0].GetName() == "a"
	})
}
