package hla_test

import (
	"context"
	"encoding/binary"
	"math"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/rti"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// world is a daemon, and the federates that a test has named so far.
type world struct {
	testing.TB
	ctx     context.Context
	server  *rti.Server
	address string
	clients map[string]*fedpro.Client
	handles map[string][]byte
	integer bool // times are
}

func newWorld(t testing.TB, options ...rti.Option) *world {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	patience := 2 * time.Minute
	if _, measures := t.(*testing.B); measures {
		patience = time.Hour
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	w := &world{
		TB: t, ctx: ctx, server: rti.NewServer(nil, options...), address: listener.Addr().String(), clients: map[string]*fedpro.Client{},
		handles: map[string][]byte{"root": {0, 0, 0, 1}, "privilege": {0, 0, 0, 1}, "reliable": {0, 0, 0, 1}, "bestEffort": {0, 0, 0, 2}, "unknown": {0, 9, 9, 9}},
	}
	go func() { _ = w.server.ServeHLA(listener) }()
	t.Cleanup(func() {
		for _, c := range w.clients {
			c.Abandon()
		}
		w.server.Stop()
		cancel()
	})
	return w
}

func (w *world) must(err error) {
	if w.Helper(); err != nil {
		w.Fatal(err)
	}
}

func (w *world) client(name string) *fedpro.Client {
	if w.clients[name] == nil {
		c, err := fedpro.Connect(w.ctx, w.address)
		w.must(err)
		w.clients[name] = c
	}
	return w.clients[name]
}

// choose returns the arguments of the call or callback with one of the standard's names.
func (w *world) choose(m proto.Message, name string) protoreflect.Message {
	fields := m.ProtoReflect().Descriptor().Fields()
	for i := range fields.Len() {
		if f := fields.Get(i); strings.EqualFold(f.JSONName(), name) {
			return m.ProtoReflect().Mutable(f).Message()
		}
	}
	w.Fatalf("there is no %s", name)
	return nil
}

// call makes one from the name of a service and its arguments, in the order of their fields.
func (w *world) call(line string) *fp.Call {
	words, call := strings.Fields(line), &fp.Call{}
	w.fill(w.choose(call, words[0]), nil, words[1:])
	return call
}

func (w *world) do(federate, line string, result proto.Message) {
	w.Helper()
	if err := w.client(federate).Call(w.ctx, w.call(line), result); err != nil {
		w.Fatalf("%s: %s: %v", federate, line, err)
	}
}

// fill sets a message's fields from words. Those that are left out, or are "_", are taken from seen, which may be nil.
// A handle's name that is new is also taken from there, and stands for that handle from then on.
func (w *world) fill(m, seen protoreflect.Message, words []string) {
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		f := fields.Get(i)
		if i >= len(words) || words[i] == "_" {
			if seen != nil && seen.Has(f) {
				m.Set(f, seen.Get(f))
			}
			continue
		}
		if seen != nil && f.Message() != nil && f.Message().Name() == "Handle" && w.handles[words[i]] == nil {
			w.handles[words[i]] = seen.Get(f).Message().Interface().(*fp.Handle).GetData()
		}
		w.set(m, f, strings.Trim(words[i], `"`))
	}
}

func (w *world) set(m protoreflect.Message, f protoreflect.FieldDescriptor, word string) {
	n, _ := strconv.ParseFloat(word, 64)
	switch kind := f.Kind(); {
	case f.IsList():
		for _, name := range list(word) {
			m.Mutable(f).List().Append(protoreflect.ValueOfString(name))
		}
	case kind == protoreflect.MessageKind:
		m.Set(f, protoreflect.ValueOfMessage(w.parse(string(f.Message().Name()), word).ProtoReflect()))
	case kind == protoreflect.EnumKind:
		m.Set(f, protoreflect.ValueOfEnum(w.enum(f.Enum(), word)))
	default:
		m.Set(f, protoreflect.ValueOf(map[protoreflect.Kind]any{
			protoreflect.StringKind: word, protoreflect.BytesKind: []byte(word), protoreflect.BoolKind: word == "true",
			protoreflect.Uint32Kind: uint32(n), protoreflect.DoubleKind: n,
		}[kind]))
	}
}

func list(word string) []string {
	return strings.FieldsFunc(word, func(r rune) bool { return r == ',' })
}

// enum takes the first value whose name ends so, or a number.
func (w *world) enum(enum protoreflect.EnumDescriptor, word string) protoreflect.EnumNumber {
	for i := range enum.Values().Len() {
		if value := enum.Values().Get(i); strings.HasSuffix(string(value.Name()), "_"+word) {
			return value.Number()
		}
	}
	n, err := strconv.Atoi(word)
	w.must(err)
	return protoreflect.EnumNumber(n)
}

func (w *world) parse(kind, word string) proto.Message {
	set, values, modules := &fp.HandleSet{}, &fp.Values{}, &fp.Modules{}
	switch kind {
	case "Handle":
		return w.handle(word)
	case "Time":
		return w.time(word)
	case "Bound":
		if word == "undefined" {
			return &fp.BoundResult_Bound{}
		}
		return &fp.BoundResult_Bound{Defined: true, Time: w.time(word)}
	case "HandleSet":
		for _, name := range list(word) {
			set.Handles = append(set.Handles, w.handle(name))
		}
		return set
	case "Values":
		for _, pair := range list(word) {
			name, data, _ := strings.Cut(pair, "=")
			data, err := strconv.Unquote(`"` + data + `"`)
			w.must(err)
			values.Values = append(values.Values, &fp.Value{Handle: w.handle(name), Data: []byte(data)})
		}
		return values
	case "Modules":
		for _, name := range list(word) {
			modules.Modules = append(modules.Modules, w.module(name))
		}
		return modules
	}
	return w.module(word)
}

func (w *world) handle(name string) *fp.Handle {
	if w.handles[name] == nil {
		w.Fatalf("%s has no handle yet", name)
	}
	return &fp.Handle{Data: w.handles[name]}
}

func (w *world) module(name string) *fp.Module {
	if strings.Contains(name, "://") {
		return &fp.Module{Source: &fp.Module_Url{Url: name}}
	}
	content, err := os.ReadFile(filepath.Join("testdata", name))
	w.must(err)
	return &fp.Module{Source: &fp.Module_File_{File: &fp.Module_File{Name: name, Content: content}}}
}

func (w *world) time(word string) *fp.Time {
	if w.integer {
		n, err := strconv.ParseInt(word, 10, 64)
		w.must(err)
		return &fp.Time{Data: binary.BigEndian.AppendUint64(nil, uint64(n))}
	}
	t, err := strconv.ParseFloat(word, 64)
	w.must(err)
	return seconds(t)
}

func seconds(t float64) *fp.Time {
	return &fp.Time{Data: binary.BigEndian.AppendUint64(nil, math.Float64bits(t))}
}

// join has federates join the federation "town", which the first creates, and learns the handles of its model.
func (w *world) join(names ...string) {
	for _, name := range names {
		err := w.client(name).Call(w.ctx, w.call("createFederationExecution town vehicles.xml"), nil)
		if fedpro.ExceptionName(err) != "FederationExecutionAlreadyExists" {
			w.must(err)
		}
		var joined fp.JoinResult
		w.do(name, "joinFederationExecutionWithName "+name+" citizen town", &joined)
		w.handles[name], w.integer = joined.GetJoined().GetFederate().GetData(), joined.GetJoined().GetTimeImplementation() == "HLAinteger64Time"
	}
	learn := func(service string, symbols ...string) {
		for _, symbol := range symbols {
			var result fp.HandleResult
			w.do(names[0], service+" "+symbol, &result)
			w.handles[symbol[strings.LastIndexByte(symbol, '.')+1:]] = result.GetHandle().GetData()
		}
	}
	learn("getObjectClassHandle", "Vehicle", "Vehicle.Truck")
	learn("getAttributeHandle Truck", "position", "fuel", "colour", "load")
	learn("getInteractionClassHandle", "Signal", "Signal.Alarm")
	learn("getParameterHandle Alarm", "code", "level")
}
