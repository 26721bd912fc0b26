package virtual

import (
	"errors"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/cut"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// action is something that happens at a wall time.
type action func(now time.Duration) error

// carry has do happen at the far end of a link to or from the daemon.
func (r *run) carry(from, to int, now time.Duration, do action) error {
	arrival, err := r.Network.Carry(from, to, nil, now)
	r.eventQueue.push(arrival, event{do: do})
	return err
}

func (r *run) toDaemon(from int, do func()) error {
	return r.carry(from, Daemon, r.processors[from].free, r.atDaemon(do))
}

// toEndpoint has a processor's endpoint take an order from the daemon.
func (r *run) toEndpoint(to uint32, now time.Duration, take func(*processor) (endpoint.Output, error)) error {
	return r.carry(Daemon, int(to), now, func(now time.Duration) error {
		p := &r.processors[to]
		if p.gone {
			return nil
		}
		p.spend(now, 0)
		output, err := take(p)
		if err != nil {
			return err
		}
		return r.emit(int(to), output)
	})
}

func (r *run) linked(from int, to uint32) bool {
	return slices.Contains(r.processors[from].endpoint.Peers(), to)
}

// relay carries an envelope between endpoints that have no link.
func (r *run) relay(from int, envelope endpoint.Envelope) error {
	to := envelope.Peer
	envelope.Peer = uint32(from)
	return r.carry(from, Daemon, r.processors[from].free, func(now time.Duration) error {
		if r.Members[to].Hosted {
			return r.arrive(int(to), envelope, now, 0)
		}
		return r.toEndpoint(to, now, func(p *processor) (endpoint.Output, error) { return p.endpoint.Receive(envelope) })
	})
}

// report passes on what an endpoint has to say to the daemon.
func (r *run) report(i int, output endpoint.Output) error {
	var err error
	if output.WantCut {
		err = r.toDaemon(i, r.cuts.Want)
	}
	if frozen := output.Frozen; frozen != nil {
		err = errors.Join(err, r.toDaemon(i, func() { r.cuts.Frozen(uint32(i), frozen) }))
	}
	return err
}

// atDaemon gives the coordinator an input, and carries out the orders that follow.
func (r *run) atDaemon(input func()) action {
	return func(now time.Duration) (err error) {
		input()
		r.admit()
		for orders := r.cuts.Next(); orders != nil && err == nil; orders = r.cuts.Next() {
			if orders.Freeze != nil {
				err = r.atHost(now, func(emit endpoint.Emit) { r.host.Freeze(orders.Freeze, orders.To, orders.Elsewhere, emit) })
			}
			for _, id := range orders.To {
				if r.Members[id].Hosted {
					continue
				}
				err = errors.Join(err, r.toEndpoint(id, now, func(p *processor) (endpoint.Output, error) {
					return p.endpoint.Freeze(orders.Freeze), nil
				}))
			}
			if orders.Roster != nil {
				err = r.thaw(orders, now)
			}
		}
		return err
	}
}

// admit lets in the members that are due, as far as their names are free.
func (r *run) admit() {
	for ; r.admitted < r.due; r.admitted++ {
		m := r.Members[r.admitted]
		if slices.ContainsFunc(m.names(), func(name string) bool { return r.taken[name] }) {
			return
		}
		for _, name := range m.names() {
			r.taken[name] = true
		}
		r.cuts.Join(m.Join, m.Hosted)
	}
}

func (m Member) names() []string { return append([]string{m.Join.GetName()}, m.Join.GetAliases()...) }

func (r *run) thaw(orders *cut.Orders, now time.Duration) error {
	for id := range orders.Left {
		r.processors[id].gone = true
		for _, name := range r.Members[id].names() {
			delete(r.taken, name)
		}
	}
	if r.Witness != nil {
		if err := r.Witness.Cut(orders.Roster, orders.Left); err != nil {
			return err
		}
	}
	r.admit()
	orders.Roster.TimeManagement = r.TimeManagement
	for _, member := range orders.Roster.GetMembers() {
		member.Capabilities = r.Members[member.GetId()].Join.GetCapabilities()
	}
	roster, err := endpoint.NewRoster(orders.Roster)
	if err != nil {
		return err
	}
	clocks := map[uint32]*pb.Bound{}
	welcome := func(id uint32, output *endpoint.Output) {
		if p := &r.processors[id]; !p.joined {
			p.joined, output.Grant = true, &pb.Grant{TimeNs: clocks[id].GetTimeNs(), Open: clocks[id].GetOpen()}
		}
	}
	for _, member := range orders.Roster.GetMembers() {
		id := member.GetId()
		if clocks[id] = member.GetState().GetNext(); !r.Members[id].Hosted {
			err = errors.Join(err, r.toEndpoint(id, now, func(p *processor) (endpoint.Output, error) {
				output, err := p.endpoint.Thaw(roster, orders.Objects)
				welcome(id, &output)
				return output, err
			}))
		}
	}
	return errors.Join(err, r.atHost(now, func(emit endpoint.Emit) {
		r.host.Thaw(roster, orders.Objects, r.Central, func(id uint32, output endpoint.Output, err error) {
			welcome(id, &output)
			emit(id, output, err)
		})
	}))
}

// atHost has the host do something, and carries out what its endpoints answer. A step that was held
// back must wait until the host is done.
func (r *run) atHost(now time.Duration, do func(endpoint.Emit)) (failed error) {
	var held []int
	do(func(id uint32, output endpoint.Output, err error) {
		p := &r.processors[id]
		if p.spend(now, 0); p.held {
			p.held, held = false, append(held, int(id))
		}
		failed = errors.Join(failed, err, r.emit(int(id), output))
	})
	for _, i := range held {
		if !r.processors[i].computing { // or a grant has replaced that step
			failed = errors.Join(failed, r.move(i))
		}
	}
	return failed
}
