package hla

import (
	"encoding/binary"
	"math"
	"net"
	"strings"
	"unicode/utf16"

	"github.com/fedsim-rti/fedsim/internal/release"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/notice"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// otherKind is the type of a federate that does not speak the HLA.
const otherKind = "fedsim"

// counts are of a federate's calls and callbacks, for its management object.
type counts struct {
	updates, reflections, sent, received     int
	registered, discovered, deleted, removed int
}

// federationValues and the next two have the attributes of management objects that are served. Nil means that one has no value now.
var federationValues = map[string]func(*Execution) []byte{
	"HLAfederationName":          func(x *Execution) []byte { return encodeText(x.definition.name) },
	"HLARTIversion":              func(*Execution) []byte { return encodeVersion() },
	"HLAMIMdesignator":           func(*Execution) []byte { return encodeText("HLAstandardMIM") },
	"HLAFOMmoduleDesignatorList": func(x *Execution) []byte { return encodeList(x.catalog.model.Modules(), encodeText) },
	"HLAtimeImplementationName":  func(x *Execution) []byte { return encodeText(x.definition.scale.Name()) },
	"HLAautoProvide":             func(x *Execution) []byte { return encodeBoolean(x.catalog.switches().autoProvide) },
	"HLAfederatesInFederation":   func(x *Execution) []byte { return encodeList(x.listPeers(), (*peer).encodeHandle) },
}

var peerValues = map[string]func(*peer) []byte{
	"HLAfederateHandle": (*peer).encodeHandle,
	"HLAfederateName":   func(p *peer) []byte { return encodeText(p.title()) },
	"HLAfederateType":   func(p *peer) []byte { return encodeText(p.kind) },
	"HLARTIversion":     func(*peer) []byte { return encodeVersion() },
	"HLAfederateState":  func(*peer) []byte { return encodeCount(1) }, // active, as there is no saving
}

var memberValues = map[string]func(*member) []byte{
	"HLAfederateHost":              (*member).encodeHost,
	"HLAFOMmoduleDesignatorList":   func(m *member) []byte { return encodeList(m.modules, encodeText) },
	"HLAtimeConstrained":           func(m *member) []byte { return encodeBoolean(m.constrained) },
	"HLAtimeRegulating":            func(m *member) []byte { return encodeBoolean(m.regulating) },
	"HLAasynchronousDelivery":      func(m *member) []byte { return encodeBoolean(m.anyTime) },
	"HLAtimeManagerState":          func(m *member) []byte { return encodeBoolean(m.request != nil) },
	"HLAlogicalTime":               func(m *member) []byte { return encodeBytes(m.time.Encode()) },
	"HLAlookahead":                 (*member).encodeLookahead,
	"HLAGALT":                      func(m *member) []byte { galt, _ := m.seat.Bounds(); return m.encodeBound(galt) },
	"HLALITS":                      func(m *member) []byte { _, lits := m.seat.Bounds(); return m.encodeBound(lits) },
	"HLAupdatesSent":               func(m *member) []byte { return encodeCount(m.counts.updates) },
	"HLAreflectionsReceived":       func(m *member) []byte { return encodeCount(m.counts.reflections) },
	"HLAinteractionsSent":          func(m *member) []byte { return encodeCount(m.counts.sent) },
	"HLAinteractionsReceived":      func(m *member) []byte { return encodeCount(m.counts.received) },
	"HLAobjectInstancesRegistered": func(m *member) []byte { return encodeCount(m.counts.registered) },
	"HLAobjectInstancesDiscovered": func(m *member) []byte { return encodeCount(m.counts.discovered) },
	"HLAobjectInstancesDeleted":    func(m *member) []byte { return encodeCount(m.counts.deleted) },
	"HLAobjectInstancesRemoved":    func(m *member) []byte { return encodeCount(m.counts.removed) },
}

// manage registers a management object.
func (x *Execution) manage(className, name string, about *peer) *object {
	o := &object{name: name, class: x.catalog.byTopic[className], managed: true, about: about}
	x.weight += int64(o.weight())
	x.add(o)
	x.announce(o)
	return o
}

// report tells all who want it the new value of an attribute of a management object.
func (x *Execution) report(o *object, name string) {
	f := o.class.fieldNamed(name)
	for c := o.class; c != nil && f != nil; c = c.parent {
		for _, m := range c.subscribers {
			m.holdReport(o, attributeSet{f})
		}
	}
}

// holdReport sends the values as they are when the federate can take them, so one that is not advancing is owed only one callback.
func (m *member) holdReport(o *object, attributes attributeSet) {
	owed, held := m.reports[o]
	if m.reports[o] = owed.with(attributes...); held {
		return
	}
	m.hold(atOnce, func() {
		a := arrival{Notice: &notice.Notice{}}
		for _, f := range m.reports[o] {
			if data := m.execution.valueOf(o, f.name); data != nil {
				a.Values = append(a.Values, notice.Value{Name: f.name, Data: data})
			}
		}
		delete(m.reports, o)
		m.reflect(o, a)
	})
	m.release()
}

func (x *Execution) valueOf(o *object, name string) []byte {
	switch p := o.about; {
	case p == nil && federationValues[name] != nil:
		return federationValues[name](x)
	case p == nil:
	case peerValues[name] != nil:
		return peerValues[name](p)
	case memberValues[name] != nil && p.member != nil && p.member.present:
		return memberValues[name](p.member)
	}
	return nil
}

// isManagement reports whether an interaction class is one of the standard's own.
func (c *class) isManagement() bool {
	return c.declared.Management && strings.HasPrefix(c.name[strings.LastIndexByte(c.name, '.')+1:], "HLA")
}

func (p *peer) encodeHandle() []byte { return encodeBytes(p.handle.wire().GetData()) }

func (m *member) encodeHost() []byte {
	host, _, _ := net.SplitHostPort(m.connection.session.From()) // empty for a socket
	return encodeText(host)
}

func (m *member) encodeLookahead() []byte {
	if !m.regulating {
		return encodeBytes(nil)
	}
	return encodeBytes(m.lookahead.Encode())
}

func (m *member) encodeBound(b tm.Bound) []byte {
	return encodeBytes(m.bound(b).GetBound().GetTime().GetData())
}

func encodeVersion() []byte { return encodeText("fedsim " + release.Version()) }

func encodeCount(n int) []byte {
	return binary.BigEndian.AppendUint32(nil, uint32(min(n, math.MaxInt32)))
}

func encodeBoolean(b bool) []byte {
	if b {
		return encodeCount(1)
	}
	return encodeCount(0)
}

func encodeBytes(data []byte) []byte { return append(encodeCount(len(data)), data...) }

// encodeText makes an HLAunicodeString.
func encodeText(text string) []byte {
	units := utf16.Encode([]rune(text))
	data := encodeCount(len(units))
	for _, unit := range units {
		data = binary.BigEndian.AppendUint16(data, unit)
	}
	return data
}

// encodeList makes an HLAvariableArray of elements that start on four bytes.
func encodeList[T any](elements []T, encode func(T) []byte) []byte {
	data := encodeCount(len(elements))
	for _, element := range elements {
		data = append(append(data, make([]byte, -len(data)&3)...), encode(element)...)
	}
	return data
}
