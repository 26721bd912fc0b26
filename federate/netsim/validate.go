package netsim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// maxLinks lets both directions of every link be numbered in 32 bits.
const maxLinks = math.MaxInt32

func (cfg *Config) name(node uint32) string {
	if cfg.NodeName == nil {
		return "node " + strconv.FormatUint(uint64(node), 10)
	}
	return strconv.Quote(cfg.NodeName(node))
}

// check covers all but the flows, which are checked as they are read.
func (cfg *Config) check() error {
	switch {
	case cfg.Nodes < 0 || cfg.Nodes > sim.MaxEntities:
		return fmt.Errorf("the network has %d nodes: it may have 0 to %d", cfg.Nodes, sim.MaxEntities)
	case len(cfg.Links) > maxLinks:
		return fmt.Errorf("the network has %d links: the limit is %d", len(cfg.Links), maxLinks)
	}
	if err := extension.CheckParameters(cfg.Parameters); err != nil {
		return err
	}
	for i, l := range cfg.Links {
		if err := cfg.checkEnds(l.From, l.To); err != nil {
			return fmt.Errorf("link %d: %w", i, err)
		}
		if err := l.check(len(cfg.Policies)); err != nil {
			return fmt.Errorf("link %d, between %s and %s: %w", i, cfg.name(l.From), cfg.name(l.To), err)
		}
	}
	for i, p := range cfg.Policies {
		if err := p.check(); err != nil {
			return fmt.Errorf("policy %d: %w", i, err)
		}
	}
	return cmp.Or(cfg.TCP.check(), cfg.checkRDMA(), cfg.Switches.check(), cfg.checkNonForwarding(), cfg.checkFailures(),
		cfg.checkWeights(), cfg.checkChanges(), cfg.checkGateways(), cfg.Observe.check(len(cfg.Links)))
}

func (cfg *Config) checkEnds(from, to uint32) error {
	switch {
	case max(from, to) >= uint32(cfg.Nodes):
		return fmt.Errorf("there is no node %d: the network has %d, numbered from 0", max(from, to), cfg.Nodes)
	case from == to:
		return fmt.Errorf("both ends are %s", cfg.name(from))
	}
	return nil
}

func (l Link) check(policies int) error {
	switch {
	case l.Bandwidth < 1 || l.Bandwidth > MaxBandwidth:
		return fmt.Errorf("the bandwidth is %d bit/s: it must be 1 to %g", l.Bandwidth, MaxBandwidth)
	case l.Delay < 0 || l.Delay > MaxDelay:
		return fmt.Errorf("the delay is %v: it must be 0 to %v", l.Delay, MaxDelay)
	case int(l.Policy) >= max(policies, 1):
		return fmt.Errorf("there is no policy %d: the network has %d, numbered from 0", l.Policy, policies)
	}
	return nil
}

func (t TCP) check() error {
	switch {
	case t.MSS < 1 || t.MSS > MaxMSS:
		return fmt.Errorf("the MSS is %d bytes: it must be 1 to %d", t.MSS, MaxMSS)
	case t.SynTimeout < 0 || t.SynTimeout > maxRTO || t.AckDelay < 0 || t.AckDelay > maxRTO:
		return fmt.Errorf("the SYN timeout is %v and the delay of acknowledgements %v: each must be 0 to %v", t.SynTimeout, t.AckDelay, maxRTO)
	case t.InitialWindow < 1 || t.InitialWindow > MaxWindow:
		return fmt.Errorf("the initial window is %d segments: it must be 1 to %d", t.InitialWindow, MaxWindow)
	case t.ReceiveWindow < 1 || t.ReceiveWindow > MaxWindow:
		return fmt.Errorf("the receive window is %d segments: it must be 1 to %d", t.ReceiveWindow, MaxWindow)
	case t.MinRTO <= 0 || t.MinRTO > MaxDelay:
		return fmt.Errorf("the minimum retransmission timeout is %v: it must be above 0 and at most %v", t.MinRTO, MaxDelay)
	case t.Congestion > CongestionDCTCP:
		return fmt.Errorf("there is no congestion control %d", t.Congestion)
	case !t.Control.Suits(ProtocolTCP):
		return fmt.Errorf("TCP can't have the congestion control %v", t.Control)
	}
	return nil
}

func (cfg *Config) checkFlow(id int64, f Flow, reach *route.Reach) error {
	if err := cfg.checkEnds(f.From, f.To); err != nil {
		return fmt.Errorf("flow %d: %w", id, err)
	}
	var err error
	payload, _ := cfg.PacketSize(f)
	switch largest := MaxSegments * int64(payload); {
	case id > math.MaxInt32: // so that a cluster's flow ends can be numbered in 32 bits
		err = errors.New("there are too many flows")
	case f.Protocol > ProtocolUET:
		err = fmt.Errorf("there is no protocol %d", f.Protocol)
	case !f.Congestion.Suits(f.Protocol):
		err = fmt.Errorf("a %v flow can't have the congestion control %v", f.Protocol, f.Congestion)
	case f.DatagramSize != 0 && f.Protocol != ProtocolUDP:
		err = errors.New("only a UDP flow can have a datagram size")
	case f.DatagramSize > MaxDatagramSize:
		err = fmt.Errorf("the datagram size is %d bytes: it must be at most %d", f.DatagramSize, MaxDatagramSize)
	case f.Size < 1 || f.Size > largest:
		err = fmt.Errorf("the size is %d bytes: in packets of this size it must be 1 to %d", f.Size, largest)
	case f.Start < 0 || f.Start > horizon:
		err = fmt.Errorf("the start is %v: it must be 0 to %v", f.Start, horizon)
	case f.Rate < 0 || f.Rate > MaxBandwidth:
		err = fmt.Errorf("the rate is %d bit/s: it must be 0 to %g", f.Rate, MaxBandwidth)
	case f.Rate != 0 && f.Protocol != ProtocolUDP:
		err = errors.New("only a UDP flow can have a rate")
	case !reach.Joins(f.From, f.To):
		err = cfg.whyNoPath(f, reach)
	default:
		if err = f.checkPeriods(payload); err == nil {
			return nil
		}
	}
	return cfg.flowError(uint32(id), f, err)
}

// maxPeriods between two datagrams bounds the work of pacing.
const maxPeriods = 1 << 16

func (f *Flow) checkPeriods(payload int) error {
	switch {
	case f.On == 0 && f.Off == 0:
		return nil
	case f.Protocol != ProtocolUDP:
		return errors.New("only a UDP flow can have on and off periods")
	case f.On < time.Microsecond || f.On > MaxDelay:
		return fmt.Errorf("the on period is %v: it must be 1µs to %v", f.On, MaxDelay)
	case f.Off < 0 || f.Off > MaxDelay:
		return fmt.Errorf("the off period is %v: it must be 0 to %v", f.Off, MaxDelay)
	case f.Rate > 0 && newByteTime(f.Rate).total(uint64(payload))/f.On > maxPeriods:
		return fmt.Errorf("over %d on periods of %v would pass between two datagrams: raise it or the rate", maxPeriods, f.On)
	}
	return nil
}

func (cfg *Config) flowError(id uint32, f Flow, err error) error {
	return fmt.Errorf("flow %d, from %s to %s: %w", id, cfg.name(f.From), cfg.name(f.To), err)
}
