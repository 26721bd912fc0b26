package cmd

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

const tankModel = `<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
<objects><objectClass><name>HLAobjectRoot</name><objectClass><name>Tank</name>
<attribute><name>Level</name><dataType>Metres</dataType><transportation>HLAreliable</transportation><order>TimeStamp</order></attribute>
<attribute><name>Noise</name><dataType>HLAfloat64BE</dataType><transportation>HLAbestEffort</transportation><order>TimeStamp</order></attribute>
</objectClass></objectClass></objects>
<interactions><interactionClass><name>HLAinteractionRoot</name><interactionClass><name>Fill</name>
<transportation>HLAreliable</transportation><order>TimeStamp</order>
<parameter><name>Depth</name><dataType>Metres</dataType></parameter>
<parameter><name>Rate</name><dataType>HLAfloat64BE</dataType></parameter>
</interactionClass></interactionClass></interactions>
<dataTypes><simpleDataTypes><simpleData><name>Metres</name><representation>HLAfloat64BE</representation><units>m</units></simpleData></simpleDataTypes></dataTypes>
</objectModel>`

// hlaGuest knows nothing of scenarios but its address. It does what DO says, and writes down its callbacks.
type hlaGuest struct {
	*fedpro.Client
	err              error
	heard            strings.Builder
	tank, fill, mine *fp.Handle
	fields           map[string]*fp.Handle
	now              float64
}

var errLeft = errors.New("it has left without a word")

func playHLA() error {
	client, err := fedpro.Connect(context.Background(), os.Getenv("FEDSIM_HLA"))
	if err != nil {
		return err
	}
	g := &hlaGuest{Client: client, fields: map[string]*fp.Handle{}}
	for order := range strings.SplitSeq("join;"+os.Getenv("DO")+";resign", ";") {
		if words := strings.Fields(order); g.err == nil {
			g.do(words[0], words[1:])
		}
	}
	if errors.Is(g.err, errLeft) {
		g.err = nil
	}
	return errors.Join(g.err, os.WriteFile(filepath.Join(os.Getenv("FEDSIM_RESULTS"), os.Getenv("FEDSIM_NAME")+".txt"), []byte(g.heard.String()), 0o666))
}

// call takes a service by its name in the protocol.
func (g *hlaGuest) call(service string, arguments, result proto.Message) {
	call := &fp.Call{}
	for fields, i := call.ProtoReflect().Descriptor().Fields(), 0; i < fields.Len(); i++ {
		if field := fields.Get(i); string(field.Name()) == service {
			proto.Merge(call.ProtoReflect().Mutable(field).Message().Interface(), arguments)
		}
	}
	if g.err == nil {
		g.err = g.Call(context.Background(), call, result)
	}
}

func (g *hlaGuest) handle(service string, arguments proto.Message) *fp.Handle {
	var result fp.HandleResult
	g.call(service, arguments, &result)
	return result.GetHandle()
}

func floatBytes(text string) []byte {
	x, _ := strconv.ParseFloat(text, 64)
	return binary.BigEndian.AppendUint64(nil, math.Float64bits(x))
}

func floatOf(data []byte) float64 { return math.Float64frombits(binary.BigEndian.Uint64(data)) }

func (g *hlaGuest) join() {
	federation := os.Getenv("FEDERATION") + "Plant"
	module := &fp.Module{Source: &fp.Module_File_{File: &fp.Module_File{Name: "tank.xml", Content: []byte(tankModel)}}}
	g.call("destroy_federation_execution", &fp.Text{Text: federation}, nil)
	g.err = nil
	if g.call("create_federation_execution", &fp.CreateWithModule{Federation: federation, Module: module}, nil); fedpro.ExceptionName(g.err) == "FederationExecutionAlreadyExists" {
		g.err = nil
	}
	g.call("join_federation_execution_with_name", &fp.JoinWithName{Name: "the same for all", Type: "guest", Federation: federation}, nil)
	g.tank, g.fill = g.handle("get_object_class_handle", &fp.Text{Text: "Tank"}), g.handle("get_interaction_class_handle", &fp.Text{Text: "Fill"})
	for _, name := range []string{"Level", "Noise"} {
		g.fields[name] = g.handle("get_attribute_handle", &fp.MemberName{Class: g.tank, Name: name})
	}
	for _, name := range []string{"Depth", "Rate"} {
		g.fields[name] = g.handle("get_parameter_handle", &fp.MemberName{Class: g.fill, Name: name})
	}
}

