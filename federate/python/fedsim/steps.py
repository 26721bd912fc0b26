"""Requests to the daemon, one at a time from any thread, and the sends that go with them."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .errors import Error, OutOfTurnError, decode_error
from .message import Message, decode_message
from .outbox import Outbox
from .session import Session
from .v1 import error_pb2, rti_pb2, time_pb2 as pb

POLL = pb.Advance(kind=pb.ADVANCE_KIND_POLL)

_Offer = Callable[[list[pb.Message]], error_pb2.Error | None]


class Steps:
    """A refusal does not say which request it is for, so each request is answered before the next is made.

    An advance may wait for long, and perhaps for the very message that another thread has to send. So it gives
    up the lock meanwhile, and `flush` and `resign` can go past it.
    """

    def __init__(self, session: Session, outbox: Outbox) -> None:
        self._session, self._outbox = session, outbox
        self._lock = threading.RLock()
        self._advanced = threading.Condition(self._lock)
        self._in_turn = False  # whoever has the lock is in the middle of a request
        self._advancing: int | None = None  # the thread whose advance waits
        self._carried = False  # the outbox's batch went with that advance
        self._in_line = 0  # threads that wait for its end

    def step(self, request: rti_pb2.SessionRequest, take: bool) -> tuple[pb.Grant, list[Message]]:
        """Sends what waits along with a step that has an advance. With `take`, it also returns the messages."""
        try:
            reply, messages = self._advance(request, True, take)
            if reply.HasField("error") and request.step.sends:
                self.flush()  # raises if a send was at fault
                request = rti_pb2.SessionRequest(step=request.step)
                request.step.ClearField("sends")
                reply, messages = self._advance(request, False, take)
        except Error:
            raise
        except BaseException as interruption:
            self._session.interrupt(interruption)
            raise
        if reply.HasField("error"):
            raise decode_error(reply.error)
        return reply.grant, messages

    def flush(self) -> None:
        """Sends all, or up to the first that is refused. That one is dropped, and those after it stay."""
        self._session.check()
        if self._outbox.queued or self._outbox.batch:
            with self.turn(past_advance=True):
                for refusal in self._refusals():
                    raise refusal

    def resign(self) -> tuple[rti_pb2.Resigned, list[Error]]:
        """Sends all that the RTI will take, and returns the refusals too."""
        self._session.check()
        self._outbox.seal()
        with self.turn(past_advance=True):
            refusals = list(self._refusals())
            return self._session.resign(), refusals

    @contextmanager
    def turn(self, past_advance: bool = False) -> Iterator[None]:
        """Within it, nobody else makes a request that may be answered."""
        with self._lock:
            self._await_turn(past_advance)
            try:
                self._in_turn = True
                yield
            except Error:
                raise
            except BaseException as interruption:
                self._session.interrupt(interruption)
                raise
            finally:
                self._in_turn = False

    def _advance(
        self, request: rti_pb2.SessionRequest, carry: bool, take: bool,
    ) -> tuple[rti_pb2.SessionResponse, list[Message]]:
        session, outbox = self._session, self._outbox
        with self._lock:
            if self._advancing or self._in_turn:
                self._await_turn(False)
            if outbox.batch:  # left over from a refusal
                self.flush()
            self._in_turn = True
            try:
                self._carried = carry and bool(outbox.queued)
                if self._carried:
                    outbox.load()
                    request.step.sends.extend(outbox.batch)
                session.ask(request)
                self._advancing = threading.get_ident()
            finally:
                self._in_turn = False
        try:
            session.await_reply()
        except BaseException:
            with self._lock:
                self._end_advance()
            raise
        with self._lock:
            reply, messages = session.replies.popleft(), []
            if not reply.HasField("error"):
                if self._carried:
                    outbox.batch = []
                if take:
                    messages, session.delivered = session.delivered, []
            self._end_advance()
        return reply, messages

    def _end_advance(self) -> None:
        self._advancing = None
        if self._in_line:
            self._advanced.notify_all()

    def _await_turn(self, past_advance: bool) -> None:
        while self._advancing or self._in_turn:
            self._session.check()
            if past_advance and not self._in_turn and self._can_pass():
                return
            if self._in_turn or self._advancing == threading.get_ident():
                raise OutOfTurnError(f'federate "{self._session.name}" was called from within one of its own calls')
            self._in_line += 1
            try:
                self._advanced.wait()
            finally:
                self._in_line -= 1

    def _can_pass(self) -> bool:
        """Reports whether sends can go out now, though an advance waits."""
        session, outbox = self._session, self._outbox
        session.catch_up()
        if session.replies and session.replies[0].HasField("error"):
            return False  # the sends that went with it must be tried again first
        if self._carried:
            outbox.batch, self._carried = [], False
        return session.save is None or not outbox.queued  # a checkpoint would not hold them

    def _refusals(self) -> Iterator[Error]:
        """Sends what waits, and yields an error for each send that is refused."""
        offer = self._offer_aside if self._advancing else self._offer
        yield from self._offer_batch(offer)
        self._outbox.load()
        yield from self._offer_batch(offer)

    def _offer_batch(self, offer: _Offer) -> Iterator[Error]:
        batch = self._outbox.batch
        count = len(batch)
        while batch:
            sends = batch[:count]
            refusal = offer(sends)
            if refusal is None:
                del batch[:count]
                count = 2 * len(sends)
            elif len(sends) > 1:
                count = len(sends) // 2  # a refused step changes nothing, so halving it finds the culprit
            else:
                error = decode_error(refusal)
                error.refused, count = decode_message(batch.pop(0)), 1
                yield error

    def _offer(self, sends: list[pb.Message]) -> error_pb2.Error | None:
        reply = self._session.call(rti_pb2.SessionRequest(step=pb.Step(sends=sends, advance=POLL)))
        return reply.error if reply.HasField("error") else None

    def _offer_aside(self, sends: list[pb.Message]) -> error_pb2.Error | None:
        return self._session.call_aside(rti_pb2.SessionRequest(step=pb.Step(sends=sends)))
