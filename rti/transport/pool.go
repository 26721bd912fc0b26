package transport

import "sync"

// A smaller payload is as cheap to allocate, and larger ones come too seldom to matter.
const (
	smallestSpare = 512
	largestSpare  = 2 << 20
	mostSpares    = 8
)

// payloadPool holds payloads that have been used, for the rings to copy new ones into.
type payloadPool struct {
	mu   sync.Mutex
	kept [][]byte
}

// Reuse takes back a payload that came from a peer, and that nothing reads any more. It only saves garbage.
func (m *Mesh) Reuse(payload []byte) {
	if m.shmLinks.count.Load() > 0 {
		m.shmLinks.payloadPool.keep(payload)
	}
}

func (s *payloadPool) keep(payload []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if size := cap(payload); size >= smallestSpare && size <= largestSpare && len(s.kept) < mostSpares {
		s.kept = append(s.kept, payload[:0])
	}
}

// clone works on a nil s too.
func (s *payloadPool) clone(payload []byte) []byte {
	if s != nil && len(payload) >= smallestSpare {
		// A payload may wait in the inbox, whose limit counts only its length.
		if spare := s.take(); spare != nil && cap(spare) <= 4*len(payload) {
			return append(spare, payload...)
		}
	}
	clone := make([]byte, len(payload))
	copy(clone, payload)
	return clone
}

func (s *payloadPool) take() (spare []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.kept) - 1; last >= 0 {
		spare, s.kept[last], s.kept = s.kept[last], nil, s.kept[:last]
	}
	return spare
}
