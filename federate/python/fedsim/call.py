"""One gRPC call of RTIService.Session.

grpcio's public API passes each request and response between threads of its own, which takes two thirds of a step.
DirectCall drives the layer beneath, as grpcio's own blocking calls do. Nothing promises that this layer will stay
as it is, so PublicCall does the same job where it has changed.
"""

import threading
from collections.abc import Callable, Iterator
from queue import SimpleQueue
from typing import Any

import grpc

from . import interrupts
from .connection import Connection
from .v1 import rti_pb2 as pb
from .v1.rti_pb2_grpc import RTIServiceStub

Source = Callable[[], pb.SessionRequest | None]
"""Gives the next request to send, if there is one now."""

CHANGED = (AttributeError, ImportError, TypeError)
"""What DirectCall raises, by its first response, if that layer has changed."""

_CODES = {code.value[0]: code for code in grpc.StatusCode}


class Ended(Exception):
    """The call is over."""

    def __init__(self, code: grpc.StatusCode, details: str) -> None:
        self.code, self.details = code, details


class Call:
    """One thread reads. Any may do the rest."""

    def __init__(self, connection: Connection, source: Source) -> None:
        self._source = source
        self._bell: SimpleQueue[bool] = SimpleQueue()  # tells the sending thread to ask the source, or else to end

    def push(self) -> None:
        """Has another thread send what the source has. It takes no lock, so a signal's handler may call it."""
        self._bell.put(True)

    def send(self) -> None:
        """Like `push`, but may do the work itself. If that is interrupted, a request may be lost."""
        self.push()

    def read(self) -> pb.SessionResponse:
        """Raises Ended in the end."""
        raise NotImplementedError

    def cancel(self) -> None:
        raise NotImplementedError


class PublicCall(Call):
    def __init__(self, connection: Connection, source: Source) -> None:
        super().__init__(connection, source)
        self._call: Any = RTIServiceStub(connection.channel).Session(
            self._requests(), metadata=connection.metadata, wait_for_ready=True)

    def read(self) -> pb.SessionResponse:
        try:
            response: pb.SessionResponse = next(self._call)
            return response
        except (StopIteration, grpc.RpcError):
            self._bell.put(False)
            raise Ended(self._call.code(), self._call.details()) from None

    def cancel(self) -> None:
        self._call.cancel()
        self._bell.put(False)

    def _requests(self) -> Iterator[pb.SessionRequest]:
        while self._bell.get():
            while (request := self._source()) is not None:
                yield request


class DirectCall(Call):
    """gRPC's core takes one write and one read at a time. The reading thread hears of the end of each, by its tag."""

    def __init__(self, connection: Connection, source: Source) -> None:
        from grpc._cython import cygrpc as core

        super().__init__(connection, source)
        self._core = core
        self._lock = threading.Lock()
        self._writing = False
        self._unwritten: pb.SessionRequest | None = None
        self._ending: Ended | None = None
        flags = core.InitialMetadataFlags.wait_for_ready | core.InitialMetadataFlags.wait_for_ready_explicitly_set
        self._call = connection.channel._channel.segregated_call(
            core.PropagationConstants.GRPC_PROPAGATE_DEFAULTS, b"/fedsim.v1.RTIService/Session", None, None,
            connection.metadata, None, (
                ((core.SendInitialMetadataOperation(connection.metadata, flags),), "opened"),
                ((core.ReceiveInitialMetadataOperation(0),), "accepted"),
                ((core.ReceiveStatusOnClientOperation(0),), "ended"),
            ))
        self._due = {"opened", "accepted", "ended"}
        threading.Thread(target=self._write_when_pushed, name="fedsim writer", daemon=True).start()

    def send(self) -> None:
        if interrupts.handler_may_run():
            return self.push()
        try:
            self._write()
        except BaseException as failure:
            interrupts.release_locks(failure)
            raise

    def read(self) -> pb.SessionResponse:
        # Not at the end of the last read: by now the caller that waited for that is waking up.
        if self._call.operate((self._core.ReceiveMessageOperation(0),), "read"):
            self._due.add("read")
        while self._due or self._is_writing():
            event = self._call.next_event()
            if event.tag == "written":
                self._write(last_ended=True)
            elif event.tag == "read" and (data := event.batch_operations[0].message()) is not None:
                self._due.remove("read")
                response: pb.SessionResponse = pb.SessionResponse.FromString(data)
                return response
            else:
                self._due.remove(event.tag)
                if event.tag == "ended":
                    status = event.batch_operations[0]
                    self._ending = Ended(_CODES.get(status.code(), grpc.StatusCode.UNKNOWN), status.details())
        self._bell.put(False)
        assert self._ending is not None
        raise self._ending

    def cancel(self) -> None:
        self._bell.put(False)
        self._call.cancel(self._core.StatusCode.cancelled, "the client cancelled the call")

    def _write_when_pushed(self) -> None:
        while self._bell.get():
            self._write()

    def _write(self, last_ended: bool = False) -> None:
        """After an interruption it is not known whether the write began. It is made again, which does no harm."""
        with self._lock:
            self._writing &= not last_ended
            if self._writing or self._ending is not None:
                return
            self._unwritten = self._unwritten or self._source()
            if self._unwritten is None:
                return
            try:
                write = self._core.SendMessageOperation(self._unwritten.SerializeToString(), 0)
                self._writing, self._unwritten = self._call.operate((write,), "written"), None
            except ValueError:  # one is under way
                self._writing = True

    def _is_writing(self) -> bool:
        """gRPC frees the call once nothing is due, and waiting on it then would use freed memory."""
        with self._lock:
            return self._writing
