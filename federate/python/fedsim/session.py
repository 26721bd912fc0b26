"""One Session stream, as blocking calls."""

import copy
import secrets
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from .connection import Connection
from .errors import ClosedError, Error, FederationFailedError, LimitError, decode_error
from .message import Message, Parcel, decode_message
from .reader import Reader
from .stream import Stream
from .v1 import error_pb2, rti_pb2 as pb

_ABORT_TIMEOUT = 2.0  # how long to wait to hear that the daemon has the reason
_FAREWELL = 0.5  # how long to wait to hear that it knows that the federate has gone
_CLOSE_TIMEOUT = 5.0
_MAX_PARCEL_BYTES = 4 << 30  # that wait to be collected


class Session:
    """Sorts what the daemon sends. Replies come in the order of their requests, so its callers must take turns."""

    def __init__(self, connection: Connection, name: str) -> None:
        self.name = name
        self.replies: deque[pb.SessionResponse] = deque()
        self.delivered: list[Message] = []
        """The messages of grants, until the federate takes them."""
        self.save: Callable[[pb.Snapshot, list[Message]], None] | None = None
        """Is given each snapshot, with the messages that were delivered before it and have not been taken."""
        self.ending: Error | None = None
        self.failure_raised = False
        self._resigned: pb.Resigned | None = None
        self._parcels: deque[Parcel] = deque()
        self._pieces: dict[str, list[bytes]] = {}
        self._parcel_bytes = self._collected_bytes = 0
        self._snapshots: deque[tuple[pb.Snapshot, list[Message]]] = deque()
        self._snapshot_pieces: list[bytes] = []
        self._echo_key = secrets.token_bytes(16)
        self._echoes = 0
        self._refusals_aside: list[error_pb2.Error] | None = None
        self._stream = Stream(connection)
        self._reader = Reader(self._stream, self._sort, self._lose)
        self._reader.start()

    def check(self) -> None:
        if self.ending is not None:
            self.failure_raised = not isinstance(self.ending, ClosedError)
            raise copy.copy(self.ending)  # so that tracebacks don't pile up on one exception

    def tell(self, request: pb.SessionRequest) -> None:
        self.check()
        self._stream.put(request)

    def ask(self, request: pb.SessionRequest) -> None:
        """Like `tell`, and quicker, for a caller that gives up if it is interrupted."""
        self.check()
        self._stream.send(request)

    def call(self, *requests: pb.SessionRequest) -> pb.SessionResponse:
        """Sends requests and returns the next reply, which may be a refusal. With none, it only waits."""
        for request in requests:
            self.ask(request)
        self.await_reply()
        return self.replies.popleft()

    def await_reply(self) -> None:
        """Waits until there is one in `replies`."""
        while True:
            self._wait(self._has_news)
            if self._snapshots:  # they are of the state before the reply
                self._take_snapshot()
            elif self.replies:
                return
            else:
                self.check()

    def catch_up(self) -> None:
        """Waits until every request so far has been handled, and any refusal has come, though an advance waits."""
        echoes = self._echoes  # a parcel is the one thing that the daemon passes on in any state
        self.tell(pb.SessionRequest(parcel=pb.Parcel(peer=self.name, data=self._echo_key)))
        self._wait(lambda: self._echoes > echoes or self.ending)
        if self._echoes == echoes:
            self.check()

    def call_aside(self, request: pb.SessionRequest) -> error_pb2.Error | None:
        """Makes a request that has no answer while an advance waits, and returns any refusal. `catch_up` first."""
        refusals = self._refusals_aside = []
        self.tell(request)
        self.catch_up()
        self._refusals_aside = None
        return refusals[0] if refusals else None

    def resign(self) -> pb.Resigned:
        refusals = self._refusals_aside = []
        self.tell(pb.SessionRequest(resign=pb.Resign()))
        self._wait(lambda: refusals or self.ending)
        self._refusals_aside = None
        if self._resigned is None:
            self.check()
            raise decode_error(refusals[0])
        return self._resigned

    def collect(self) -> Parcel:
        while True:
            self._reader.wait(lambda: self._parcels or self.ending)
            with suppress(IndexError):
                parcel = self._parcels.popleft()
                self._collected_bytes += len(parcel.data)
                return parcel
            self.check()

    def interrupt(self, interruption: BaseException) -> None:
        """Gives up, since a request can't be taken back."""
        self.abort(f"it was interrupted by {interruption!r}")

    def abort(self, reason: str) -> None:
        if self.ending is None:
            self._give_up(ClosedError(f"the federate gave up: {reason}", fatal=True), reason)
            self._reader.await_end(_ABORT_TIMEOUT)
        self.close()

    def close(self) -> None:
        self._end(ClosedError("the federate has left its federation", fatal=True))
        self._stream.leave()
        self._reader.await_end(_FAREWELL)
        self._stream.cancel()
        self._reader.await_end(_CLOSE_TIMEOUT)

    def _has_news(self) -> object:
        return self.replies or self._snapshots or self.ending

    def _wait(self, done: Callable[[], object]) -> None:
        try:
            self._reader.wait(done)
        except BaseException as interruption:
            self.interrupt(interruption)
            raise

    def _take_snapshot(self) -> None:
        snapshot, delivered = self._snapshots.popleft()
        try:
            if self.save is not None:
                self.save(snapshot, delivered)
        except BaseException as failure:
            self.interrupt(failure)
            raise

    def _give_up(self, error: Error, reason: str) -> None:
        self._stream.put(pb.SessionRequest(abort=pb.Abort(reason=reason[:4096].encode(errors="replace").decode())))
        self._end(error)

    def _lose(self, why: str) -> None:
        self._end(FederationFailedError(why, fatal=True))

    def _end(self, error: Error) -> None:
        self.ending = self.ending or error
        self._reader.wake()

    def _sort(self, response: pb.SessionResponse) -> None:
        kind = response.WhichOneof("response")
        if kind == "grant":
            if messages := response.grant.messages:
                self.delivered += map(decode_message, messages)
            self.replies.append(response)
        elif kind == "deliveries":
            self.delivered += map(decode_message, response.deliveries.messages)
        elif kind == "parcel":
            self._add_piece(response.parcel)
        elif kind == "snapshot":
            self._snapshot_pieces.append(response.snapshot.data)
            if not response.snapshot.more:
                self._snapshots.append((pb.Snapshot.FromString(b"".join(self._snapshot_pieces)), list(self.delivered)))
                self._snapshot_pieces = []
        elif kind == "resigned":
            self._resigned = response.resigned
            self._end(ClosedError("the federate has resigned", fatal=True))
            self._stream.leave()
        elif kind == "error" and response.error.fatal:
            self._end(decode_error(response.error))
            self._stream.leave()
        elif kind == "error" and self._refusals_aside is not None:
            self._refusals_aside.append(response.error)
        elif kind in ("joined", "synchronized", "error"):
            self.replies.append(response)

    def _add_piece(self, piece: pb.Parcel) -> None:
        data = piece.data
        if data == self._echo_key:
            self._echoes += 1
            return
        self._parcel_bytes += len(data)
        if self._parcel_bytes - self._collected_bytes > _MAX_PARCEL_BYTES:
            reason = f"more than {_MAX_PARCEL_BYTES >> 30} GiB of parcels wait to be collected"
            self._give_up(LimitError(reason, fatal=True), reason)
            return
        self._pieces.setdefault(piece.peer, []).append(data)
        if not piece.more:
            self._parcels.append(Parcel(piece.peer, b"".join(self._pieces.pop(piece.peer))))
