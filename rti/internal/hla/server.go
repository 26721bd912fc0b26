package hla

import (
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	"github.com/fedsim-rti/fedsim/rti/internal/fom"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/logical"
)

// Server keeps the federations that HLA federates have created.
type Server struct {
	admit Admit
	most  int
	room  int64 // bytes for each one's object model

	mu          sync.Mutex // may be taken under a federation's lock, but not the reverse
	definitions map[string]*definition
	scenarios   map[[2]string]*scenario // by federation and fingerprint
}

// definition is a federation from its creation to its destruction, however often it runs in between.
type definition struct {
	name  string
	scale logical.Scale
	room  int64 // bytes for its model
	// These count up for good, so that a handle from an earlier run is never taken for a new one.
	federates, objects, unnamed atomic.Uint32

	members []*member // the server's mutex guards it; it includes those who are still joining

	mu    sync.Mutex
	model *fom.Model
}

// NewServer returns one on which up to most federations may exist, each with an object model of up to room bytes.
func NewServer(admit Admit, most int, room int64) *Server {
	return &Server{admit: admit, most: most, room: room, definitions: map[string]*definition{}}
}

// NewHandler serves a session.
func (s *Server) NewHandler(session *fedpro.Session) fedpro.Handler {
	if listed := s.inScenario(session); listed != nil {
		return listed
	}
	return &connection{server: s, session: session}
}

// Federations lists those that have been created, in order.
func (s *Server) Federations() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Sorted(maps.Keys(s.definitions))
}

// Forget destroys a federation whatever federates it has, and reports whether there was one.
func (s *Server) Forget(name string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, found := s.definitions[name]
	delete(s.definitions, name)
	return found
}

func (s *Server) add(d *definition) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.definitions[d.name] != nil:
		return alreadyExists(d.name)
	case len(s.definitions) >= s.most:
		return fmt.Errorf("%d federations have been created, which is the daemon's limit (--max-federations): destroy some", s.most)
	}
	s.definitions[d.name] = d
	return nil
}

func (s *Server) find(name string) *definition {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.definitions[name]
}

func (s *Server) destroy(name string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch d := s.definitions[name]; {
	case d == nil:
		return doesNotExist(name)
	case len(d.members) > 0:
		return fedpro.Raise("FederatesCurrentlyJoined", "federation %q still has %d HLA federates: let them resign first", name, len(d.members))
	}
	delete(s.definitions, name)
	return nil
}

// reserve keeps a federation from being destroyed until the member has left it.
func (s *Server) reserve(name string, m *member) (*definition, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	d := s.definitions[name]
	if d == nil {
		return nil, doesNotExist(name)
	}
	d.members = append(d.members, m)
	return d, nil
}

func (s *Server) unreserve(d *definition, m *member) {
	s.mu.Lock()
	defer s.mu.Unlock()
	d.members = slices.DeleteFunc(d.members, func(other *member) bool { return other == m })
}

// anyMember is nil if the federation has none that has a seat.
func (s *Server) anyMember(d *definition) *member {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i := slices.IndexFunc(d.members, func(m *member) bool { return m.seated.Load() }); i >= 0 {
		return d.members[i]
	}
	return nil
}

func (d *definition) current() *fom.Model {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.model
}

func alreadyExists(name string) error {
	return fedpro.Raise("FederationExecutionAlreadyExists", "federation %q already exists: join it", name)
}

func doesNotExist(name string) error {
	return fedpro.Raise("FederationExecutionDoesNotExist", "no HLA federate has created a federation %.255q: create it, with its object model", name)
}
