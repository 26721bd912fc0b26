"""Who reads the stream: the caller that waits for an answer, or else a thread in the background."""

import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue

from . import interrupts
from .stream import Lost, Stream
from .v1 import rti_pb2 as pb

_TICK = 0.1  # the background thread takes over once no caller has read for a whole one
_LAST_TICK = 0.005


class Reader:
    """Handing each answer from one thread to another would cost a third of a step, so a caller reads its own.

    While the federate computes, the background thread reads, so that failures are known and parcels come in.
    That thread also makes every connection, and closes the channel at the end.
    """

    def __init__(self, stream: Stream, take: Callable[[pb.SessionResponse], None], lose: Callable[[str], None]) -> None:
        self._stream, self._take, self._lose = stream, take, lose
        self._turn = threading.Lock()
        self._turn_used = False  # by a caller, since the last tick
        self._waiters: dict[SimpleQueue[None], bool] = {}  # the bell of each, and whether it would rather read
        self._bell: SimpleQueue[None] = SimpleQueue()
        self._stopped = False
        self._thread = threading.Thread(target=self._run, name="fedsim session", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wait(self, done: Callable[[], object], may_read: bool = True) -> None:
        """Returns once something that was read has made `done` true.

        If a read is interrupted, gRPC can't take it up again. The turn then stays taken, and the session must end.
        """
        may_read = may_read and not interrupts.handler_may_run()
        while not done():
            if may_read and self._stream.connected and self._turn.acquire(False):
                if self._stream.connected and not done():
                    self._read()
                self._turn_used = True
                self._turn.release()
                if self._waiters:
                    self.wake()
            else:
                self._wait_for_another(done, may_read)

    def wake(self) -> None:
        """Has every waiter look again."""
        for bell in list(self._waiters):
            bell.put(None)

    def await_end(self, timeout: float) -> None:
        self._call_background()
        self._thread.join(timeout)

    def stop(self) -> None:
        self._stopped = True
        self._stream.cancel()

    def _read(self) -> None:
        response = self._stream.read()
        if response is not None:
            self._take(response)

    def _wait_for_another(self, done: Callable[[], object], may_read: bool) -> None:
        bell: SimpleQueue[None] = SimpleQueue()
        self._waiters[bell] = may_read  # before looking, so that no change goes unheard
        try:
            if not (may_read and self._stream.connected):
                self._call_background()
            elif not self._turn.locked():
                return
            if not done():
                bell.get()
        finally:
            del self._waiters[bell]

    def _call_background(self) -> None:
        if self._bell.empty():
            self._bell.put(None)

    def _run(self) -> None:
        why = "the client could not read what the RTI daemon sent"
        try:
            wanted = True
            while not self._stopped:
                if wanted and self._turn.acquire(False):
                    wanted = self._take_turn()
                elif self._stream.has_left():
                    break
                else:
                    wanted = self._stand_by()
        except Lost as loss:
            why = str(loss)
        finally:
            self._lose(why)
            self._stream.close()

    def _take_turn(self) -> bool:
        """Reports whether to take the next one too."""
        if self._stream.connected:
            self._read()
        else:
            self._stream.connect()
        self._turn.release()
        if not self._bell.empty():
            self._bell.get()  # whoever rang is woken below, and rings again if need be
        wanted = not any(list(self._waiters.values()))
        self.wake()
        return wanted

    def _stand_by(self) -> bool:
        """Reports whether it is time to read."""
        self._turn_used = False
        try:
            self._bell.get(timeout=_LAST_TICK if self._stream.leaving else _TICK)
        except Empty:
            return not self._turn_used
        return True
