package hla

import (
	"cmp"
	"errors"
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/fom"
)

func (c *connection) joinUnnamed(a *fp.Join) (proto.Message, error) {
	request := &fp.JoinWithName{Type: a.GetType(), Federation: a.GetFederation(), Modules: a.GetModules()}
	if c.role != nil {
		return c.join(request)
	}
	if allowed := c.caller().Federates; len(allowed) == 1 {
		request.Name = allowed[0]
		return c.join(request)
	}
	for d := c.server.find(a.GetFederation()); ; {
		var number uint32
		if d != nil {
			number = d.unnamed.Add(1)
		}
		request.Name = fmt.Sprintf("%.48s-%d", cmp.Or(a.GetType(), "federate"), number)
		if result, err := c.join(request); d == nil || fedpro.ExceptionName(err) != "FederateNameAlreadyInUse" {
			return result, err
		}
	}
}

func (c *connection) join(a *fp.JoinWithName) (proto.Message, error) {
	switch {
	case c.member != nil:
		return nil, fedpro.Raise("FederateAlreadyExecutionMember", "this federate has joined already, as %q: resign first", c.member.name)
	case !c.caller().MayJoin(a.GetFederation(), a.GetName()):
		return nil, c.unauthorized(fmt.Sprintf("join as %.255q in", a.GetName()), a.GetFederation())
	case len(a.GetType()) > pb.MaxName:
		return nil, fmt.Errorf("a federate's type has at most %d bytes", pb.MaxName)
	}
	m := &member{
		peer: peer{name: a.GetName(), kind: a.GetType()}, connection: c, declarations: newDeclarations(),
		stakes: map[*object]bool{}, reserved: map[string]bool{}, reports: map[*object]attributeSet{},
	}
	if err := c.list(m, a.GetFederation()); err != nil {
		return nil, err
	}
	d, err := c.server.reserve(a.GetFederation(), m)
	if err != nil {
		return nil, err
	}
	if err := m.join(d, a.GetModules()); err != nil {
		c.server.unreserve(d, m)
		return nil, err
	}
	c.member = m
	m.awaitArrivals(c.session.Context())
	return &fp.JoinResult{Joined: &fp.JoinResult_Joined{Federate: m.handle.wire(), TimeImplementation: d.scale.Name()}}, nil
}

// join waits if others have given the federation federates to wait for.
func (m *member) join(d *definition, sources *fp.Modules) error {
	ctx := m.connection.session.Context()
	modules, err := readModules(sources)
	if err != nil {
		return err
	}
	if _, err := d.merged(d.current(), modules); err != nil { // before the others have to stop for it
		return err
	}
	join := &pb.Join{
		ProtocolVersion: pb.ProtocolVersion, Federation: d.name, Name: m.name, NotRegulating: true, NotConstrained: true, NotSynchronizing: true,
		Capabilities: []string{pb.CapabilityValues, pb.CapabilitySubscriptionStart},
	}
	m.followEntry(join)
	if m.seat, err = m.connection.server.admit(ctx, join, m); err != nil {
		if refusal, ok := errors.AsType[*pb.Error](err); ok && refusal.GetCode() == pb.ErrorCode_ERROR_CODE_NAME_TAKEN {
			return fedpro.Raise("FederateNameAlreadyInUse", "%v", err)
		}
		return err
	}
	err = errUnfinished
	if ended := m.seat.Await(ctx, func() bool { return true }, func() { err = m.enter(d, modules) }); ended != nil {
		m.seat.Locked(ctx, func() { m.seat.Lose("it went away while it waited to join") })
		err = ended
	}
	if err != nil {
		m.depart(fp.ResignAction_RESIGN_ACTION_NONE)
	}
	return err
}

// enter makes the federate a member, once the daemon has given it a time.
func (m *member) enter(d *definition, modules []*fom.Module) error {
	if m.dismissal != "" {
		return errors.New(m.dismissal)
	}
	x := m.seat.Execution()
	if err := m.arrive(x); err != nil {
		return err
	}
	x.define(d)
	if err := cmp.Or(x.charge(0), m.seat.Interject(rules.Interjection{Kind: rules.DeliverWhileAdvancing})); err != nil {
		return err
	}
	if err := x.extend(modules); err != nil {
		return err
	}
	m.member, m.execution, m.present, m.modules = m, x, true, moduleNames(modules)
	m.scale, m.clock, m.switches = d.scale, m.seat.Clock(), x.catalog.switches()
	m.seated.Store(true)
	x.members = append(x.members, m)
	x.enrol(&m.peer)
	x.announcePoints(m)
	m.listen()
	return nil
}

// extend adds a newcomer's modules, whose classes may be subclasses of those that others subscribe to.
func (x *Execution) extend(modules []*fom.Module) error {
	if len(modules) == 0 {
		return nil
	}
	d := x.definition
	d.mu.Lock()
	model, err := d.merged(d.model, modules)
	if err == nil {
		d.model = model
	}
	d.mu.Unlock()
	if err != nil {
		return err
	}
	for _, c := range x.catalog.follow(model) {
		for _, m := range x.members {
			m.resubscribe(c)
		}
	}
	x.report(x.federation, "HLAFOMmoduleDesignatorList")
	return nil
}
