package scenario

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
)

// flowSizes are the sizes that a flow may have with segments of mss bytes.
func flowSizes(mss int) key.Type[int64] {
	return key.Quantity[int64](traffic.Sizes(mss)).WithRange("1 byte to 2^31-1 segments")
}

// UsualDatagramSize is the default from edition 2 on.
const UsualDatagramSize = 1460

var (
	datagramSizes     = key.Or(key.Quantity[uint32](traffic.DatagramSizes), "mss", 0)
	usualDatagramSize = key.Default("mss").Since(2, key.Default(strconv.Itoa(UsualDatagramSize)))
	protocols         = named(traffic.Protocols)
	controls          = controlsAmong(traffic.Controls)
	priorities        = key.Quantity[int](traffic.Priorities)
	usualPriority     = key.Computed("`3` for `roce`, `4` for `uet`, otherwise `0`")
	usualControl      = key.Computed("`tcp.congestion` for `tcp`, `dcqcn` for `roce`, `nscc` for `uet`")
)

// controlsAmong is a choice among some built-in congestion controls, and all that are registered.
func controlsAmong(builtIn []netsim.Control) key.Type[netsim.Control] {
	choice := key.Choice(named(builtIn).Words...)
	choice.Advice = adviceOnCode
	parse := func(text string) (netsim.Control, error) {
		if err := choice.Check(text); err != nil {
			return builtIn[0], err
		}
		return traffic.Controls[slices.IndexFunc(traffic.Controls, func(c netsim.Control) bool { return strings.EqualFold(c.String(), text) })], nil
	}
	t := key.Custom(*choice.Form, parse, netsim.Control.String)
	extension.Watch(func(e *extension.Entry) {
		if e.Kind == extension.Congestion {
			t.Words = append(slices.Clone(t.Words), e.Name)
			choice.Words = t.Words
		}
	})
	return t
}

// named is a choice among values, by their own names.
func named[T interface {
	comparable
	String() string
}](values []T) key.Type[T] {
	options := make([]key.Option[T], len(values))
	for i, value := range values {
		options[i] = key.Option[T]{Word: value.String(), Value: value}
	}
	return key.Enum(options)
}

var (
	protocolKeys = key.NewSet("Protocol and pace", "One flow and every generator take these keys. All but `protocol`, `congestion` and `priority` are for UDP only.")
	flowProtocol = key.New(protocolKeys, "protocol", protocols, key.Default("tcp"),
		"The protocol that carries the data. `roce` and `uet` are [RoCE and Ultra Ethernet](rdma.md).")
	flowCongestion = key.New(protocolKeys, "congestion", controls, usualControl,
		"The congestion control: any of `tcp.congestion` for `tcp`; `dcqcn`, `hpcc` or `none` for `roce`; `nscc` or `none` for `uet`.")
	flowPriority = key.New(protocolKeys, "priority", priorities, usualPriority,
		"The flow's [class](switches.md#classes) at every link. A higher one goes first, unless the classes have weights.")

	udpKeys = key.NewSet("", "")
	_       = protocolKeys.Include(udpKeys)
	udpRate = key.New(udpKeys, "rate", key.Or(bandwidths, "link", 0), key.Default("link"),
		"How fast a UDP flow sends its payload. `link` is as fast as its first link allows.")
	udpDatagramSize = key.New(udpKeys, "datagram_size", datagramSizes, usualDatagramSize,
		"The bytes of payload in each of a UDP flow's datagrams but the last. Headers add 28 bytes. `mss` is the value of `tcp.mss`.")
	udpDuration = key.New(udpKeys, "duration", startTimes, key.Optional,
		"How long a UDP flow with a `rate` lasts, in place of `size`. The flow gets the bytes that it would send in this time.")
	udpOn = key.New(udpKeys, "on", key.Quantity[time.Duration](traffic.Periods), key.Computed("always on"),
		"How long a UDP flow sends before each pause. Give both `on` and `off`, or neither.")
	udpOff = key.New(udpKeys, "off", key.Quantity[time.Duration](traffic.Periods), key.Computed("no pauses"),
		"How long each pause lasts.")
	udpPeriodLengths = key.New(udpKeys, "periods", key.Choice("fixed", "exponential"), key.Default("fixed"),
		"Whether `on` and `off` are exact lengths, or the means of random ones. With `exponential`, `duration` holds only on average.")
)

