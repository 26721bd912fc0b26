package hla_test

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// moves are drawn with a class for C, an interaction class for I, an object for O, attributes for A, values for V,
// a time for T, an interval for L and a resign action for R.
var moves = regexp.MustCompile("[;\n]").Split(`publishObjectClassAttributes C A;publishObjectClassAttributes C A;subscribeObjectClassAttributes C A;subscribeObjectClassAttributes C A
unpublishObjectClassAttributes C A;unsubscribeObjectClassAttributes C A;unsubscribeObjectClass C;publishInteractionClass I;subscribeInteractionClass I
unsubscribeInteractionClass I;registerObjectInstance C;registerObjectInstance C;updateAttributeValues O V;updateAttributeValuesWithTime O V _ T
updateAttributeValuesWithTime O V _ T;sendInteractionWithTime I code=1 _ T;sendInteraction I;deleteObjectInstance O;deleteObjectInstanceWithTime O _ T
localDeleteObjectInstance O;requestClassAttributeValueUpdate C A;unconditionalAttributeOwnershipDivestiture O A;negotiatedAttributeOwnershipDivestiture O A
confirmDivestiture O A;attributeOwnershipAcquisition O A;attributeOwnershipAcquisitionIfAvailable O A;attributeOwnershipReleaseDenied O A
attributeOwnershipDivestitureIfWanted O A;cancelNegotiatedAttributeOwnershipDivestiture O A;cancelAttributeOwnershipAcquisition O A;queryAttributeOwnership O A
enableTimeRegulation L;enableTimeRegulation L;disableTimeRegulation;enableTimeConstrained;enableTimeConstrained;disableTimeConstrained;modifyLookahead L
timeAdvanceRequest T;timeAdvanceRequestAvailable T;nextMessageRequest T;nextMessageRequestAvailable T;flushQueueRequest T;queryLITS
enableAsynchronousDelivery;disableAsynchronousDelivery;changeAttributeOrderType O A RECEIVE;registerFederationSynchronizationPoint p
synchronizationPointAchieved p true;setObjectClassRelevanceAdvisorySwitch true;subscribeObjectClassAttributes root privilege;resignFederationExecution R`, -1)

var placeholder = regexp.MustCompile(`\b[CIOAVTLR]\b`)

var seeds = flag.Int("seeds", 3, "how many seeds TestRandomCalls runs")

// view is what one federate has been told.
type view struct {
	known     map[string]bool
	time      float64
	seen      float64 // the latest timestamp since then, outside a flush
	advancing bool
	flushing  bool
}

// TestRandomCalls makes calls in any state. Each must end in one of the standard's exceptions or none, and
// the callbacks must make sense: no object is met before its discovery or after its removal, and time never goes back.
func TestRandomCalls(t *testing.T) {
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { newWorld(t).wander(rand.New(rand.NewPCG(seed, 0))) })
	}
}

func (w *world) wander(luck *rand.Rand) {
	names, views, objects := []string{"a", "b", "c"}, map[string]*view{}, []string{"unknown"}
	for _, name := range names {
		w.join(name)
		views[name] = &view{known: map[string]bool{}}
	}
	pick := func(options ...string) string { return options[luck.IntN(len(options))] }
	for range 400 {
		name := pick(names...)
		v := views[name]
		line := placeholder.ReplaceAllStringFunc(pick(moves...), func(letter string) string {
			return map[string]string{
				"C": pick("Vehicle", "Truck"), "I": pick("Signal", "Alarm"), "O": pick(objects[max(len(objects)-3, 0):]...), "L": pick("0", "1", "2.5"),
				"A": pick("fuel", "fuel,colour", "privilege", "privilege,fuel,colour"), "V": pick("fuel=1", "fuel=1,colour=2"),
				"T": fmt.Sprint(v.time + float64(luck.IntN(6))), "R": fmt.Sprint(luck.IntN(6)),
			}[letter]
		})
		w.Log(name+":", line)
		call, result := w.call(line), &fp.HandleResult{}
		pending, err := w.client(name).Start(call)
		w.must(err)
		if call.GetRegisterObjectInstance() == nil {
			err = pending.Wait(w.ctx, nil)
		} else if err = pending.Wait(w.ctx, result); err == nil {
			object := fmt.Sprint("object", len(objects))
			objects, w.handles[object], v.known[string(result.GetHandle().GetData())] = append(objects, object), result.GetHandle().GetData(), true
		}
		if fedpro.ExceptionName(err) == "RTIinternalError" && call.GetSynchronizationPointAchieved() == nil {
			w.Fatal(err)
		} else if err == nil {
			w.note(name, v, call)
		}
		for _, other := range names {
			for callback := w.poll(other); callback != nil; callback = w.poll(other) {
				if fault := views[other].take(callback); fault != "" {
					w.Fatalf("%s got %v, %s", other, callback, fault)
				}
			}
		}
	}
}

