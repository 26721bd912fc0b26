package stream

import (
	"errors"
	"fmt"
	"io"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	// grace is how soon a connection that has closed must be replaced. A reset looks just like a
	// killed process, which has to be reported within 5 s.
	grace = 3 * time.Second

	ticksPerTimeout = 20
	shortestTick    = 100 * time.Millisecond // whatever the other end asks for
	// suspectTicks of silence are two pulses missed. The caller then tries a new connection.
	suspectTicks = 5
)

// liveness measures silence in ticks, not by the clock, so that a process that was itself suspended
// or starved does not blame the other end.
type liveness struct {
	ticker, grace *time.Timer
	tick          time.Duration
	silent        int  // whole ticks
	heard, spoke  bool // since the last tick
	listening     bool // an end that is not reading can't tell
	beating       bool // a goroutine is about to send a pulse
	asking        bool // which will ask for an acknowledgement
}

func (w *liveness) stop() {
	for _, timer := range []*time.Timer{w.ticker, w.grace} {
		if timer != nil {
			timer.Stop()
		}
	}
}

func (s *Stream[Out, In]) startWatching(theirTimeout time.Duration) {
	w := &s.liveness
	w.silent, w.heard = 0, true
	if w.grace != nil {
		w.grace.Stop()
		w.grace = nil
	}
	if w.ticker == nil {
		if theirTimeout == 0 {
			theirTimeout = s.terms.Timeout
		}
		w.tick = max(min(s.terms.Timeout, theirTimeout)/ticksPerTimeout, shortestTick)
		w.ticker = time.AfterFunc(w.tick, s.tick)
	}
}

func (s *Stream[Out, In]) tick() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return
	}
	w, c := &s.liveness, s.carrier
	w.ticker.Reset(w.tick)
	if w.silent++; c != nil && (c.sawBytes.Swap(false) || !w.listening) || w.heard {
		w.silent = 0
	}
	if !w.spoke {
		s.beat()
	}
	w.heard, w.spoke = false, false
	switch {
	case s.caller == nil && c != nil: // gRPC's pings watch the wire, and see a long message coming in
	case s.overdue():
		s.end(s.silence())
	case w.silent >= suspectTicks:
		s.mend()
	}
}

// overdue leaves one tick for the part of the silence that was not counted, and one to report it.
func (s *Stream[Out, In]) overdue() bool {
	return time.Duration(s.liveness.silent+2)*s.liveness.tick >= s.terms.Timeout
}

func (s *Stream[Out, In]) silence() error {
	return Loss(fmt.Sprintf("nothing came from it within the timeout of %v", s.terms.Timeout))
}

// beat sends a pulse without waiting for the wire.
func (s *Stream[Out, In]) beat() {
	if s.liveness.beating {
		return
	}
	s.liveness.beating = true
	go func() { // ends with the wire
		s.sending.Lock()
		defer s.sending.Unlock()
		s.mu.Lock()
		defer s.mu.Unlock()
		ask := s.liveness.asking
		s.liveness.beating, s.liveness.asking = false, false
		s.pulse(&pb.Pulse{Ask: ask})
	}()
}

// ask is beat with a request for an acknowledgement.
func (s *Stream[Out, In]) ask() {
	s.liveness.asking = true
	s.beat()
}

// broke takes the end of a wire.
func (s *Stream[Out, In]) broke(c *carrier[Out, In], err error) {
	if s.carrier != c {
		return
	}
	s.detach()
	switch {
	case errors.Is(err, io.EOF):
		s.end(ErrClosed)
	case s.caller != nil && status.Code(err) != codes.Unavailable:
		s.end(err)
	case s.overdue() || s.once && time.Duration(s.liveness.silent)*s.liveness.tick > s.terms.Timeout*3/4: // gRPC gave up
		s.end(s.silence())
	case s.once:
		s.end(Loss("its connection ended"))
	default:
		var timer *time.Timer
		timer = time.AfterFunc(min(grace, s.terms.Timeout), func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			if s.liveness.grace == timer {
				s.end(Loss("its connection ended, and did not come back"))
			}
		})
		s.liveness.grace = timer
		s.mend()
	}
}
