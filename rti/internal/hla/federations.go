package hla

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/logical"
)

func (c *connection) createWithModule(a *fp.CreateWithModule) error {
	return c.create(&fp.CreateWithMIM{Federation: a.GetFederation(), Modules: &fp.Modules{Modules: []*fp.Module{a.GetModule()}}, TimeImplementation: a.GetTimeImplementation()})
}

func (c *connection) createWithModules(a *fp.CreateWithModules) error {
	return c.create(&fp.CreateWithMIM{Federation: a.GetFederation(), Modules: a.GetModules(), TimeImplementation: a.GetTimeImplementation()})
}

// create is open to all who may join, since every HLA federate tries it first.
func (c *connection) create(a *fp.CreateWithMIM) error {
	name := a.GetFederation()
	scale, known := logical.Named(a.GetTimeImplementation())
	switch {
	case !pb.ValidName(name):
		return fmt.Errorf("a federation's name must have 1 to %d bytes", pb.MaxName)
	case !c.caller().MaySee(name):
		return c.unauthorized("create", name)
	case !known:
		return fedpro.Raise("CouldNotCreateLogicalTimeFactory", "the time implementation %.255q is unknown: use %s or %s", a.GetTimeImplementation(), logical.FloatName, logical.IntegerName)
	case c.server.find(name) != nil: // before the work of reading the modules
		return alreadyExists(name)
	}
	model, err := newModel(a.GetMim(), a.GetModules())
	if err != nil {
		return err
	}
	d := &definition{name: name, scale: scale, room: c.server.room, model: model}
	if err := d.checkRoom(model); err != nil {
		return err
	}
	if err = c.server.add(d); err == nil {
		c.noteCreation()
	}
	return err
}

// destroy can harm no run, since it fails while any HLA federate is joined.
func (c *connection) destroy(a *fp.Text) error {
	if !c.caller().MaySee(a.GetText()) {
		return c.unauthorized("destroy", a.GetText())
	}
	if err := c.checkDestruction(a.GetText()); err != nil {
		return err
	}
	return c.server.destroy(a.GetText())
}

func (c *connection) listFederations(*fp.Nothing) error {
	list := &fp.FederationReport_List{}
	for _, name := range c.server.Federations() {
		if d := c.server.find(name); d != nil && c.caller().MaySee(name) {
			list.Federations = append(list.Federations, &fp.FederationReport_Federation{Name: name, TimeImplementation: d.scale.Name()})
		}
	}
	c.session.Callback(&fp.Callback{Service: &fp.Callback_ReportFederationExecutions{ReportFederationExecutions: &fp.FederationReport{List: list}}})
	return nil
}

func (c *connection) listMembers(a *fp.Text) error {
	if !c.caller().MaySee(a.GetText()) {
		return c.unauthorized("see", a.GetText())
	}
	d := c.server.find(a.GetText())
	if d == nil {
		c.session.Callback(&fp.Callback{Service: &fp.Callback_ReportFederationExecutionDoesNotExist{ReportFederationExecutionDoesNotExist: a}})
		return nil
	}
	report := &fp.MemberReport{Federation: d.name, List: &fp.MemberReport_List{}}
	if m := c.server.anyMember(d); m != nil {
		m.seat.Locked(c.session.Context(), func() {
			for _, p := range m.execution.listPeers() {
				report.List.Federates = append(report.List.Federates, &fp.MemberReport_Federate{Name: p.title(), Type: p.kind})
			}
		})
	}
	c.session.Callback(&fp.Callback{Service: &fp.Callback_ReportFederationExecutionMembers{ReportFederationExecutionMembers: report}})
	return nil
}
