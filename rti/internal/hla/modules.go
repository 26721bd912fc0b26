package hla

import (
	"errors"
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/rti/internal/fom"
)

// The exceptions for the faults of a module, and of one that is given as the MIM.
var (
	moduleExceptions = map[fom.Fault]string{fom.Unopened: "CouldNotOpenFOM", fom.Unreadable: "ErrorReadingFOM", fom.Inconsistent: "InconsistentFOM"}
	mimExceptions    = map[fom.Fault]string{fom.Unopened: "CouldNotOpenMIM", fom.Unreadable: "ErrorReadingMIM", fom.Inconsistent: "InconsistentFOM"}
)

func asException(err error, exceptions map[fom.Fault]string) error {
	if fault, ok := errors.AsType[*fom.Error](err); ok {
		return fedpro.Raise(exceptions[fault.Fault], "%v", err)
	}
	return err
}

func readModules(sent *fp.Modules) ([]*fom.Module, error) {
	modules, err := fom.FromCall(sent.GetModules()...)
	return modules, asException(err, moduleExceptions)
}

// newModel takes a MIM, which may be nil, as one more module.
func newModel(mim *fp.Module, sent *fp.Modules) (*fom.Model, error) {
	modules, err := readModules(sent)
	if err != nil {
		return nil, err
	}
	if mim != nil {
		own, err := fom.FromCall(mim)
		if err != nil {
			return nil, asException(err, mimExceptions)
		}
		modules = append(modules, own...)
	}
	model, err := fom.New(modules...)
	return model, asException(err, moduleExceptions)
}

func (d *definition) merged(model *fom.Model, modules []*fom.Module) (*fom.Model, error) {
	model, err := model.Extend(modules...)
	if err != nil {
		return nil, asException(err, moduleExceptions)
	}
	return model, d.checkRoom(model)
}

func (d *definition) checkRoom(model *fom.Model) error {
	if model.Memory() > d.room {
		return fmt.Errorf("the object model would take about %d kB, which is over half of the daemon's --max-federation-memory: give fewer modules, or raise that", model.Memory()/1000)
	}
	return nil
}

func moduleNames(modules []*fom.Module) (names []string) {
	for _, module := range modules {
		names = append(names, module.Name)
	}
	return names
}
