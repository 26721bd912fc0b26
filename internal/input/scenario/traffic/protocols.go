package traffic

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// What a flow can name. Controls grows as code is registered.
var (
	Protocols = []netsim.Protocol{netsim.ProtocolTCP, netsim.ProtocolUDP, netsim.ProtocolRoCE, netsim.ProtocolUET}
	Controls  = []netsim.Control{
		netsim.ControlCUBIC, netsim.ControlNewReno, netsim.ControlDCTCP, netsim.ControlBBR, netsim.ControlBBR3,
		netsim.ControlDCQCN, netsim.ControlHPCC, netsim.ControlNSCC, netsim.ControlNone,
	}
)

func init() {
	extension.Watch(func(e *extension.Entry) {
		if code, ok := e.Code.(interface{ Control() netsim.Control }); ok {
			Controls = append(Controls, code.Control())
		}
	})
}

// Usual is what the rows of a flow file have, unless they say otherwise.
type Usual struct {
	Protocol     netsim.Protocol
	Congestion   netsim.Control // of the rows with that protocol
	DatagramSize uint32         // of the UDP rows
	Priority     *uint8         // or nil, for that of each row's protocol
}

// apply gives a flow a protocol, and what goes with that.
func (u Usual) apply(flow *netsim.Flow, protocol netsim.Protocol) {
	if flow.Protocol = protocol; protocol == u.Protocol {
		flow.Congestion = u.Congestion
	}
	if flow.Priority = UsualPriority(protocol); u.Priority != nil {
		flow.Priority = *u.Priority
	}
	if protocol == netsim.ProtocolUDP {
		flow.DatagramSize = u.DatagramSize
	}
}

// Flow is one of a file whose rows name no protocol, without its ends.
func (u Usual) Flow() (flow netsim.Flow) {
	u.apply(&flow, u.Protocol)
	return flow
}

// UsualPriority keeps the protocols apart, since each needs its own kind of queue. RoCE has 3 in most networks.
func UsualPriority(p netsim.Protocol) uint8 {
	return [...]uint8{netsim.ProtocolRoCE: 3, netsim.ProtocolUET: 4}[p]
}

// Priorities are those that a flow may have.
var Priorities = units.Counts(0, netsim.ControlPriority)

// Title names a protocol in a sentence.
func Title(p netsim.Protocol) string { return [...]string{"TCP", "UDP", "RoCE", "Ultra Ethernet"}[p] }

// WhereSizeIsSet says which key sizes the packets of a protocol other than UDP.
func WhereSizeIsSet(p netsim.Protocol) string {
	if p == netsim.ProtocolTCP {
		return "TCP's segments take their size from tcp.mss"
	}
	return fmt.Sprintf("%s's packets take their size from %v.mtu", Title(p), p)
}

// CheckControl says why a protocol can't have a control. It returns the usual one as [netsim.ControlUsual].
func CheckControl(c netsim.Control, p netsim.Protocol, tcp netsim.Control) (netsim.Control, error) {
	switch usual := netsim.ControlUsual.For(p, tcp); {
	case c == netsim.ControlUsual || c == usual:
		return netsim.ControlUsual, nil
	case c.Suits(p):
		return c, nil
	case p == netsim.ProtocolUDP:
		return 0, fmt.Errorf("UDP has no congestion control: leave %v out", c)
	case c > netsim.ControlBBR3:
		return 0, fmt.Errorf("%v needs telemetry, which only RoCE carries: give its flows protocol: roce and congestion: %v", c, c)
	case p == netsim.ProtocolTCP:
		return 0, fmt.Errorf("TCP can't run %v: make the protocol roce or uet, or leave it out", c)
	}
	suitable := slices.DeleteFunc(slices.Clone(Controls), func(c netsim.Control) bool { return !c.Suits(p) })
	return 0, fmt.Errorf("%s can't run %v: use %s", Title(p), c, either(suitable))
}

func names[T fmt.Stringer](values []T) (words []string) {
	for _, value := range values {
		words = append(words, value.String())
	}
	return words
}

func either[T fmt.Stringer](values []T) string {
	words := names(values)
	return strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
}
