package rti

// Within runs do as the daemon runs a federation's request.
func (s *Server) Within(federation string, do func()) {
	s.mu.Lock()
	f := s.federations[federation]
	s.mu.Unlock()
	f.locked(do)
}

// Costs returns how many cuts a federation has taken, and the estimate of its memory.
func (s *Server) Costs(federation string) (cuts uint64, memory int64) {
	s.mu.Lock()
	f := s.federations[federation]
	s.mu.Unlock()
	f.locked(func() {
		f.countMemory()
		cuts, memory = f.watchdog.epochs, f.memory.atMost
	})
	return cuts, memory
}
