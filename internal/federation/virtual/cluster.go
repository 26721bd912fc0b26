// Package virtual runs real endpoints and time-management modules on a simulated cluster, in
// virtual wall-clock time. It predicts how a federation scales, and under random delays it hunts
// for bugs. A run is a pure function of its inputs.
package virtual

import (
	"fmt"
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/cut"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// Federate is the program on one processor.
type Federate interface {
	// Resume gives it a grant. The first is the time at which it has joined.
	Resume(grant *pb.Grant) (Move, error)
}

// Move is what a federate does next.
type Move struct {
	Busy time.Duration // the wall time that it computes first
	// It takes a step, which is given or else drawn at the last moment; or resigns; or crashes; or
	// just stops. Without a Witness, a step must be legal and have an advance.
	Step          *pb.Step
	Draw          func() *pb.Step
	Resign, Crash bool
	// Act takes the place of all those for a federate that does not take turns. It gives the endpoint
	// one input. Any move that it returns is the next, unless a grant comes first.
	Act func(*endpoint.Endpoint) (endpoint.Output, *Move, error)
}

// Listener is a Federate that does not take turns, and so gets messages without a grant.
type Listener interface {
	Deliver(messages []*pb.Message) error
}

// Member is a federate. Members are numbered as they are listed, which must
// be the order in which they join. One whose name is taken waits for that, and so do those after it.
type Member struct {
	Join     *pb.Join
	JoinAt   time.Duration // wall time; 0 for those that time waits for
	Federate Federate
	Hosted   bool // its endpoint shares the daemon's host, and is otherwise direct
}

// Daemon is the number by which a Network knows the RTI daemon.
const Daemon = -1

// Network carries messages between processors.
type Network interface {
	// Carry returns when a message that leaves now arrives. Each link must keep its order.
	// The envelope is nil on a link to or from the Daemon.
	Carry(from, to int, envelope *endpoint.Envelope, now time.Duration) (time.Duration, error)
}

// Cluster is a federation with a processor for each federate.
type Cluster struct {
	Members        []Member
	TimeManagement *pb.TimeManagement
	NewModule      endpoint.ModuleMaker
	Network        Network
	Witness        Witness // may be nil
	// Central lets the host do without modules while every member is hosted.
	Central bool
	// Recording, if set, is the host's. Recorder then gets what each input to an endpoint has recorded, and any grant.
	Recording *pb.Recording
	Recorder  func(member int, deliveries []*pb.Delivery, grant *pb.Grant) error
	// Ticks are the wall times at which every endpoint gets a tick.
	Ticks []time.Duration
	// MessageCost, if set, gives the processor time that a message takes at each end. Messages are
	// handled as they arrive, and the federate's computing is put off by that much.
	MessageCost func(from, to int) time.Duration
	// Unread is the longest that a message waits for a federate that is computing. At 0 none waits.
	Unread time.Duration
	// Limit is the most steps and arrivals that the run may take.
	Limit int
}

// Result is how a run went.
type Result struct {
	Wall  time.Duration // until the last federate was done
	Turns int           // steps and arrivals
	Tally [3]uint64     // messages sent, delivered and undeliverable, as of the last cut
}

type processor struct {
	endpoint  *endpoint.Endpoint
	free      time.Duration // when it will have handled the messages so far
	computing bool
	due       time.Duration // when it is done with that, but for delays
	delayed   time.Duration // by messages, since its move was last scheduled
	move      Move
	moves     int     // so far; a grant replaces one that has yet to be made
	held      bool    // its step waits for the endpoint to be ready
	unread    []event // arrivals

	joined, done, gone bool
}

type run struct {
	*Cluster
	processors []processor
	eventQueue eventQueue
	cuts       *cut.Coordinator
	host       *endpoint.Host
	result     Result

	due, admitted int             // members that have asked to join, and that the coordinator has been given
	taken         map[string]bool // names and aliases
}

// Run goes on until nothing more happens. It fails if that leaves a federate waiting.
func (c *Cluster) Run() (Result, error) {
	r := &run{Cluster: c, processors: make([]processor, len(c.Members)), cuts: cut.New(), taken: map[string]bool{}}
	r.host = endpoint.NewHost(math.MaxInt64, r.cuts.Departed)
	r.host.Record(c.Recording)
	for i, m := range c.Members {
		if m.Hosted {
			r.processors[i].endpoint = r.host.Add(uint32(i), m.Join, c.NewModule)
		} else {
			r.processors[i].endpoint = endpoint.New(m.Join, c.NewModule)
		}
		if m.JoinAt == 0 {
			r.due++
		} else {
			r.eventQueue.push(m.JoinAt, event{do: r.atDaemon(func() { r.due++ })})
		}
	}
	r.eventQueue.push(0, event{do: r.atDaemon(func() {})})
	for _, at := range c.Ticks {
		r.eventQueue.push(at, event{do: r.tick})
	}
	for ; r.eventQueue.len() > 0; r.result.Turns++ {
		if r.result.Turns >= c.Limit {
			return r.result, fmt.Errorf("the run was still going after %d turns", c.Limit)
		}
		now, next := r.eventQueue.pop()
		err := r.turn(now, next)
		for err == nil && r.host.RoundDue() {
			err = r.atHost(now, r.host.Iterate)
		}
		if err == nil && r.Central && r.eventQueue.len() == 0 {
			err = r.atHost(now, r.host.Tick) // it may have put off a pass over all the channels
		}
		if err != nil {
			return r.result, err
		}
	}
	for i, p := range r.processors {
		if !p.done || p.move.Resign && !p.gone {
			return r.result, fmt.Errorf("deadlock: federate %d still waits after %+v", i, p.move)
		}
	}
	tally := r.cuts.Tally()
	r.result.Tally = [3]uint64{tally.GetSent(), tally.GetDelivered(), tally.GetUndeliverable()}
	return r.result, nil
}

func (r *run) turn(now time.Duration, h event) error {
	p := &r.processors[h.processor]
	switch {
	case h.do != nil:
		return h.do(now)
	case h.arrival && r.Unread > 0 && p.computing:
		if p.unread = append(p.unread, h); len(p.unread) == 1 && now+r.Unread < p.due {
			r.eventQueue.push(now+r.Unread, event{do: func(now time.Duration) error { return r.read(h.processor, now) }})
		}
		return nil
	case h.arrival:
		return r.arrive(h.processor, h.envelope, now, h.cost)
	case h.move != p.moves:
		return nil
	case p.delayed > 0:
		r.eventQueue.push(now+p.delayed, h)
		p.delayed = 0
		return nil
	}
	p.computing = false
	p.spend(now, 0)
	if err := r.read(h.processor, now); err != nil || h.move != p.moves {
		return err
	}
	return r.move(h.processor)
}

// read takes the messages that came while a federate was computing.
func (r *run) read(i int, now time.Duration) error {
	p := &r.processors[i]
	for _, h := range p.unread {
		if err := r.arrive(i, h.envelope, now, h.cost); err != nil {
			return err
		}
	}
	p.unread = p.unread[:0]
	return nil
}

func (r *run) tick(now time.Duration) error {
	err := r.atHost(now, r.host.Tick)
	for i := range r.processors {
		if p := &r.processors[i]; err == nil && p.joined && !p.gone && !r.Members[i].Hosted {
			p.spend(now, 0)
			err = r.emit(i, p.endpoint.Tick())
		}
	}
	return err
}

func (p *processor) spend(now, cost time.Duration) {
	p.free = max(p.free, now) + cost
	if p.computing {
		p.delayed += cost
	}
}

func (r *run) arrive(i int, envelope endpoint.Envelope, now, cost time.Duration) error {
	p := &r.processors[i]
	if p.gone {
		return nil
	}
	p.spend(now, cost)
	output, err := p.endpoint.Receive(envelope)
	if err != nil {
		return err
	}
	return r.emit(i, output)
}

func (r *run) move(i int) error {
	p := &r.processors[i]
	if p.move.Step == nil && p.move.Draw == nil && p.move.Act == nil {
		crash := p.move.Crash && !r.Members[i].Hosted // a hosted endpoint lives on until the cut
		p.done, p.gone = true, crash
		r.result.Wall = max(r.result.Wall, p.free)
		if !p.move.Resign && !p.move.Crash {
			return nil
		}
		if r.Witness != nil {
			r.Witness.Leaving(i, crash)
		}
		return r.toDaemon(i, func() { r.cuts.Leave(uint32(i), crash) })
	}
	if p.held = !p.endpoint.Ready(); p.held {
		return nil
	}
	if p.move.Act != nil {
		return r.act(i)
	}
	if p.move.Draw != nil {
		p.move.Step = p.move.Draw()
	}
	output, err := p.endpoint.Step(p.move.Step)
	if r.Witness != nil {
		var next *Move
		if next, err = r.Witness.Stepped(i, err); next != nil {
			r.schedule(i, *next)
		}
	}
	if err != nil {
		return err
	}
	return r.emit(i, output)
}

func (r *run) act(i int) error {
	output, next, err := r.processors[i].move.Act(r.processors[i].endpoint)
	if err != nil {
		return err
	}
	if next != nil {
		r.schedule(i, *next)
	}
	return r.emit(i, output)
}

func (r *run) emit(i int, output endpoint.Output) error {
	if r.Recording != nil {
		if err := r.Recorder(i, r.host.TakeDeliveries(), output.Grant); err != nil {
			return err
		}
	}
	p := &r.processors[i]
	for n := range output.Send {
		var cost time.Duration
		// A link packs what queues up into one frame.
		if peer := output.Send[n].Peer; r.MessageCost != nil && (n == 0 || peer != output.Send[n-1].Peer) {
			cost = r.MessageCost(i, int(peer))
		}
		p.spend(p.free, cost)
		if err := r.send(i, &output.Send[n], cost); err != nil {
			return err
		}
	}
	if err := r.report(i, output); err != nil {
		return err
	}
	if output.Failure != nil {
		return output.Failure
	}
	if len(output.Deliveries) > 0 {
		if err := r.Members[i].Federate.(Listener).Deliver(output.Deliveries); err != nil {
			return err
		}
	}
	if output.Grant != nil {
		return r.resume(i, output.Grant)
	}
	if p.held {
		return r.move(i)
	}
	return nil
}

func (r *run) send(from int, envelope *endpoint.Envelope, cost time.Duration) error {
	beside := r.Members[from].Hosted && r.Members[envelope.Peer].Hosted
	if !beside && envelope.Kind != endpoint.Timed && envelope.Kind != endpoint.Marker && !r.linked(from, envelope.Peer) {
		return r.relay(from, *envelope)
	}
	h := event{processor: int(envelope.Peer), arrival: true, envelope: *envelope, cost: cost}
	h.envelope.Peer = uint32(from)
	arrival, err := r.Network.Carry(from, h.processor, envelope, r.processors[from].free)
	r.eventQueue.push(arrival, h)
	return err
}

func (r *run) resume(i int, grant *pb.Grant) error {
	move, err := r.Members[i].Federate.Resume(grant)
	if !r.processors[i].done { // it may have left while it waited
		r.schedule(i, move)
	}
	return err
}

func (r *run) schedule(i int, move Move) {
	p := &r.processors[i]
	p.move, p.computing, p.held = move, true, false
	p.moves++
	p.due = p.free + move.Busy
	r.eventQueue.push(p.due, event{processor: i, move: p.moves})
}
