package fedpro

import (
	"errors"
	"fmt"
	"net"
	"time"

	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// maxStranger is the largest frame from a client whose credentials have yet to be accepted.
const maxStranger = 16 << 10

// serve reads one connection of the session, until that breaks or is replaced.
func (s *Session) serve(conn net.Conn, frames frameReader) {
	defer s.watch(conn, s.server.options.Timeout, max(standardSilence, s.server.options.Timeout))()
	for {
		if !frames.ready() {
			s.out.uncork()
		}
		limit := MaxMessage
		if !s.admitted() {
			limit = maxStranger
		}
		f, err := frames.read(limit)
		if err == nil {
			err = s.take(conn, f)
		}
		if errors.Is(err, ErrHungUp) {
			s.out.detach(conn) // nobody is there to read a farewell
		}
		if errors.Is(err, errProtocol) || errors.Is(err, ErrHungUp) {
			s.Abort(err)
			return
		} else if err != nil {
			s.drop(conn, err)
			return
		}
	}
}

func (s *Session) take(conn net.Conn, f frame) error {
	if f.session != s.out.session || !f.number.valid() {
		return violation("a message has the wrong session, or no sequence number")
	}
	s.heard.Add(1)
	s.busy.Store(true)
	defer s.busy.Store(false)
	s.out.awaitRoom(s.ctx) // a client must read its answers
	switch f.kind {
	case kindCall, kindCallbackEnd:
		// Taking the lock first keeps the order of calls, if the reader of an old connection is still at work.
		s.calling.Lock()
		defer s.calling.Unlock()
		if !s.accept(conn, f) {
			return nil
		} else if f.kind == kindCall {
			s.answerCall(f)
		} else {
			s.noteOutcome(f.body[4:])
		}
	case kindHeartbeat:
		if s.accept(conn, f) {
			s.out.add(kindAlive, nil, uint32(f.number))
		}
	case kindTerminate:
		if s.accept(conn, f) {
			s.terminate()
		}
	default:
		return violation("a client can't send a message of type %d in a session", f.kind)
	}
	return nil
}

func (s *Session) accept(conn net.Conn, f frame) bool {
	return !s.ended.Load() && s.out.accept(conn, f.header)
}

func (s *Session) answerCall(f frame) {
	s.out.cork()
	service, call, err := decodeCall(f.body)
	var result proto.Message
	if err == nil {
		result, err = s.handle(call)
	}
	s.answer = appendAnswer(s.answer[:0], service, result, err)
	s.out.add(kindAnswer, s.answer, uint32(f.number))
	if cap(s.answer) > readBuffer {
		s.answer = nil
	}
}

func (s *Session) handle(call *pb.Call) (result proto.Message, err error) {
	defer s.contain(&err)
	if err := s.checkCredentials(call); err != nil {
		return nil, err
	}
	if s.handler == nil {
		s.handler = s.server.options.NewHandler(s)
	}
	return s.handler.Call(call)
}

// noteOutcome logs the first callback that the federate's code fails on. The standard has the RTI go on.
func (s *Session) noteOutcome(data []byte) {
	const failed = 2
	if field, _, _ := onlyField(data); field != failed || s.warned || !s.admitted() {
		return
	}
	var outcome pb.CallbackOutcome
	_ = proto.Unmarshal(data, &outcome) // the texts stay empty
	s.warned = true
	s.log.Warn("an HLA federate failed to take a callback",
		zap.String("exception", fmt.Sprintf("%.100s: %.300s", outcome.GetFailed().GetName(), outcome.GetFailed().GetDetails())))
}

// watch drops a connection that is silent, or takes nothing that is written. Counting spares each frame a deadline.
func (s *Session) watch(conn net.Conn, timeout, silence time.Duration) (stop func()) {
	done := make(chan struct{})
	go func() {
		tick := timeout / 4
		ticker := time.NewTicker(tick)
		defer ticker.Stop()
		var heard, written uint64
		var silent, stuck time.Duration
		for {
			select {
			case <-done:
				return
			case <-ticker.C:
			}
			_, writing, writes := s.out.state()
			if stuck += tick; !writing || writes != written {
				stuck, written = 0, writes
			}
			if silent += tick; s.busy.Load() || s.heard.Load() != heard {
				silent, heard = 0, s.heard.Load()
			}
			if stuck >= timeout {
				s.drop(conn, fmt.Errorf("it read nothing for %v", timeout))
			} else if silent >= silence {
				s.drop(conn, fmt.Errorf("it sent nothing for %v, not even a heartbeat", silence))
			}
		}
	}()
	return func() { close(done) }
}
