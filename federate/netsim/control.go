package netsim

import (
	"cmp"
	"slices"
)

// Control is the congestion control of one flow: a built-in one, or what [RegisterCongestion] returned.
type Control uint16

// The built-in congestion controls.
const (
	// ControlUsual is [TCP.Usual] for TCP, DCQCN for RoCE and NSCC for Ultra Ethernet.
	ControlUsual Control = iota
	ControlNewReno
	ControlCUBIC
	ControlDCTCP
	ControlDCQCN
	ControlHPCC
	ControlNSCC
	ControlNone // sends as fast as the link allows
	ControlBBR  // version 1, as in Linux
	ControlBBR3 // version 3, as in draft-ietf-ccwg-bbr

	firstRegistered Control = 256
)

var controlNames = []string{"", "newreno", "cubic", "dctcp", "dcqcn", "hpcc", "nscc", "none", "bbr", "bbr3"}

// String gives the control's name in lower case. That of ControlUsual is empty.
func (c Control) String() string {
	if int(c) < len(controlNames) {
		return controlNames[c]
	}
	if code := c.registered(); code != nil {
		return code.entry.Name
	}
	return "unknown"
}

// Usual is the control of the TCP flows that name none.
func (t *TCP) Usual() Control { return cmp.Or(t.Control, ControlNewReno+Control(t.Congestion)) }

// For is the control that a flow of a protocol runs, given [TCP.Usual].
func (c Control) For(p Protocol, tcp Control) Control {
	switch {
	case c != ControlUsual:
		return c
	case p == ProtocolTCP:
		return tcp
	case p == ProtocolRoCE:
		return ControlDCQCN
	case p == ProtocolUET:
		return ControlNSCC
	}
	return ControlNone
}

// Suits reports whether a flow of a protocol can have the control.
func (c Control) Suits(p Protocol) bool {
	switch c {
	case ControlUsual:
		return true
	case ControlNewReno, ControlCUBIC, ControlDCTCP, ControlBBR, ControlBBR3:
		return p == ProtocolTCP
	case ControlDCQCN, ControlHPCC:
		return p == ProtocolRoCE
	case ControlNSCC:
		return p == ProtocolUET
	case ControlNone:
		return p != ProtocolTCP
	}
	return c.registered() != nil && (p == ProtocolRoCE || p != ProtocolUDP && !c.needs(NeedTelemetry))
}

func (c Control) needs(n Need) bool {
	if c < firstRegistered {
		return c == ControlDCTCP && n == NeedMarks || c == ControlHPCC && n == NeedTelemetry
	}
	code := c.registered()
	return code != nil && slices.Contains(code.needs, n)
}

// UsesECN reports whether a TCP flow's packets can be marked.
func (t *TCP) UsesECN(c Control) bool { return t.ECN || c.For(ProtocolTCP, t.Usual()).needs(NeedMarks) }
