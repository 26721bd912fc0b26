"""The sends that wait for the next step."""

import threading
import warnings

from .errors import ClosedError, LimitError
from .message import MAX_PAYLOAD, decode_message
from .session import Session
from .v1 import time_pb2 as pb

_FLUSH_WEIGHT = 4 << 20  # how much may pile up before it is sent ahead of the next advance
_MAX_STEP = 40 << 20


class Outbox:
    """Any thread may add. A send stays here until the daemon has taken it or refused it, or `report` has named it."""

    def __init__(self, session: Session) -> None:
        self.queued: list[pb.Message] = []
        self.batch: list[pb.Message] = []
        """Those that are on their way, or are to be tried again. They come before the queued ones."""
        self._session = session
        self._lock = threading.RLock()  # a signal's handler may send
        self._weight = 0
        self._sealed = self._reported = False

    def weigh(self, message: pb.Message, payload_bytes: int, attributes: int) -> int:
        """Returns at least what the daemon counts a message for, or refuses one that is too large."""
        weight: int = message.ByteSize() + 32 * attributes + 384
        if payload_bytes > MAX_PAYLOAD or weight > _MAX_STEP:
            # The daemon can't refuse what is too large for gRPC: that would break the stream.
            self._session.check()
            error = LimitError(f'federate "{self._session.name}" sent a message of {message.ByteSize()} bytes, '
                               f"and the limit is {MAX_PAYLOAD >> 20} MiB: split it")
            error.refused = decode_message(message)
            raise error
        return weight

    def add(self, message: pb.Message, weight: int) -> bool:
        """Reports whether there was room."""
        with self._lock:
            self._session.check()
            if self._sealed:
                raise ClosedError("the federate is resigning", fatal=True)
            if self.queued and self._weight + weight > _FLUSH_WEIGHT:
                return False
            self.queued.append(message)
            self._weight += weight
        return True

    def load(self) -> None:
        """Makes the queued sends the batch, which must be empty."""
        with self._lock:
            self.batch, self.queued, self._weight = self.queued, [], 0

    def seal(self) -> None:
        """Takes no more."""
        with self._lock:
            self._sealed = True

    def report(self) -> None:
        """Warns of the sends that remain at the end, unless an error has already said that the federation failed."""
        with self._lock:
            left, reported, self._reported = self.batch + self.queued, self._reported, True
        if left and not reported and not self._session.failure_raised:
            first = left[0]
            receiver = f"to {first.to!r}" if first.to else f"on the topic {first.topic!r}"
            warnings.warn(
                f"federate {self._session.name!r} ended without resigning, and the RTI has not confirmed {len(left)} "
                f"of its sends, the first {receiver}: call resign(), or flush() before you give up", RuntimeWarning, 3)