// note follows a call that has succeeded.
func (w *world) note(name string, v *view, call *fp.Call) {
	switch s := call.GetService().(type) {
	case *fp.Call_ResignFederationExecution:
		for callback := w.poll(name); callback != nil; {
			callback = w.poll(name)
		}
		w.join(name)
		*v = view{known: map[string]bool{}}
	case *fp.Call_DeleteObjectInstance:
		delete(v.known, string(s.DeleteObjectInstance.GetObject().GetData()))
	case *fp.Call_DeleteObjectInstanceWithTime:
		delete(v.known, string(s.DeleteObjectInstanceWithTime.GetObject().GetData()))
	case *fp.Call_LocalDeleteObjectInstance:
		delete(v.known, string(s.LocalDeleteObjectInstance.GetHandle().GetData()))
	case *fp.Call_FlushQueueRequest:
		v.advancing, v.flushing = true, true
	case *fp.Call_TimeAdvanceRequest, *fp.Call_TimeAdvanceRequestAvailable, *fp.Call_NextMessageRequest, *fp.Call_NextMessageRequestAvailable:
		v.advancing = true
	}
}

func (v *view) take(c *fp.Callback) (fault string) {
	reflection := cmp.Or(c.GetReflectAttributeValues(), c.GetReflectAttributeValuesWithTime())
	removal, discovery := cmp.Or(c.GetRemoveObjectInstance(), c.GetRemoveObjectInstanceWithTime()), c.GetDiscoverObjectInstance()
	about := cmp.Or(reflection.GetOf(), removal.GetObject(), c.GetProvideAttributeValueUpdate().GetOf(), c.GetAttributeOwnershipAcquisitionNotification().GetOf())
	message := cmp.Or(reflection, c.GetReceiveInteractionWithTime())
	grant := cmp.Or(c.GetTimeAdvanceGrant().GetTime(), c.GetFlushQueueGrant().GetTime())
	moment := cmp.Or(grant, c.GetTimeRegulationEnabled().GetTime(), c.GetTimeConstrainedEnabled().GetTime())
	switch {
	case c.GetConnectionLost() != nil:
		return "which ends it"
	case about != nil && !v.known[string(about.GetData())]:
		return "about an object that it does not know"
	case discovery != nil && v.known[string(discovery.GetObject().GetData())]:
		return "about an object that it knows already"
	case discovery != nil:
		v.known[string(discovery.GetObject().GetData())] = true
	case removal != nil:
		delete(v.known, string(about.GetData()))
	case message.GetReceived() == fp.Order_ORDER_TIMESTAMP && secondsOf(message.GetTime()) < max(v.time, v.seen):
		return "which is out of order"
	case message.GetReceived() == fp.Order_ORDER_TIMESTAMP && !v.flushing:
		v.seen = secondsOf(message.GetTime())
	case moment != nil && (secondsOf(moment) < max(v.time, v.seen) || grant != nil && !v.advancing):
		return "which is in its past, or was not asked for"
	case moment != nil:
		v.time, v.advancing, v.flushing = secondsOf(moment), false, false
	}
	return ""
}
