package hla

import (
	"cmp"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

func (m *member) acquirable(a *fp.Attributes) (*object, attributeSet, error) {
	o, attributes, err := m.objectAttributes(a.GetOf(), a.GetAttributes())
	if err != nil {
		return nil, nil, err
	}
	c := m.knownAs(o)
	if !m.publishes(c) {
		return nil, nil, fedpro.Raise("ObjectClassNotPublished", "federate %q does not publish %q", m.name, c.name)
	}
	return o, attributes, cmp.Or(
		attributes.refuse(func(f *field) bool { return !m.published[c].has(f) }, "AttributeNotPublished", "must be published first"),
		attributes.refuse(func(f *field) bool { return o.owner(f) == m }, "FederateOwnsAttributes", "is this federate's already"),
		m.execution.charge(0))
}

func (m *member) acquire(a *fp.Attributes) error {
	o, attributes, err := m.acquirable(a)
	if err == nil {
		m.claim(o, attributes, a.GetTag(), false)
	}
	return err
}

func (m *member) acquireIfAvailable(a *fp.Attributes) error {
	o, attributes, err := m.acquirable(a)
	if err != nil {
		return err
	}
	if err := attributes.refuse(func(f *field) bool { return o.isWantedBy(m, f) }, "AttributeAlreadyBeingAcquired", "has been asked for already"); err != nil {
		return err
	}
	m.claim(o, attributes, a.GetTag(), true)
	return nil
}

func (m *member) claim(o *object, attributes attributeSet, tag []byte, ifAvailable bool) {
	var free, refused attributeSet
	var divesters, keepers shares
	for _, f := range attributes {
		switch owner := o.owner(f); {
		case o.managed || o.deleted || ifAvailable && owner != nil && !o.isBeingDivested(f):
			refused = append(refused, f)
			continue
		case owner == nil:
			free = append(free, f)
		case !o.isBeingDivested(f):
			keepers.add(owner, f)
		case !o.isWanted(f): // or the owner has been asked already
			divesters.add(owner, f)
		}
		s := m.execution.standing(o, f)
		if i := slices.IndexFunc(s.claims, func(c claim) bool { return c.member == m }); i >= 0 {
			s.claims[i].ifAvailable = false
		} else {
			s.claims, m.stakes[o] = append(s.claims, claim{m, ifAvailable}), true
		}
	}
	m.execution.handOver(o, free, tag)
	m.tell(o, refused, tag, unavailable)
	divesters.tell(o, tag, pleaseConfirm)
	keepers.tell(o, tag, pleaseRelease)
}

func (m *member) cancelAcquisition(a *fp.Attributes) error {
	o, attributes, err := m.objectAttributes(a.GetOf(), a.GetAttributes())
	if err != nil {
		return err
	}
	if err := cmp.Or(
		attributes.refuse(func(f *field) bool { return o.owner(f) == m }, "AttributeAlreadyOwned", "is this federate's already"),
		attributes.refuse(func(f *field) bool { return !o.isWantedBy(m, f) }, "AttributeAcquisitionWasNotRequested", "has not been asked for"),
	); err != nil {
		return err
	}
	o.withdraw(m, attributes)
	m.tell(o, attributes, nil, cancelled)
	return nil
}

// The callbacks of ownership.

func pleaseAssume(a *fp.Attributes) *fp.Callback {
	return &fp.Callback{Service: &fp.Callback_RequestAttributeOwnershipAssumption{RequestAttributeOwnershipAssumption: a}}
}

func pleaseConfirm(a *fp.Attributes) *fp.Callback {
	return &fp.Callback{Service: &fp.Callback_RequestDivestitureConfirmation{RequestDivestitureConfirmation: a}}
}

func pleaseRelease(a *fp.Attributes) *fp.Callback {
	return &fp.Callback{Service: &fp.Callback_RequestAttributeOwnershipRelease{RequestAttributeOwnershipRelease: a}}
}

func acquired(a *fp.Attributes) *fp.Callback {
	return &fp.Callback{Service: &fp.Callback_AttributeOwnershipAcquisitionNotification{AttributeOwnershipAcquisitionNotification: a}}
}

func unavailable(a *fp.Attributes) *fp.Callback {
	return &fp.Callback{Service: &fp.Callback_AttributeOwnershipUnavailable{AttributeOwnershipUnavailable: a}}
}

func cancelled(a *fp.Attributes) *fp.Callback {
	return &fp.Callback{Service: &fp.Callback_ConfirmAttributeOwnershipAcquisitionCancellation{ConfirmAttributeOwnershipAcquisitionCancellation: a}}
}

func notOwned(a *fp.Attributes) *fp.Callback {
	return &fp.Callback{Service: &fp.Callback_AttributeIsNotOwned{AttributeIsNotOwned: a}}
}

func ownedByRTI(a *fp.Attributes) *fp.Callback {
	return &fp.Callback{Service: &fp.Callback_AttributeIsOwnedByRti{AttributeIsOwnedByRti: a}}
}
