package netsim

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

func (p Policy) check() error {
	for _, v := range []struct {
		name  string
		value float64
	}{{"loss", p.Loss}, {"largest probability", p.MaxProbability}, {"weight", p.Weight}} {
		if !(v.value >= 0 && v.value <= 1) {
			return fmt.Errorf("the %s is %g: it must be 0 to 1", v.name, v.value)
		}
	}
	if p.QueueBytes < 0 || p.QueueBytes > MaxQueueBytes {
		return fmt.Errorf("the queue is %d bytes: it must be 0 to %d", p.QueueBytes, int64(MaxQueueBytes))
	}
	if p.Discipline > DisciplineRegistered {
		return fmt.Errorf("there is no discipline %d", p.Discipline)
	}
	switch q := newPolicy(p); {
	case (p.Discipline == DisciplineRegistered) != (p.Name != ""):
		return fmt.Errorf("the discipline is %d and its name %q: DisciplineRegistered needs a name, and no other has one", p.Discipline, p.Name)
	case q.discipline == DisciplineRED && (q.high < q.low || q.high == q.low && !q.markAboveMax):
		return fmt.Errorf("RED's thresholds are %d and %d packets: the second must be larger", q.low, q.high)
	case q.discipline == DisciplineECN && q.high < q.low:
		return fmt.Errorf("the thresholds for marking are %d and %d packets: the second must not be smaller", q.low, q.high)
	}
	return p.CoDel.check()
}

func checkLinkExists(link, links int) error {
	if link < 0 || link >= links {
		return fmt.Errorf("there is no link %d: the network has %d, numbered from 0", link, links)
	}
	return nil
}

func (cfg *Config) checkFailures() error {
	if delay := cfg.Routing.RerouteDelay; delay < 0 || delay > MaxDelay {
		return fmt.Errorf("the rerouting delay is %v: it must be 0 to %v", delay, MaxDelay)
	}
	if cfg.Routing.Balance > BalanceRegistered {
		return fmt.Errorf("there is no way of balancing %d", cfg.Routing.Balance)
	}
	if r := cfg.Routing; (r.Balance == BalanceRegistered) != (r.Balancer != "") || r.Balancer != "" && !r.ECMP {
		return fmt.Errorf("the balancer is %q: BalanceRegistered needs a name and ECMP, and no other way of balancing has a name", r.Balancer)
	}
	for i, f := range cfg.Failures {
		if err := checkLinkExists(f.Link, len(cfg.Links)); err != nil {
			return fmt.Errorf("failure %d: %w", i, err)
		}
		if f.Down < 0 || f.Up != 0 && f.Up <= f.Down {
			return fmt.Errorf("failure %d lasts from %v to %v: it must start at 0 or later, and end after that", i, f.Down, f.Up)
		}
	}
	return nil
}

// checkGateways covers all but their links, which need the graph.
func (cfg *Config) checkGateways() error {
	if cfg.Nodes+len(cfg.Gateways) > sim.MaxEntities {
		return fmt.Errorf("there are %d nodes and %d gateways: the limit is %d in all", cfg.Nodes, len(cfg.Gateways), sim.MaxEntities)
	}
	owners := map[netip.Prefix]int{}
	for i, g := range cfg.Gateways {
		switch {
		case g.Node >= uint32(cfg.Nodes):
			return fmt.Errorf("gateway %d: there is no node %d: the network has %d, numbered from 0", i, g.Node, cfg.Nodes)
		case g.Delay < 0 || g.Delay > MaxDelay:
			return fmt.Errorf("the gateway at %s has a delay of %v: it must be 0 to %v", cfg.name(g.Node), g.Delay, MaxDelay)
		}
		for _, network := range g.Networks {
			if !network.IsValid() || !network.Addr().Is4() {
				return fmt.Errorf("the gateway at %s has the network %v: it must be IPv4", cfg.name(g.Node), network)
			}
			if other, taken := owners[network.Masked()]; taken && other != i {
				return fmt.Errorf("the gateways at %s and %s both have the network %v",
					cfg.name(cfg.Gateways[other].Node), cfg.name(g.Node), network.Masked())
			}
			owners[network.Masked()] = i
		}
	}
	return nil
}

func (o *Observation) check(links int) error {
	if o.Interval < 0 || o.Interval == 0 && len(o.Links)+len(o.Flows) > 0 {
		return fmt.Errorf("the sampling interval is %v: it must be above 0", o.Interval)
	}
	if o.Contest.From < 0 || o.Contest.Until < 0 {
		return fmt.Errorf("the contest is from %v until %v: neither may be negative", o.Contest.From, o.Contest.Until)
	}
	for _, link := range slices.Concat(o.Links, o.Capture) {
		if err := checkLinkExists(link, links); err != nil {
			return fmt.Errorf("observing: %w", err)
		}
	}
	return nil
}

func (o *Observation) checkFlows(flows int64) error {
	for _, id := range slices.Concat(o.Flows, o.Contest.Flows) {
		if int64(id) >= flows {
			return fmt.Errorf("observing: there is no flow %d: the network has %d, numbered from 0", id, flows)
		}
	}
	return nil
}
