package hla_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/rti"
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