func (g *hlaGuest) do(verb string, words []string) {
	attributes := &fp.HandleSet{Handles: []*fp.Handle{g.fields["Level"], g.fields["Noise"]}}
	switch verb {
	case "join":
		g.join()
	case "regulate":
		g.call("enable_time_regulation", &fp.Lookahead{Interval: &fp.Time{Data: floatBytes(words[0])}}, nil)
		g.await("enabled")
	case "unregulate":
		g.call("disable_time_regulation", &fp.Nothing{}, nil)
	case "constrain":
		g.call("enable_time_constrained", &fp.Nothing{}, nil)
		g.await("enabled")
	case "subscribe":
		g.call("subscribe_object_class_attributes", &fp.Subscribe{Class: g.tank, Attributes: attributes}, nil)
		g.call("subscribe_interaction_class", &fp.Subject{Handle: g.fill}, nil)
	case "register":
		g.call("publish_object_class_attributes", &fp.Attributes{Of: g.tank, Attributes: attributes}, nil)
		g.call("publish_interaction_class", &fp.Subject{Handle: g.fill}, nil)
		g.mine = g.handle("register_object_instance", &fp.Register{Class: g.tank})
	case "Level", "Noise", "Depth":
		g.send(verb, words)
	case "meet":
		g.call("register_federation_synchronization_point", &fp.RegisterPoint{Label: words[0]}, nil)
		g.call("synchronization_point_achieved", &fp.AchievePoint{Label: words[0], Successfully: true}, nil)
		g.await("synchronized")
	case "await":
		g.await(words[0])
	case "advance", "next":
		service := map[string]string{"advance": "time_advance_request", "next": "next_message_request"}[verb]
		for to := floatBytes(words[0]); g.err == nil && g.now < floatOf(to); g.await("granted") {
			g.call(service, &fp.Moment{Time: &fp.Time{Data: to}}, nil)
		}
	case "vanish":
		g.err = errLeft
	case "resign":
		g.call("resign_federation_execution", &fp.Resign{Action: fp.ResignAction_RESIGN_ACTION_DELETE}, nil)
	}
}

// send takes a value, and perhaps a time.
func (g *hlaGuest) send(field string, words []string) {
	service, send := "update_attribute_values", &fp.Send{Of: g.mine, Values: &fp.Values{Values: []*fp.Value{{Handle: g.fields[field], Data: floatBytes(words[0])}}}}
	if field == "Depth" {
		service, send.Of = "send_interaction", g.fill
	}
	if len(words) > 1 {
		service, send.Time = service+"_with_time", &fp.Time{Data: floatBytes(words[1])}
	}
	g.call(service, send, nil)
}

func (g *hlaGuest) await(wanted string) {
	for kind := ""; g.err == nil && kind != wanted; {
		var c *fp.Callback
		if c, g.err = g.Next(context.Background()); g.err == nil {
			kind = g.hear(c)
		}
	}
}

func (g *hlaGuest) hear(callback *fp.Callback) (kind string) {
	switch c := callback.GetService().(type) {
	case *fp.Callback_TimeRegulationEnabled, *fp.Callback_TimeConstrainedEnabled:
		return "enabled"
	case *fp.Callback_FederationSynchronized:
		return "synchronized"
	case *fp.Callback_TimeAdvanceGrant:
		g.now = floatOf(c.TimeAdvanceGrant.GetTime().GetData())
		return "granted"
	case *fp.Callback_ConnectionLost:
		fmt.Fprintln(&g.heard, c.ConnectionLost.GetText())
		g.err = errors.New(c.ConnectionLost.GetText())
	case *fp.Callback_DiscoverObjectInstance:
		fmt.Fprintln(&g.heard, "discovered", c.DiscoverObjectInstance.GetName())
	case *fp.Callback_RemoveObjectInstance:
		fmt.Fprintln(&g.heard, "removed")
	case *fp.Callback_RemoveObjectInstanceWithTime:
		fmt.Fprintln(&g.heard, "removed at", floatOf(c.RemoveObjectInstanceWithTime.GetTime().GetData()))
	}
	g.note(callback.GetReflectAttributeValues(), "Level", "Noise")
	g.note(callback.GetReflectAttributeValuesWithTime(), "Level", "Noise")
	g.note(callback.GetReceiveInteractionWithTime(), "Depth", "Rate")
	if g.note(callback.GetReceiveInteraction(), "Depth", "Rate"); callback.GetReceiveInteraction() != nil {
		return "interaction"
	}
	return ""
}

func (g *hlaGuest) note(r *fp.Receive, names ...string) {
	if r == nil {
		return
	}
	var words []string
	for _, v := range r.GetValues().GetValues() {
		name := names[slices.IndexFunc(names, func(name string) bool { return proto.Equal(g.fields[name], v.GetHandle()) })]
		words = append(words, fmt.Sprint(name, "=", floatOf(v.GetData())))
	}
	if r.GetTime() != nil {
		words = append(words, fmt.Sprint("at ", floatOf(r.GetTime().GetData())))
	}
	fmt.Fprintln(&g.heard, strings.Join(words, " "))
}
