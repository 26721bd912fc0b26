package hla

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	// mostInScenario is how many federations the programs of one scenario may create. They can join only one.
	mostInScenario = 16
	// longestStart is how long a join waits for another program to create its federation, or to finish joining.
	longestStart = 30 * time.Second
)

// Role is a federate's entry in a scenario.
type Role struct {
	entry.HLA
	// Ended is set before the federate is told that the run is over.
	Ended atomic.Bool
}

type roleKey struct{}

// WithRole marks the context of a session. Its caller must be allowed to join as the role says.
func WithRole(ctx context.Context, role *Role) context.Context {
	return context.WithValue(ctx, roleKey{}, role)
}

// scenario has the federations that one scenario's programs create, for as long as any is connected.
// So their names clash with nobody else's, and a later run starts with none.
type scenario struct {
	*Server
	sessions int // the daemon's server guards it

	mu      sync.Mutex
	joined  string          // the federation that they join
	waiting map[string]bool // those who wait for someone to create it
	news    chan struct{}   // is closed and replaced when that may have ended
}

// listedConnection is that of a scenario's federate.
type listedConnection struct {
	*connection
	release func()
}

func (c listedConnection) End(lost error) {
	defer c.release()
	c.connection.End(lost)
}

// inScenario returns nil unless the session has a role.
func (s *Server) inScenario(session *fedpro.Session) fedpro.Handler {
	role, _ := session.Context().Value(roleKey{}).(*Role)
	if role == nil {
		return nil
	}
	key := [2]string{role.Federation, role.Scenario}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.scenarios == nil {
		s.scenarios = map[[2]string]*scenario{}
	}
	if s.scenarios[key] == nil {
		s.scenarios[key] = &scenario{Server: NewServer(s.admit, mostInScenario, s.room), waiting: map[string]bool{}, news: make(chan struct{})}
	}
	own := s.scenarios[key]
	own.sessions++
	return listedConnection{&connection{server: own.Server, session: session, listing: listing{role: role, scenario: own}}, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if own.sessions--; own.sessions == 0 {
			delete(s.scenarios, key)
		}
	}}
}

// listing is zero unless the connection is of a scenario's federate.
type listing struct {
	role     *Role
	scenario *scenario
	created  bool // it has created a federation
}

// noteCreation follows each federation that a connection has created.
func (c *connection) noteCreation() {
	if s := c.scenario; s != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		c.created = true
		s.tell()
	}
}

func (s *scenario) tell() {
	close(s.news)
	s.news = make(chan struct{})
}

// checkDestruction is for programs that begin by clearing away an earlier run's federation. Started
// together, one would destroy what another has just created.
func (c *connection) checkDestruction(name string) error {
	s := c.scenario
	if s == nil || c.created || s.find(name) == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.joined == "" {
		return fedpro.Raise("FederatesCurrentlyJoined", "another federate of the scenario has created federation %q, and is about to join it", name)
	}
	return nil
}

// list gives a member its entry's name, once there is a federation for it to join.
func (c *connection) list(m *member, federation string) error {
	s := c.scenario
	if s == nil {
		return nil
	}
	m.role, m.ownName, m.name = c.role, m.name, c.role.Name
	ctx, cancel := context.WithTimeout(c.session.Context(), longestStart)
	defer cancel()
	s.mu.Lock()
	defer s.mu.Unlock()
	// The last to come does not wait, and so a program that creates the federation when its join fails gets to do that.
	for s.waiting[m.name] = true; s.find(federation) == nil && s.joined == "" && len(s.waiting) < len(c.role.All) && ctx.Err() == nil; {
		news := s.news
		s.mu.Unlock()
		select {
		case <-news:
		case <-ctx.Done():
		}
		s.mu.Lock()
	}
	switch delete(s.waiting, m.name); {
	case s.joined != "" && s.joined != federation:
		return fmt.Errorf("federate %q joins federation %.255q, and another of its scenario has joined %q: have them all join the same", m.name, federation, s.joined)
	case s.find(federation) == nil:
		return doesNotExist(federation)
	}
	s.joined = federation
	s.tell()
	return nil
}

// followEntry has the endpoint take both roles from the start, if the federate holds time. With no
// lookahead it keeps the others at 0, and it loses nothing that they send before it is constrained.
func (m *member) followEntry(join *pb.Join) {
	r := m.role
	if r == nil {
		return
	}
	join.Federation, join.Scenario, join.WaitFor = r.Federation, r.Scenario, r.WaitFor
	join.NotRegulating, join.NotConstrained = !r.HoldsTime, !r.HoldsTime
	m.holding, m.heldBack = r.HoldsTime, r.HoldsTime
	for _, to := range r.Reaches {
		join.Channels = append(join.Channels, &pb.Channel{To: to})
	}
}

// arrivalsInScenario keeps a scenario's HLA federates from acting before all are members. Who is
// at a synchronization point would otherwise be luck.
type arrivalsInScenario struct {
	arrived    map[string]bool
	allArrived chan struct{}
}

// arrive comes before the federate enters.
func (m *member) arrive(x *Execution) error {
	if m.role == nil {
		return nil
	}
	if x.arrived == nil {
		x.arrived, x.allArrived = map[string]bool{}, make(chan struct{})
	}
	if x.arrived[m.name] {
		return fmt.Errorf("federate %q has joined once already, and an entry of a scenario stands for one join: run it with `fedsim rti --hla`", m.name)
	}
	if x.arrived[m.name] = true; len(x.arrived) == len(m.role.All) {
		close(x.allArrived)
	}
	m.allArrived = x.allArrived
	return nil
}

func (m *member) awaitArrivals(ctx context.Context) {
	if m.role == nil {
		return
	}
	select {
	case <-m.allArrived:
	case <-ctx.Done():
	case <-time.After(longestStart): // one was lost as it joined
	}
}

// listen keeps a federate that is constrained only by its entry from noticing that.
func (m *member) listen() {
	if m.role == nil {
		return
	}
	kind := rules.DeliverWhileAdvancing
	if m.anyTime || m.heldBack {
		kind = rules.DeliverAnyTime
	}
	m.must(m.seat.Interject(rules.Interjection{Kind: kind}))
}

// title is the name that the HLA's services give.
func (p *peer) title() string {
	if p.member != nil && p.member.ownName != "" {
		return p.member.ownName
	}
	return p.name
}

// peerTitled looks first among the names that the programs of a scenario have given themselves.
func (x *Execution) peerTitled(name string) *peer {
	for i := 0; x.arrived != nil && i < len(x.members); i++ {
		if m := x.members[i]; m.title() == name {
			return &m.peer
		}
	}
	return x.peerNamed(name)
}
