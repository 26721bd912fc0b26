package netsim

import (
	"cmp"
	"time"
)

// RoCE holds the settings that all RoCE flows share. A field at 0 has the default that its comment gives.
type RoCE struct {
	MTU int // payload bytes in a full packet: 4,096
	// Timeout is how long a sender waits for an acknowledgement before it goes back: the longest of 67 ms,
	// 4 base round trips, and the time that the slowest link takes for 8 MB.
	Timeout time.Duration
	Retries int // timeouts in a row that it answers before it gives up: 7
	DCQCN   DCQCN
	HPCC    HPCC
}

// DCQCN holds the settings of that control, whose defaults are those of network cards. Rates are in bits a second.
type DCQCN struct {
	Gain                 float64       // g: 1/256
	AlphaInterval        time.Duration // between updates of α: 1 µs
	DecreaseInterval     time.Duration // between cuts of the rate: 4 µs
	IncreaseInterval     time.Duration // between increases: 300 µs
	NotificationInterval time.Duration // the least time between a receiver's notifications: none
	RecoverySteps        int           // increases that only return towards the rate before the cut: 1
	Increase             int64         // the next step: 1/5,000 of the link's rate
	HyperIncrease        int64         // the steps after that: 1/500 of the link's rate
	MinRate              int64         // 1/100 of the link's rate
}

// HPCC holds the settings of that control. Rates are in bits a second.
type HPCC struct {
	Utilization float64 // η: 0.95
	Increase    int64   // the additive step: 1/2,500 of the link's rate
	MaxStage    int     // additive steps in a row before a multiplicative one: none
	MinRate     int64   // 1/100 of the link's rate
}

// UET holds the settings that all Ultra Ethernet flows share. A field at 0 has the default that its comment gives.
type UET struct {
	MTU       int // payload bytes in a full packet: 4,086
	Entropies int // how many values a flow sprays its packets over, up to MaxEntropies: 64
	AckBytes  int // a receiver acknowledges at least once for so many bytes: 16,384
	// Timeout is how long after sending a packet its sender takes it as lost: 15 µs and six full queues.
	Timeout time.Duration
	Retries int // timeouts with nothing heard, each twice as long as the last, that it answers before it gives up: 15
	// TargetDelay is the queueing delay that NSCC aims for: 0.75 of the base round trip.
	TargetDelay time.Duration
}

// Sizes in bytes of the packets of RoCE and Ultra Ethernet, and limits on their settings.
const (
	UsualRoCEMTU = 4096
	roceHeader   = 62 // Ethernet, IPv4, UDP, the base transport header and both checksums
	usualUETMTU  = 4086
	uetHeader    = 64
	MaxMTU       = 16384
	MaxEntropies = 256
	MaxRetries   = 200
	MaxAckBytes  = 1 << 20
	MaxSteps     = 1000 // of DCQCN's recovery, and HPCC's stages
)

// PacketSize is the bytes of payload and of headers in a full packet of a flow.
func (cfg *Config) PacketSize(f Flow) (payload, header int) {
	switch f.Protocol {
	case ProtocolRoCE, ProtocolUET:
		return rdmaPacketSize(f.Protocol, f.Congestion, &cfg.RoCE, &cfg.UET)
	case ProtocolUDP:
		return f.Payload(cfg.TCP.MSS), udpHeader
	}
	return cfg.TCP.MSS, tcpHeader
}

func rdmaPacketSize(p Protocol, c Control, roce *RoCE, uet *UET) (payload, header int) {
	switch {
	case p == ProtocolUET:
		return cmp.Or(uet.MTU, usualUETMTU), uetHeader
	case c.needs(NeedTelemetry):
		header = telemetryHeader
	}
	return cmp.Or(roce.MTU, UsualRoCEMTU), header + roceHeader
}

// withDefaults fills in those that are the same for every link.
func (r RoCE) withDefaults() RoCE {
	d := &r.DCQCN
	r.Retries, r.HPCC.Utilization = cmp.Or(r.Retries, 7), cmp.Or(r.HPCC.Utilization, 0.95)
	d.Gain, d.RecoverySteps = cmp.Or(d.Gain, 1.0/256), cmp.Or(d.RecoverySteps, 1)
	d.AlphaInterval, d.DecreaseInterval = cmp.Or(d.AlphaInterval, time.Microsecond), cmp.Or(d.DecreaseInterval, 4*time.Microsecond)
	d.IncreaseInterval = cmp.Or(d.IncreaseInterval, 300*time.Microsecond)
	return r
}

func (u UET) withDefaults() UET {
	u.Entropies, u.AckBytes, u.Retries = cmp.Or(u.Entropies, 64), cmp.Or(u.AckBytes, 16384), cmp.Or(u.Retries, 15)
	return u
}

// telemetryHeader is what HPCC adds to each packet and acknowledgement: room for five hops, as in its paper.
const telemetryHeader = 42
