"""A session's messages, over as many gRPC streams as it takes. `Pulse` in link.proto is the protocol."""

import secrets
import threading
import time
from collections import deque
from collections.abc import Iterator
from queue import SimpleQueue
from typing import Any

import grpc

from . import interrupts, pauses
from .connection import BROKEN, Connection
from .v1 import rti_pb2 as pb
from .v1.link_pb2 import Pulse
from .v1.rti_pb2_grpc import RTIServiceStub

_GRACE = 3.0  # how soon a connection that has closed must be replaced
_PAUSE = 0.05  # between attempts


class Lost(Exception):
    """Says why the session can't go on."""


class Stream:
    """Any thread may put. One at a time may read or connect.

    gRPC's own pings find a silent connection, since they need not wait for the interpreter's lock.
    """

    def __init__(self, connection: Connection) -> None:
        pauses.watch()
        self.connected = False
        self.leaving = False
        self._interrupted = False
        self._connection = connection
        self._key = secrets.token_bytes(16)
        self._call: Any = None
        self._break: Exception | None = None  # how the last call ended
        self._lock = threading.RLock()  # over a change of calls
        self._unsent: deque[pb.SessionRequest] = deque()
        self._backlog: deque[pb.SessionRequest] = deque()  # sent, but the daemon may not have them
        self._bell: SimpleQueue[bool] = SimpleQueue()  # tells the call to send what is unsent, or else to end
        self._sent = self._acknowledged = self._received = 0
        self._heard = self._spoke = pauses.awake()
        self._timeout = 0.0  # the daemon's, once it has answered
        self._beat = 0.0

    def put(self, request: pb.SessionRequest) -> None:
        """Takes a request over. It takes no lock, so a signal's handler may call it."""
        self._unsent.append(request)
        self._bell.put(True)

    def leave(self) -> None:
        """Tells the daemon not to wait for this federate. It then ends the stream."""
        if not self.leaving:
            self.leaving = True
            self.put(pb.SessionRequest(pulse=Pulse(last=True)))

    def has_left(self) -> bool:
        """Reports, without reading, whether the daemon has ended the stream since `leave`."""
        return self.leaving and self._call is not None and self._call.done()

    def cancel(self) -> None:
        with self._lock:
            self.leaving = True
            if self._call is not None:
                self._call.cancel()
        self._bell.put(False)

    def close(self) -> None:
        self.cancel()
        if not self._interrupted:  # gRPC's thread may wait for a read that never began, and would use freed memory
            self._connection.close()

    def read(self) -> pb.SessionResponse | None:
        """Waits for a frame, and returns it if it is the next message. If none can come, `connected` ends."""
        try:
            response: pb.SessionResponse = next(self._call)
            return response if self._take(response) else None
        except (StopIteration, grpc.RpcError, Lost) as ending:
            self._break, self.connected = ending, False
            return None
        except BaseException as failure:
            self._interrupted = True
            raise interrupts.recover(failure)

    def connect(self) -> None:
        """Makes the first call, or replaces one that has broken. Raises Lost if it can't."""
        self._bell.put(False)
        deadline, why = self._patience()
        while True:
            self._check_break()
            if pauses.awake() >= deadline:
                raise Lost(self._explain(why))
            if self._break is not None:
                time.sleep(_PAUSE)
            try:
                return self._open(deadline)
            except (StopIteration, grpc.RpcError) as ending:
                self._break = ending

    def _patience(self) -> tuple[float, str]:
        """Returns until when to try, and what to say after that."""
        silence, now = self._connection.silence, pauses.awake()
        if not self._timeout:
            return now + silence, "no answer came"
        if now - self._heard > silence / 5:
            return self._heard + silence * 0.95, f"nothing came from it within the timeout of {silence:g}s"
        return now + min(_GRACE, silence), "its connection ended, and did not come back"

    def _check_break(self) -> None:
        """Raises Lost unless another call is worth making."""
        ending = self._break
        if self.leaving or isinstance(ending, StopIteration):
            raise Lost(self._explain("it ended the stream"))
        if isinstance(ending, Lost):
            raise ending
        if isinstance(ending, grpc.RpcError) and not (self._connection.resumes and ending.code() in BROKEN):
            raise Lost(self._explain(ending.details(), forgotten=ending.code() == grpc.StatusCode.NOT_FOUND))

    def _explain(self, why: str | None, forgotten: bool = False) -> str:
        """A daemon that has given a stopped federate up can't tell it so: it has closed the connection."""
        daemon, pause = f"the RTI daemon at {self._connection.address}", pauses.recent()
        if self._timeout and pause > self._timeout * 0.75:
            return (f"this federate did not run for {pause:.1f}s, and has lost its session with {daemon}, whose "
                    f"timeout is {self._timeout:g}s: to stop it for longer, as in a debugger, raise --timeout ({why})")
        if forgotten and pause > _GRACE * 0.75:
            return (f"this federate did not run for {pause:.1f}s, so it was too late to replace a broken connection "
                    f"to {daemon} within the timeout of {_GRACE:g}s for that ({why})")
        return f"{daemon} was lost: {why}"

    def _open(self, deadline: float) -> None:
        connection = self._connection
        bell: SimpleQueue[bool] = SimpleQueue()
        opening = pb.SessionRequest(received=self._received, pulse=Pulse(
            key=self._key, resume=bool(self._timeout), once=not connection.resumes,
            timeout_ms=int(connection.silence * 1000)))
        with self._lock:
            if self.leaving:
                raise StopIteration
            call = self._call = RTIServiceStub(connection.channel).Session(
                self._requests(opening, bell), metadata=connection.metadata, wait_for_ready=True)
        patience = threading.Timer(deadline - pauses.awake(), call.cancel)
        patience.daemon = True
        patience.start()
        try:
            self._attach(bell, next(call))
        except BaseException:
            bell.put(False)
            raise
        finally:
            patience.cancel()

    def _attach(self, bell: SimpleQueue[bool], answer: pb.SessionResponse) -> None:
        if not answer.HasField("pulse"):
            raise Lost(self._explain("it is of an older release of fedsim: use matching releases"))
        self._timeout = answer.pulse.timeout_ms / 1000 or self._connection.silence
        self._beat = min(self._connection.silence, self._timeout) / 20
        self._take(answer)
        with self._lock:
            self._unsent.extendleft(r for r in reversed(list(self._backlog)) if r.number > self._acknowledged)
            self._backlog.clear()
            self._bell = bell
        self._break, self.connected = None, True
        bell.put(True)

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

    def _requests(self, opening: pb.SessionRequest, bell: SimpleQueue[bool]) -> Iterator[pb.SessionRequest]:
        """Runs in a thread of gRPC's, one for each call."""
        yield opening
        while bell.get():
            while self._unsent:
                with self._lock:
                    if self._bell is not bell:
                        return
                    request = self._stamp(self._unsent.popleft())
                yield request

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
