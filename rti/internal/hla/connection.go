package hla

import (
	"cmp"
	"errors"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// evolvedSetting is how the public clients say that their federate uses the 2010 API.
const evolvedSetting = "API.version=IEEE 1516-2010"

// evolvedNames are the exceptions that the 2010 API has under another name, where the clients don't translate.
var evolvedNames = map[string]string{
	"InconsistentFOM": "InconsistentFDD", "InvalidFOM": "ErrorReadingFDD", "InvalidMIM": "ErrorReadingMIM",
	"InvalidTransportationTypeHandle": "InvalidTransportationType", "InvalidObjectInstanceHandle": "ObjectInstanceNotKnown",
	"Unauthorized": "RTIinternalError",
}

// errUnfinished stays a call's answer only if a bug has ended the federation in the middle of it.
var errUnfinished = errors.New("the daemon met a bug, and its log has the details")

// connection is a fedpro.Handler.
type connection struct {
	server    *Server
	session   *fedpro.Session
	connected bool
	evolved   bool
	member    *member // nil unless it has joined
	listing
}

// Call implements fedpro.Handler.
func (c *connection) Call(call *fp.Call) (proto.Message, error) {
	result, err := c.serve(call)
	if exception, ok := errors.AsType[*fedpro.Exception](err); ok && c.evolved && evolvedNames[exception.Name] != "" {
		err = &fedpro.Exception{Name: evolvedNames[exception.Name], Details: exception.Details}
	}
	return result, err
}

func (c *connection) serve(call *fp.Call) (proto.Message, error) {
	message := call.ProtoReflect()
	chosen := message.WhichOneof(message.Descriptor().Oneofs().Get(0))
	name := fedpro.ServiceName(int(chosen.Number()))
	s, served := services[name]
	switch arguments := message.Get(chosen).Message().Interface(); {
	case !served:
		return nil, fedpro.NotServed(call)
	case !c.connected && !strings.HasPrefix(name, "connect"):
		return nil, fedpro.Raise("NotConnected", "connect first")
	case s.outside != nil:
		return s.outside(c, arguments)
	default:
		return c.asMember(s, arguments)
	}
}

func (c *connection) asMember(s service, arguments proto.Message) (result proto.Message, err error) {
	m := c.member
	if m == nil {
		return nil, notJoined()
	}
	err = errUnfinished
	do := func() {
		if m.present {
			result, err = s.inside(m, arguments)
		} else {
			err = notJoined()
		}
	}
	if !s.steps {
		m.seat.Locked(c.session.Context(), do)
	} else if ended := m.seat.Await(c.session.Context(), m.isSettled, do); ended != nil {
		return nil, ended
	}
	return result, err
}

func notJoined() error {
	return fedpro.Raise("FederateNotExecutionMember", "this federate has not joined a federation")
}

// End implements fedpro.Handler. A federate that is still joined resigns as its directive says.
func (c *connection) End(lost error) {
	m := c.member
	if m == nil {
		return
	}
	var directive fp.ResignAction
	m.seat.Locked(c.session.Context(), func() {
		directive = m.directive
		if !m.excuse() {
			m.seat.Lose(cmp.Or(lost, errors.New("it ended its session without resigning")).Error())
		}
	})
	m.depart(directive)
}

func (c *connection) connect(a *fp.Connect) (proto.Message, error) {
	if c.connected {
		return nil, fedpro.Raise("AlreadyConnected", "this session has connected before")
	}
	c.connected, c.evolved = true, strings.Contains(a.GetConfiguration().GetSettings(), evolvedSetting)
	return &fp.ConnectResult{Outcome: &fp.ConnectResult_Outcome{Settings: fp.SettingsUse_SETTINGS_USE_IGNORED}}, nil
}

func plainConnect[A proto.Message](c *connection, _ A) (proto.Message, error) { return c.connect(nil) }

func (c *connection) disconnect(*fp.Nothing) error {
	if c.member != nil {
		return fedpro.Raise("FederateIsExecutionMember", "federate %q must resign before it disconnects", c.member.name)
	}
	c.connected = false
	return nil
}

func (c *connection) caller() transport.Caller {
	if c.role != nil {
		return transport.Caller{} // it sees only what its own scenario has created
	}
	return transport.CallerOf(c.session.Context())
}

func (c *connection) unauthorized(verb, federation string) error {
	return fedpro.Raise("Unauthorized", "credentials for %v can't %s federation %.255q", c.caller(), verb, federation)
}