// readProtocol reads a flow's protocol, congestion control and priority.
func (item trafficItem) readProtocol() (flow netsim.Flow) {
	section := item.Section
	flow.Protocol = flowProtocol.Read(section)
	item.readService(&flow, flowCongestion, flowPriority)
	return flow
}

// readPace reads a flow's protocol and, for UDP, when and how fast it sends.
func (item trafficItem) readPace() netsim.Flow {
	section, flow := item.Section, item.readProtocol()
	if flow.Protocol != netsim.ProtocolUDP {
		for _, k := range udpKeys.Own {
			if k == udpDatagramSize.Declaration && item.Has(k) {
				item.Failf(k, "%s: remove this key, or add protocol: udp", traffic.WhereSizeIsSet(flow.Protocol))
			} else if item.Has(k) {
				item.Failf(k, "%s finds its own pace: remove this key, or add protocol: udp", traffic.Title(flow.Protocol))
			}
		}
		return flow
	}
	flow.Rate, flow.DatagramSize = udpRate.Read(section), udpDatagramSize.Read(section)
	if item.Has(udpOn) || item.Has(udpOff) || item.Has(udpPeriodLengths) {
		item.Require(udpOn, udpOff)
		flow.On, flow.Off = udpOn.Read(section), udpOff.Read(section)
		flow.Exponential = udpPeriodLengths.Read(section) == "exponential"
	}
	return flow
}

// readService reads the congestion control and the priority of a flow that has its protocol.
func (item trafficItem) readService(flow *netsim.Flow, control key.Key[netsim.Control], priority key.Key[int]) {
	flow.Congestion = item.readControl(control, flow.Protocol)
	if flow.Priority = traffic.UsualPriority(flow.Protocol); item.Has(priority) || flow.Protocol.RDMA() {
		flow.Priority = uint8(priority.ReadOr(item.Section, int(flow.Priority)))
	}
}

// readControl returns 0 for the protocol's usual control, so that naming it changes no fingerprint.
func (item trafficItem) readControl(k key.Key[netsim.Control], protocol netsim.Protocol) netsim.Control {
	if !item.Has(k) && !protocol.RDMA() {
		return netsim.ControlUsual
	}
	tcp := item.scenario.Network.TCP.Usual()
	control, err := traffic.CheckControl(k.ReadOr(item.Section, netsim.ControlUsual.For(protocol, tcp)), protocol, tcp)
	if err != nil {
		item.Failf(k, "%w", err)
	}
	return control
}

// readFixedSize reads a size, or the duration of a UDP flow that has a rate.
func (item trafficItem) readFixedSize(sizeKey key.Key[int64], flow netsim.Flow, fallback int64) int64 {
	mss := flow.Payload(item.scenario.Network.TCP.MSS)
	if !item.Has(udpDuration) {
		return sizeKey.As(flowSizes(mss)).ReadOr(item.Section, fallback)
	}
	size := traffic.SizeFor(flow, udpDuration.Read(item.Section))
	switch most := traffic.Sizes(mss).Max; {
	case item.Has(sizeKey):
		item.Failf(item.Latest(udpDuration, sizeKey), "the flow has both a size and a duration: keep one")
	case flow.Rate == 0:
		item.Failf(udpDuration, "the flow has no rate: add one such as rate: 10Mbps")
	case size < 1 || size > float64(most):
		item.Failf(udpDuration, "at this rate it comes to %.3g bytes, and a flow has 1 to %d: change one of them", size, most)
	default:
		return int64(size)
	}
	return fallback
}
