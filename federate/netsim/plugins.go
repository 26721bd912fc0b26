package netsim

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
)

// plugIn is a discipline or a balancer, with the parameters of a run.
type plugIn[I any] struct {
	title string   // for errors; empty if it is built in
	first []uint64 // the state with which each link or switch starts
	bind  func(state unsafe.Pointer) I
}

// plugIns are the disciplines and the balancer of a run. All of a kernel's clusters share them.
type plugIns struct {
	viewer
	disciplines []plugIn[QueueDiscipline] // by position in Config.Policies
	balancer    plugIn[Balancer]
	usersCode   bool // which may ask what only the list of flows can tell

	queue    Queue
	hops     NextHops
	nextFrom origin // see announce
}

// codeCall is where a discipline or a balancer is at work.
type codeCall struct {
	c     *sim.Cluster
	s     *clusterState
	title string
}

func (k *codeCall) failf(format string, args ...any) {
	k.c.Fail(fmt.Errorf("%s of %s at %v %s", k.title, k.s.plugIns.name(k.c.Entity()), k.c.Now(), fmt.Sprintf(format, args...)))
}

// holds reports whether the discipline decides as packets leave.
func (p Policy) holds() bool { return p.Discipline >= DisciplineCoDel }

// addPlugIns leaves them nil in a run that has none.
func (b *builder) addPlugIns() (err error) {
	cfg, balances := b.cfg, b.cfg.Routing.Balance == BalanceRegistered
	if !balances && !slices.ContainsFunc(cfg.Policies, Policy.holds) {
		return nil
	}
	salt := b.kernel.Stream(viewStream)
	all := &plugIns{
		viewer:      viewer{salt: salt.Uint64(), name: (&Config{NodeName: cfg.NodeName}).name},
		disciplines: make([]plugIn[QueueDiscipline], len(cfg.Policies)), usersCode: balances,
	}
	b.plugIns = all
	byName := map[string]plugIn[QueueDiscipline]{}
	for i, p := range cfg.Policies {
		switch mtu := cfg.TCP.MSS + tcpHeader; p.Discipline {
		case DisciplineCoDel:
			all.disciplines[i] = disciplineOf(codel{rule: newCoDelRule(p.CoDel, mtu)})
		case DisciplineFQCoDel:
			all.disciplines[i] = disciplineOf(newFQCoDel(p.CoDel, mtu))
		case DisciplineRegistered:
			if _, made := byName[p.Name]; !made {
				if byName[p.Name], err = registered[QueueDiscipline](cfg, extension.Discipline, p.Name); err != nil {
					return err
				}
			}
			all.disciplines[i], all.usersCode = byName[p.Name], true
		}
	}
	if !balances {
		return nil
	}
	if all.balancer, err = registered[Balancer](cfg, extension.NextHop, cfg.Routing.Balancer); err != nil {
		return err
	}
	return b.holdPackets()
}

// registered calls the constructor of a user's code.
func registered[I any](cfg *Config, kind extension.Kind, name string) (code plugIn[I], err error) {
	e := extension.Find(kind, name)
	if e == nil {
		return code, fmt.Errorf("no %s is registered as %q", kind, name)
	}
	err = extension.Guard("as the network was built", func() error {
		code = e.Code.(func(any) plugIn[I])(e.ParametersIn(cfg.Parameters))
		return nil
	})
	code.title = e.String()
	return code, err
}

// addHeldQueues comes after the details.
func (b *builder) addHeldQueues(d *draft) {
	if d.plugIns = b.plugIns; d.plugIns == nil {
		return
	}
	if d.plugIns.usersCode {
		d.plugIns.flows = b.facts
	}
	queues := len(d.details)
	if b.switching != nil {
		queues *= int(b.switching.classes)
	}
	if slices.ContainsFunc(d.policies, func(p policy) bool { return p.plugIn != 0 }) {
		d.queues.byDetail = make([]heldQueue, queues)
	}
	if d.balances() {
		d.balancers = make([]uint32, len(d.nodes))
	}
}
