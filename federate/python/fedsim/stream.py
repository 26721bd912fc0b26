"""A session's messages, over as many gRPC streams as it takes. `Pulse` in link.proto is the protocol."""

import secrets
import threading
import time
from collections import deque
from functools import partial

import grpc

from . import pauses
from .call import CHANGED, Call, DirectCall, Ended, PublicCall
from .connection import BROKEN, Connection
from .v1 import rti_pb2 as pb
from .v1.link_pb2 import Pulse

_GRACE = 3.0  # how soon a connection that has closed must be replaced
_PAUSE = 0.05  # between attempts


class Lost(Exception):
    """Says why the session can't go on."""


class Stream:
    """One thread reads, and makes the new connections. Any may put.

    gRPC's own pings find a silent connection, since they need not wait for the interpreter's lock.
    """

    def __init__(self, connection: Connection) -> None:
        pauses.watch()
        self._connection = connection
        self._key = secrets.token_bytes(16)
        self._kind: type[Call] = DirectCall
        self._lock = threading.RLock()  # over a change of calls
        self._call: Call | None = None
        self._attached: list[pb.SessionRequest] | None = None  # identifies the call that the daemon has answered
        self._unsent: deque[pb.SessionRequest] = deque()
        self._backlog: deque[pb.SessionRequest] = deque()  # sent, but the daemon may not have them
        self._sent = self._acknowledged = self._received = 0
        self._heard = self._spoke = pauses.awake()
        self._timeout = 0.0  # the daemon's, once it has answered
        self._beat = 0.0
        self._leaving = False

    def put(self, request: pb.SessionRequest) -> None:
        """Takes a request over. It takes no lock, so a signal's handler may call it."""
        self._unsent.append(request)
        if self._call is not None:
            self._call.push()

    def send(self, request: pb.SessionRequest) -> None:
        """Like `put`, and quicker. If it is interrupted, the session must end."""
        self._unsent.append(request)
        if self._call is not None:
            self._call.send()

    def leave(self) -> None:
        """Tells the daemon not to wait for this federate. It then ends the stream."""
        if not self._leaving:
            self._leaving = True
            self.put(pb.SessionRequest(pulse=Pulse(last=True)))

    def cancel(self) -> None:
        with self._lock:
            self._leaving, call = True, self._call
        if call is not None:
            call.cancel()

    def close(self) -> None:
        self.cancel()
        self._connection.close()

    def read(self) -> pb.SessionResponse:
        """Returns the next message, or raises Lost."""
        call = self._call or self._connect(None)
        while True:
            try:
                response = call.read()
            except Ended as ending:
                call = self._connect(ending)
            else:
                if self._take(response):
                    return response

    def _connect(self, ending: Ended | None) -> Call:
        """Makes the first call, or replaces one that has ended."""
        deadline, why = self._patience()
        while True:
            if ending is not None:
                self._check(ending)
                time.sleep(_PAUSE)
            if pauses.awake() >= deadline:
                raise Lost(self._explain(why))
            try:
                return self._open(deadline)
            except Ended as failure:
                ending = failure
            except CHANGED:
                if self._kind is PublicCall or self._timeout:
                    raise
                self._kind = PublicCall

    def _patience(self) -> tuple[float, str]:
        """Returns until when to try, and what to say after that."""
        silence, now = self._connection.silence, pauses.awake()
        if not self._timeout:
            return now + silence, "no answer came"
        if now - self._heard > silence / 5:
            return self._heard + silence * 0.95, f"nothing came from it within the timeout of {silence:g}s"
        return now + min(_GRACE, silence), "its connection ended, and did not come back"

    def _check(self, ending: Ended) -> None:
        """Raises Lost unless another call is worth making."""
        if self._leaving or ending.code == grpc.StatusCode.OK:
            raise Lost(self._explain("it ended the stream"))
        if not (self._connection.resumes and ending.code in BROKEN):
            raise Lost(self._explain(ending.details, forgotten=ending.code == grpc.StatusCode.NOT_FOUND))

    def _explain(self, why: str, forgotten: bool = False) -> str:
        """A daemon that has given a stopped federate up can't tell it so: it has closed the connection."""
        daemon, pause = f"the RTI daemon at {self._connection.address}", pauses.recent()
        if self._timeout and pause > self._timeout * 0.75:
            return (f"this federate did not run for {pause:.1f}s, and has lost its session with {daemon}, whose "
                    f"timeout is {self._timeout:g}s: to stop it for longer, as in a debugger, raise --timeout ({why})")
        if forgotten and pause > _GRACE * 0.75:
            return (f"this federate did not run for {pause:.1f}s, so it was too late to replace a broken connection "
                    f"to {daemon} within the timeout of {_GRACE:g}s for that ({why})")
        return f"{daemon} was lost: {why}"

    def _open(self, deadline: float) -> Call:
        connection = self._connection
        opening = [pb.SessionRequest(received=self._received, pulse=Pulse(
            key=self._key, resume=bool(self._timeout), once=not connection.resumes,
            timeout_ms=int(connection.silence * 1000)))]
        with self._lock:
            if self._leaving:
                raise Ended(grpc.StatusCode.CANCELLED, "")
            call = self._call = self._kind(connection, partial(self._next_request, opening))
        patience = threading.Timer(deadline - pauses.awake(), call.cancel)
        patience.daemon = True
        patience.start()
        try:
            call.send()
            self._attach(opening, call.read())
        except BaseException:
            call.cancel()
            raise
        finally:
            patience.cancel()
        call.push()
        return call

    def _attach(self, opening: list[pb.SessionRequest], answer: pb.SessionResponse) -> None:
        if not answer.HasField("pulse"):
            raise Lost(self._explain("it is of an older release of fedsim: use matching releases"))
        self._timeout = answer.pulse.timeout_ms / 1000 or self._connection.silence
        self._beat = min(self._connection.silence, self._timeout) / 20
        self._take(answer)
        with self._lock:
            self._unsent.extendleft(r for r in reversed(list(self._backlog)) if r.number > self._acknowledged)
            self._backlog.clear()
            self._attached = opening

    def _take(self, response: pb.SessionResponse) -> bool:
        """Reports whether a response is the next message."""
        self._heard, self._acknowledged, number = pauses.awake(), response.received, response.number
        if number > self._received + 1:
            raise Lost(self._explain("its connection broke with more under way than can be sent again"))
        fresh = number > self._received
        self._received += fresh
        if self._heard - self._spoke > self._beat or (not number and response.pulse.ask):
            self._spoke = self._heard
            self.put(pb.SessionRequest(pulse=Pulse()))
        return fresh

    def _next_request(self, opening: list[pb.SessionRequest]) -> pb.SessionRequest | None:
        """A call sends its opening, and the rest only while it is the one that is attached."""
        if opening:
            return opening.pop()
        with self._lock:
            return self._stamp(self._unsent.popleft()) if self._unsent and self._attached is opening else None

    def _stamp(self, request: pb.SessionRequest) -> pb.SessionRequest:
        request.received, self._spoke = self._received, self._heard
        if request.HasField("pulse"):
            return request
        if not request.number:
            self._sent += 1
            request.number = self._sent
        if self._connection.resumes:
            backlog = self._backlog
            while backlog and backlog[0].number <= self._acknowledged:
                backlog.popleft()
            backlog.append(request)
        return request
