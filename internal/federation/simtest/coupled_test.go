package simtest

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/federation/virtual"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// role is how a program of a coupling moves its clock.
type role int

const (
	solver   role = iota // iterates at some instants
	stepper              // advances to them
	sleeper              // waits for messages, and answers for a later time
	repeater             // the same, but for the same time if its lookahead allows
	watcher              // an observer
)

// coupling is a federation in which some iterate, and which observers come to and go from. All that a
// program does follows from what it has been given, so each must get exactly what inTurn gives it.
type coupling struct {
	*network
	cluster  virtual.Cluster
	programs []*program
}

// couplingEnd is the time at which every program stops.
const couplingEnd = 8

type program struct {
	*coupling
	role      role
	join      *pb.Join
	lookahead int64  // its largest
	state     uint64 // sums up what it has been given
	begun     bool
	fickle    bool // an observer that comes late, or does not stay
	history   []string
}

func drawCoupling(seed uint64) *coupling {
	r := rand.New(rand.NewPCG(seed, 3))
	c := &coupling{network: newNetwork(seed, pick[time.Duration](r, 1, 10, 100))}
	c.cluster = virtual.Cluster{TimeManagement: drawTimeManagement(r), NewModule: endpoint.NewModule, Network: c.network, Limit: turnLimit}
	hosted, n := drawHosting(r, &c.cluster), 2+r.IntN(pick(r, 2, 4, 8))
	for range pick(r, 0, 0, 4) {
		c.cluster.Ticks = append(c.cluster.Ticks, time.Duration(r.Int64N(int64(40+4*c.slowest))))
	}
	linked, lookaheads, declare := drawShape(r, n), pick(r, []int64{0}, []int64{0, 0, 1}, []int64{0, 1, 2}), pick(r, 0, 0.8, 1)
	var joinAt time.Duration
	for id := range n + r.IntN(3) {
		p := &program{coupling: c, role: pick(r, solver, solver, solver, solver, stepper, sleeper, repeater), join: &pb.Join{Name: name(id)}, state: r.Uint64()}
		for to, declares := 0, r.Float64() < declare; to < n && declares; to++ {
			if to != id && linked(id, to) {
				p.join.Channels = append(p.join.Channels, &pb.Channel{To: name(to), LookaheadNs: pick(r, lookaheads...)})
				p.lookahead = max(p.lookahead, p.join.Channels[len(p.join.Channels)-1].GetLookaheadNs())
			}
		}
		switch {
		case id >= n:
			p.role, p.join, p.fickle = watcher, &pb.Join{Name: name(id), Observer: true}, joinAt > 0 || r.IntN(2) == 0
			if p.fickle {
				joinAt += time.Duration(r.Int64N(int64(40 * c.slowest)))
			}
		case len(p.join.GetChannels()) == 0:
			p.lookahead = pick(r, lookaheads...)
			p.join.LookaheadNs = p.lookahead
		}
		c.programs = append(c.programs, p)
		c.cluster.Members = append(c.cluster.Members, virtual.Member{
			Join: p.join, JoinAt: joinAt, Federate: p, Hosted: hosted() || p.role != stepper && p.role != sleeper,
		})
	}
	return c
}

// Resume implements virtual.Federate.
func (p *program) Resume(grant *pb.Grant) (virtual.Move, error) {
	step := p.react(grant)
	if p.fickle && p.luck.IntN(4) == 0 {
		return virtual.Move{Busy: p.delay(), Crash: true}, nil
	}
	return virtual.Move{Busy: p.delay(), Step: step, Resign: step == nil}, nil
}

// draw is a number below n that depends on all that the program has been given.
func (p *program) draw(n uint64) int64 {
	p.state = rand.NewPCG(p.state, 1).Uint64()
	return int64(p.state % n)
}

// A payload is a number, whose last two bits say how often it has been passed on.
func publication(at int64, number uint64) *pb.Message {
	return &pb.Message{Topic: "x", TimeNs: at, Payload: binary.BigEndian.AppendUint64(nil, number)}
}

// react returns the program's next step, or nil if it resigns.
func (p *program) react(grant *pb.Grant) *pb.Step {
	now, step := grant.GetTimeNs(), &pb.Step{}
	if now >= couplingEnd {
		return nil
	}
	soonest := now + p.lookahead
	if grant.GetOpen() {
		soonest = max(soonest, now+1)
	}
	begun := p.begun
	if p.begun = true; !begun {
		step.Subscribe = []string{"x"}
	}
	var got []string
	for _, m := range grant.GetMessages() {
		number := binary.BigEndian.Uint64(m.GetPayload())
		p.state, got = p.state+number, append(got, fmt.Sprint(m.GetTimeNs(), m.GetFrom(), number, m.GetReceiveOrder()))
		if (p.role == repeater || p.role == sleeper) && number%4 < 2 {
			step.Sends = append(step.Sends, publication(soonest, number+1))
		}
	}
	// A repeater's grants are luck, and so is the order of its messages. The churn's oracle checks orders.
	if slices.Sort(got); begun && p.role != repeater {
		p.history = append(p.history, fmt.Sprint("at ", now, " round ", grant.GetRound(), " converged ", grant.GetConverged(), got))
	}
	switch p.role {
	case repeater:
		step.Advance = &pb.Advance{Kind: nextEventAvailable, TimeNs: couplingEnd}
	case sleeper, watcher:
		step.Advance = &pb.Advance{Kind: nextEvent, TimeNs: couplingEnd}
	default:
		if begun && p.draw(30) == 0 {
			return nil
		}
		if grant.GetRound() < 4 && p.draw(2) == 0 {
			step.Sends = append(step.Sends, publication(soonest+p.draw(4)/3, p.state<<2))
		}
		step.Advance = p.nextAdvance(grant, begun)
	}
	return step
}

func (p *program) nextAdvance(grant *pb.Grant, begun bool) *pb.Advance {
	now := grant.GetTimeNs()
	if p.role == solver && (!begun || !grant.GetOpen()) && p.draw(6) > 0 {
		return &pb.Advance{Kind: iterate, TimeNs: now, Converged: p.draw(4) > 0}
	}
	next := min(now+1+p.draw(4)/3, couplingEnd)
	if p.role == solver && next < couplingEnd && p.draw(6) > 0 {
		return &pb.Advance{Kind: iterate, TimeNs: next, Converged: p.draw(4) == 0}
	}
	return &pb.Advance{Kind: toTime, TimeNs: next}
}

func (c *coupling) run(seed uint64) error {
	_, err := c.cluster.Run()
	for id, want := range inTurn(drawCoupling(seed).programs) {
		if got := c.programs[id]; err == nil && !got.fickle && !slices.Equal(got.history, want.history) {
			err = fmt.Errorf("federate %d was given\n%q\nand in turn it is given\n%q", id, got.history, want.history)
		}
	}
	if err != nil {
		return fmt.Errorf("coupling of %d federates under %s: %w", len(c.programs), auto.Describe(c.cluster.TimeManagement), err)
	}
	return nil
}
