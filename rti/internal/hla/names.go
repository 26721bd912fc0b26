package hla

import (
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

func checkNames(names []string) error {
	if len(names) == 0 {
		return fedpro.Raise("NameSetWasEmpty", "give at least one name")
	}
	for _, name := range names {
		if name == "" || strings.HasPrefix(name, "HLA") {
			return fedpro.Raise("IllegalName", "an object's name can't be empty or start with HLA, as %.255q does", name)
		}
	}
	return nil
}

// reserve takes all of the names or none.
func (m *member) reserve(names []string) (reserved bool, err error) {
	x := m.execution
	if err := checkNames(names); err != nil {
		return false, err
	}
	if slices.ContainsFunc(names, func(name string) bool { return x.reserved[name] != nil || x.objects.isInUse(name) }) {
		return false, nil
	}
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	bytes := 0
	for _, name := range names {
		bytes += entryBytes + len(name)
	}
	if err := x.charge(bytes); err != nil {
		return false, err
	}
	for _, name := range names {
		x.reserved[name], m.reserved[name] = m, true
	}
	return true, nil
}

func (m *member) reserveName(a *fp.Text) error {
	switch reserved, err := m.reserve([]string{a.GetText()}); {
	case err != nil:
		return err
	case reserved:
		m.call(&fp.Callback{Service: &fp.Callback_ObjectInstanceNameReservationSucceeded{ObjectInstanceNameReservationSucceeded: a}})
	default:
		m.call(&fp.Callback{Service: &fp.Callback_ObjectInstanceNameReservationFailed{ObjectInstanceNameReservationFailed: a}})
	}
	return nil
}

func (m *member) reserveNames(a *fp.Names) error {
	switch reserved, err := m.reserve(a.GetNames()); {
	case err != nil:
		return err
	case reserved:
		m.call(&fp.Callback{Service: &fp.Callback_MultipleObjectInstanceNameReservationSucceeded{MultipleObjectInstanceNameReservationSucceeded: a}})
	default:
		m.call(&fp.Callback{Service: &fp.Callback_MultipleObjectInstanceNameReservationFailed{MultipleObjectInstanceNameReservationFailed: a}})
	}
	return nil
}

func (m *member) releaseName(a *fp.Text) error {
	return m.releaseNames(&fp.Names{Names: []string{a.GetText()}})
}

func (m *member) releaseNames(a *fp.Names) error {
	for _, name := range a.GetNames() {
		if !m.reserved[name] {
			return m.notReserved(name)
		}
	}
	for _, name := range a.GetNames() {
		m.unreserve(name)
	}
	return nil
}

func (m *member) unreserve(name string) {
	if m.reserved[name] {
		delete(m.reserved, name)
		delete(m.execution.reserved, name)
		m.execution.refund(entryBytes + len(name))
	}
}

func (m *member) notReserved(name string) error {
	return fedpro.Raise("ObjectInstanceNameNotReserved", "federate %q has not reserved the name %.255q: reserve it first", m.name, name)
}
