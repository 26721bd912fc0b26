package simtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/federation/simtest/oracle"
	"github.com/fedsim-rti/fedsim/internal/federation/virtual"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// churn is a federation whose members do anything: every kind of request, legal or not, late joins,
// resignations and crashes. When those happen is wall-clock luck, so there is no sequential run to
// match. Instead the oracle judges each event.
type churn struct {
	*network
	habits
	cluster virtual.Cluster
	oracle  *oracle.Federation
	members []*roamer
	names   []string // of all members, with aliases
	serial  int      // of the last message drawn
	// log, if set, is given each event.
	log func(format string, args ...any)
}

// habits say how often members do each thing, as once in so many times, or with 0 never. A seed that
// leaves some things out does more of the rest, and so gets further with them.
type habits struct {
	mistake, receiveOrder, object, subscribe, meanwhile, crash, iterate, observer, pattern int

	typed bool // messages have values in place of payloads

	kinds      []pb.AdvanceKind
	topics     []string
	lookaheads []int64
}

func drawHabits(r *rand.Rand) habits {
	h := habits{
		mistake: pick(r, 0, 10, 30), receiveOrder: pick(r, 0, 0, 10, 3), object: pick(r, 0, 3, 2, 1), subscribe: pick(r, 2, 4, 10),
		meanwhile: pick(r, 0, 8, 2), crash: pick(r, 0, 0, 10, 3), iterate: pick(r, 0, 0, 4, 2), observer: pick(r, 0, 0, 4),
		topics:     oracle.Topics[:1+r.IntN(3)],
		lookaheads: pick(r, []int64{0}, []int64{0, 1, 5}, []int64{1}, []int64{1, 5, 20}),
	}
	for kind := window; kind <= retime; kind++ {
		if kind != finish && r.IntN(4) > 0 {
			h.kinds = append(h.kinds, kind)
		}
	}
	h.kinds = append(h.kinds, pick(r, window, nextEvent, toTime))
	return h
}

func drawChurn(seed uint64) *churn {
	r := rand.New(rand.NewPCG(seed, 2))
	c := &churn{network: newNetwork(seed, pick[time.Duration](r, 1, 10, 100)), habits: drawHabits(r), oracle: oracle.New()}
	c.pattern, c.typed = []int{0, 2, 0, 4}[seed%4], seed%3 == 0
	c.cluster = virtual.Cluster{TimeManagement: drawTimeManagement(r), NewModule: endpoint.NewModule, Network: c, Witness: c, Limit: turnLimit}
	federates, large := 2+r.IntN(pick(r, 2, 2, 4, 7)), r.IntN(500) == 0
	founders := pick(r, federates, 1+r.IntN(federates), 1+r.IntN(federates))
	if large {
		federates = 30 + r.IntN(71)
		founders = federates - r.IntN(4)
	}
	hosted := drawHosting(r, &c.cluster)
	for range pick(r, 0, 0, 3, 12) {
		c.cluster.Ticks = append(c.cluster.Ticks, time.Duration(r.Int64N(int64(40+4*c.slowest))))
	}
	var joinAt time.Duration
	for id := range federates {
		m := &roamer{churn: c, id: id, moves: r.IntN(pick(r, 4, 16, 24)), join: c.drawJoin(r, id, federates, large)}
		if id >= founders {
			joinAt += 1 + time.Duration(r.Int64N(int64(pick(r, 3, 20, 40+4*c.slowest))))
			if r.IntN(3) == 0 {
				takeNameOf(r, m.join, c.members[r.IntN(id)].join)
			}
		}
		if large && r.IntN(12) > 0 {
			m.moves, m.patient = 0, true
		}
		member := virtual.Member{Join: m.join, JoinAt: joinAt, Federate: m, Hosted: hosted() || m.join.GetObserver()}
		m.hosted = member.Hosted
		m.Member = c.oracle.NewMember(m.join)
		c.members, c.cluster.Members = append(c.members, m), append(c.cluster.Members, member)
		c.names = append(append(c.names, m.join.GetName()), m.join.GetAliases()...)
	}
	if r.IntN(4) == 0 {
		c.record()
	}
	return c
}

// drawHosting returns a function that says whether the next member is hosted.
func drawHosting(r *rand.Rand, cluster *virtual.Cluster) func() bool {
	share := pick(r, 0, 0.5, 1, 1)
	cluster.Central = r.IntN(3) > 0
	return func() bool { return r.Float64() < share }
}

