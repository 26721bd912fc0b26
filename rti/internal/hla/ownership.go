package hla

import (
	"cmp"
	"maps"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// standing is that of one attribute of one object, once it is no longer as registered.
type standing struct {
	owner     *member // nil for nobody
	delivery  delivery
	divesting bool // by negotiation
	claims    []claim
}

// claim is a federate's wish to own an attribute. They are met in order.
type claim struct {
	member *member
	// ifAvailable makes it last only as long as the owner is divesting.
	ifAvailable bool
}

// owner is nil for an attribute that is nobody's, or the RTI's.
func (o *object) owner(f *field) *member {
	if s := o.standings[f]; s != nil {
		return s.owner
	}
	if o.initial.has(f) {
		return o.first
	}
	return nil
}

func (x *Execution) standing(o *object, f *field) *standing {
	if o.standings[f] == nil {
		s := &standing{owner: o.owner(f), delivery: f.delivery}
		if o.standings == nil {
			o.standings = map[*field]*standing{}
		}
		o.standings[f], x.weight = s, x.weight+standingBytes
	}
	return o.standings[f]
}

func (o *object) ownedBy(m *member) attributeSet {
	return o.initial.with(slices.Collect(maps.Keys(o.standings))...).where(func(f *field) bool { return o.owner(f) == m })
}

func (o *object) wantedBy(m *member) attributeSet {
	if o.standings == nil {
		return nil
	}
	return setOf(slices.Collect(maps.Keys(o.standings))).where(func(f *field) bool { return o.isWantedBy(m, f) })
}

func (o *object) claims(f *field) []claim {
	if s := o.standings[f]; s != nil {
		return s.claims
	}
	return nil
}

func (o *object) isWanted(f *field) bool { return len(o.claims(f)) > 0 }

func (o *object) isWantedBy(m *member, f *field) bool {
	return slices.ContainsFunc(o.claims(f), func(c claim) bool { return c.member == m })
}

func (o *object) isBeingDivested(f *field) bool {
	return o.standings[f] != nil && o.standings[f].divesting
}

func (o *object) withdraw(m *member, attributes attributeSet) {
	for _, f := range attributes {
		o.standings[f].claims = slices.DeleteFunc(o.claims(f), func(c claim) bool { return c.member == m })
	}
}

// turnDown ends the claims that match, and tells their federates.
func (o *object) turnDown(attributes attributeSet, tag []byte, matches func(claim) bool) {
	var refused shares
	for _, f := range attributes.where(o.isWanted) {
		o.standings[f].claims = slices.DeleteFunc(o.claims(f), func(c claim) bool {
			if matches(c) {
				refused.add(c.member, f)
			}
			return matches(c)
		})
	}
	refused.tell(o, tag, unavailable)
}

func isIfAvailable(c claim) bool { return c.ifAvailable }

// divest takes attributes from their one owner. Each goes to its first claimant, or is offered to all who could own it.
func (x *Execution) divest(o *object, attributes attributeSet, tag []byte) {
	if len(attributes) == 0 {
		return
	}
	former, unwanted := o.owner(attributes[0]), attributes.where(func(f *field) bool { return !o.isWanted(f) })
	if o.standings == nil && len(attributes) == len(o.initial) {
		o.first, o.initial = nil, nil // so that a resignation leaves its objects no larger
	} else {
		x.handOver(o, attributes, tag)
	}
	if o.first == former && !former.present {
		o.first = nil
	}
	x.offer(o, unwanted, tag, former)
	former.watch(o)
}

// handOver gives each attribute to its first claimant, or to nobody.
func (x *Execution) handOver(o *object, attributes attributeSet, tag []byte) {
	var heirs, rivalled shares
	for _, f := range attributes {
		s := x.standing(o, f)
		if s.owner, s.divesting, s.delivery = nil, false, f.delivery; len(s.claims) > 0 {
			s.owner, s.claims = s.claims[0].member, s.claims[1:]
			heirs.add(s.owner, f)
		}
	}
	for _, heir := range heirs {
		heir.member.applyDefaults(o, heir.attributes)
	}
	heirs.tell(o, tag, acquired)
	o.turnDown(attributes, nil, isIfAvailable)
	for _, f := range attributes.where(o.isWanted) {
		rivalled.add(o.owner(f), f)
	}
	rivalled.tell(o, nil, pleaseRelease)
	if len(heirs) > 0 {
		x.announce(o)
	}
}

func (x *Execution) offer(o *object, attributes attributeSet, tag []byte, from *member) {
	for _, m := range x.members {
		if c := m.knownAs(o); c != nil && m != from {
			m.tell(o, attributes.where(m.published[c].has), tag, pleaseAssume)
		}
	}
}

// divestible looks up attributes that the federate owns, of an object that can still change hands.
func (m *member) divestible(a *fp.Attributes) (*object, attributeSet, error) {
	o, attributes, err := m.ownedAttributes(a.GetOf(), a.GetAttributes())
	if err != nil {
		return nil, nil, err
	}
	return o, attributes, cmp.Or(o.checkAlive(), checkCopies(len(a.GetTag()), len(m.execution.members)))
}

func (o *object) checkAlive() error {
	if o.deleted {
		return fedpro.Raise("ObjectInstanceNotKnown", "%q has been deleted, and its removal is on its way", o.name)
	}
	return nil
}

func (m *member) divestUnconditionally(a *fp.Attributes) error {
	o, attributes, err := m.divestible(a)
	if err == nil {
		m.execution.divest(o, attributes, a.GetTag())
	}
	return err
}

func (m *member) divestByNegotiation(a *fp.Attributes) error {
	o, attributes, err := m.divestible(a)
	if err != nil {
		return err
	}
	if err := attributes.refuse(o.isBeingDivested, "AttributeAlreadyBeingDivested", "is on offer already"); err != nil {
		return err
	}
	for _, f := range attributes {
		m.execution.standing(o, f).divesting = true
	}
	wanted := attributes.where(o.isWanted)
	m.tell(o, wanted, nil, pleaseConfirm)
	m.execution.offer(o, attributes.without(wanted), a.GetTag(), m)
	return nil
}

// beingDivested is divestible for attributes that are on offer.
func (m *member) beingDivested(a *fp.Attributes) (*object, attributeSet, error) {
	o, attributes, err := m.divestible(a)
	if err != nil {
		return nil, nil, err
	}
	return o, attributes, attributes.refuse(func(f *field) bool { return !o.isBeingDivested(f) }, "AttributeDivestitureWasNotRequested", "is not on offer")
}

func (m *member) confirmDivestiture(a *fp.Attributes) error {
	o, attributes, err := m.beingDivested(a)
	if err != nil {
		return err
	}
	if err := attributes.refuse(func(f *field) bool { return !o.isWanted(f) }, "NoAcquisitionPending", "is wanted by nobody"); err != nil {
		return err
	}
	m.execution.divest(o, attributes, a.GetTag())
	return nil
}

func (m *member) cancelDivestiture(a *fp.Attributes) error {
	o, attributes, err := m.beingDivested(a)
	if err != nil {
		return err
	}
	for _, f := range attributes {
		o.standings[f].divesting = false
	}
	o.turnDown(attributes, nil, isIfAvailable)
	m.tell(o, attributes.where(o.isWanted), nil, pleaseRelease)
	return nil
}

func (m *member) divestIfWanted(a *fp.Attributes) (proto.Message, error) {
	o, attributes, err := m.divestible(a)
	if err != nil {
		return nil, err
	}
	wanted := attributes.where(o.isWanted)
	m.execution.divest(o, wanted, a.GetTag())
	return &fp.HandleSetResult{Set: wanted.wire()}, nil
}

func (m *member) denyRelease(a *fp.Attributes) error {
	o, attributes, err := m.divestible(a)
	if err == nil {
		o.turnDown(attributes, a.GetTag(), func(claim) bool { return true })
	}
	return err
}

func (m *member) queryOwnership(a *fp.Attributes) error {
	o, attributes, err := m.objectAttributes(a.GetOf(), a.GetAttributes())
	if err != nil {
		return err
	}
	var owners shares
	for _, f := range attributes {
		owners.add(o.owner(f), f)
	}
	for _, share := range owners {
		switch {
		case o.managed:
			m.tell(o, share.attributes, nil, ownedByRTI)
		case share.member == nil:
			m.tell(o, share.attributes, nil, notOwned)
		default:
			owner := &fp.Owner{Object: a.GetOf(), Attributes: share.attributes.wire(), Federate: share.member.handle.wire()}
			m.call(&fp.Callback{Service: &fp.Callback_InformAttributeOwnership{InformAttributeOwnership: owner}})
		}
	}
	return nil
}

func (m *member) isOwner(a *fp.Member) (proto.Message, error) {
	o, f, err := m.objectAttribute(a)
	if err != nil {
		return nil, err
	}
	return &fp.BoolResult{Value: o.owner(f) == m}, nil
}
