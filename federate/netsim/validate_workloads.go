package netsim

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// checkWorkloads is given the number of Config.Flows.
func (b *builder) checkWorkloads(flows float64) error {
	var waiting float64
	reach := b.cfg.newReach()
	for i := range b.cfg.Workloads {
		w := &b.cfg.Workloads[i]
		if err := b.cfg.checkWorkload(i); err != nil {
			return fmt.Errorf("workload %d: %w", i, err)
		}
		if flows += w.Count(); w.Like.Protocol == ProtocolTCP {
			waiting += w.Count()
		}
		if flows > MaxWorkloadFlows || waiting > MaxWaitingConnections {
			return fmt.Errorf("workload %d: there are too many flows: the limit is %d, and %d for the workloads' TCP flows", i, MaxWorkloadFlows, MaxWaitingConnections)
		}
		// Flows that are made at run time can't be refused then, so those that stand for them are checked now.
		seen := 0
		for f := range w.demand {
			if w.Collective != nil {
				f.Size = w.Collective.Size
			}
			if seen++; w.Like.Protocol == ProtocolTCP && w.Collective != nil {
				break
			}
			if err := b.checkFlow(int64(seen-1), f, reach); err != nil {
				return fmt.Errorf("workload %d: %w", i, err)
			}
		}
		if w.Trace != nil && seen != w.Trace.Count {
			return fmt.Errorf("workload %d: its trace yields %d of its %d flows", i, seen, w.Trace.Count)
		}
	}
	return nil
}

func (cfg *Config) checkWorkload(position int) error {
	switch w := &cfg.Workloads[position]; {
	case (w.Collective == nil) == (w.Trace == nil):
		return errors.New("it must have either a collective or a trace")
	case w.Like.Protocol == ProtocolUDP:
		return errors.New("it cannot use UDP")
	case w.Like.Protocol == ProtocolTCP && w.Unlisted:
		return errors.New("TCP flows cannot be unlisted")
	case w.Like.Start < 0 || w.Like.Start > horizon:
		return fmt.Errorf("the start is %v: it must be 0 to %v", w.Like.Start, horizon)
	case w.Collective != nil:
		return cmp.Or(cfg.checkHosts(slices.Concat(w.Collective.Groups...)), w.Collective.check(cfg.Workloads[:position]))
	case w.Trace.Program == nil || w.Trace.Flows == nil:
		return errors.New("its trace lacks its programs or its flows")
	default:
		return cfg.checkHosts(w.Trace.Hosts)
	}
}

func (cfg *Config) checkHosts(hosts []uint32) error {
	if len(setOf(hosts)) < len(hosts) || len(hosts) > 0 && slices.Max(hosts) >= uint32(cfg.Nodes) {
		return fmt.Errorf("its hosts must be different nodes, of which the network has %d", cfg.Nodes)
	}
	return nil
}

func (c *Collective) check(earlier []Workload) error {
	switch {
	case c.Operation > AllToAll || c.Algorithm > AlgorithmHalvingDoubling || c.Algorithm != AlgorithmRing && c.Operation != AllReduce:
		return fmt.Errorf("there is no operation %d with the algorithm %d", c.Operation, c.Algorithm)
	case c.Slices < 1 || c.Slices > MaxSlices || c.Parallel < 1:
		return fmt.Errorf("it has %d slices and %d flows in parallel: it needs 1 to %d, and 1 or more", c.Slices, c.Parallel, MaxSlices)
	case len(c.Groups) == 0 || slices.ContainsFunc(c.Groups, func(hosts []uint32) bool { return len(hosts) < 2 }):
		return errors.New("it needs groups, each of two or more hosts")
	case c.Size > MaxBuffer || slices.ContainsFunc(c.Groups, func(hosts []uint32) bool { return c.Size < int64(len(hosts))*int64(c.Slices) }):
		return fmt.Errorf("the size is %d bytes: it must be at least 1 for each host of a group and each slice, and at most %d", c.Size, MaxBuffer)
	case min(c.Iterations, c.Repeat) < 1 || float64(c.Iterations)*float64(c.Repeat)*float64(c.Hosts()) > MaxRuns:
		return fmt.Errorf("it has %d iterations of %d runs: each must be 1 or more, and times its hosts they may come to %d", c.Iterations, c.Repeat, MaxRuns)
	case c.Compute < 0 || c.Compute > MaxDelay:
		return fmt.Errorf("it computes for %v: that must be 0 to %v", c.Compute, MaxDelay)
	case c.After == 0:
		return nil
	case c.After < 0 || c.After > len(earlier) || earlier[c.After-1].Collective == nil:
		return errors.New("what it follows is no earlier collective")
	}
	leader := earlier[c.After-1].Collective
	if _, outside := c.HostOutside(leader); outside || leader.Iterations != c.Iterations {
		return errors.New("what it follows must have all its hosts, and as many iterations")
	}
	return nil
}

// check covers what a program says of itself. That it agrees with the trace's flows and the other programs is the trace's promise.
func (p *Program) check(host uint32, nodes, flows int) error {
	var edges uint32
	lastSend := -1
	for i, t := range p.Tasks {
		remote := t.Kind == TaskSend || t.Kind == TaskReturnTrip || t.Kind == TaskSignal
		switch {
		case t.Kind > TaskTrigger || t.Amount < 0 || t.EdgesEnd < edges || int(t.EdgesEnd) > len(p.Edges):
			return fmt.Errorf("task %d has a kind, an amount or edges that are out of range", i)
		case remote && (int(t.Peer) >= nodes || t.Peer == host):
			return fmt.Errorf("task %d needs another node for its peer", i)
		case t.Kind == TaskSend && (t.Amount == 0 || int(t.Tag) <= lastSend || int(t.Tag) >= flows):
			return fmt.Errorf("task %d must send at least a byte, as a later one of the %d flows than the last send's", i, flows)
		case t.Kind == TaskSend:
			lastSend = int(t.Tag)
		}
		edges = t.EdgesEnd
	}
	if len(p.Edges) > 0 && int(slices.Max(p.Edges)/2) >= len(p.Tasks) {
		return errors.New("an edge leads to no task")
	}
	return nil
}