func (c *churn) drawJoin(r *rand.Rand, id, federates int, large bool) *pb.Join {
	join := &pb.Join{Name: name(id), NotRegulating: !large && r.IntN(8) == 0, NotConstrained: !large && r.IntN(8) == 0}
	join.Observer = !large && c.observer > 0 && r.IntN(c.observer) == 0
	join.Capabilities = append(join.Capabilities, pb.CapabilityValues)
	if r.IntN(4) == 0 {
		join.Aliases = []string{alias(id)}
	}
	declare := func(to int) {
		channel := &pb.Channel{To: name(to), LookaheadNs: pick(r, c.lookaheads...)}
		if !large && r.IntN(8) == 0 {
			channel.To = alias(to)
		}
		if to != id && !slices.ContainsFunc(join.GetChannels(), func(c *pb.Channel) bool { return c.GetTo() == channel.GetTo() }) {
			join.Channels = append(join.Channels, channel)
		}
	}
	switch {
	case large && r.IntN(200) > 0: // a chain or a ring, with a few short cuts
		declare((id + 1) % federates)
		declare(pick(r, id, id, id, id, id, id, max(id-1, 0), r.IntN(federates)))
	case !large && r.IntN(2) == 0:
		for range 1 + r.IntN(federates) {
			declare(r.IntN(federates))
		}
	}
	if len(join.GetChannels()) == 0 {
		join.LookaheadNs = pick(r, c.lookaheads...)
	}
	return join
}

// alias sorts before or after every name.
func alias(id int) string { return fmt.Sprintf("%c%02d", "az"[id%2], id) }

// takeNameOf makes a federate join under a name that another has had.
func takeNameOf(r *rand.Rand, join, other *pb.Join) {
	if join.Name = other.GetName(); r.IntN(4) == 0 && len(other.GetAliases()) > 0 {
		join.Name = other.GetAliases()[0]
	} else if r.IntN(2) == 0 {
		join.Aliases = other.GetAliases()
	}
	join.Channels = slices.DeleteFunc(join.Channels, func(c *pb.Channel) bool {
		return c.GetTo() == join.GetName() || slices.Contains(join.GetAliases(), c.GetTo())
	})
}

func (c *churn) run() (virtual.Result, error) {
	result, err := c.cluster.Run()
	if err == nil {
		err = c.oracle.Ended(&pb.Tally{Sent: result.Tally[0], Delivered: result.Tally[1], Undeliverable: result.Tally[2]})
	}
	if err != nil {
		err = fmt.Errorf("churn of %d federates under %s: %w", len(c.members), auto.Describe(c.cluster.TimeManagement), err)
	}
	return result, err
}

// Stepped implements virtual.Witness.
func (c *churn) Stepped(id int, refusal error) (*virtual.Move, error) {
	return c.members[id].stepped(refusal)
}

// Leaving implements virtual.Witness.
func (c *churn) Leaving(id int, crashed bool) {
	if c.log != nil {
		c.log("%d leaves, crashed: %v", id, crashed)
	}
	if c.members[id].leaving = true; crashed {
		c.members[id].Crashed()
	}
}

// Cut implements virtual.Witness.
func (c *churn) Cut(roster *pb.Roster, left map[uint32]*pb.Tally) error {
	cut := oracle.Cut{Clocks: map[*oracle.Member]*pb.Bound{}}
	for id, m := range c.members {
		if tally, ok := left[uint32(id)]; ok {
			i := slices.IndexFunc(roster.GetDeparted(), func(d *pb.Departure) bool { return d.GetName() == m.join.GetName() })
			cut.Left = append(cut.Left, oracle.Departure{Member: m.Member, Tally: tally, Removal: roster.GetDeparted()[i].GetTimeNs()})
		}
	}
	for _, member := range roster.GetMembers() {
		m := c.members[member.GetId()]
		if member.GetState().GetPlacing() {
			cut.Clocks[m.Member] = member.GetState().GetNext()
		}
		if !m.admitted {
			m.admitted, cut.Joined = true, append(cut.Joined, m.Member)
			if c.log != nil {
				c.log("%d joins, hosted: %v, central: %v: %v", m.id, c.cluster.Members[m.id].Hosted, c.cluster.Central, m.join)
			}
		}
	}
	if c.log != nil {
		c.log("cut: %+v", cut)
	}
	return c.oracle.Cut(cut)
}
