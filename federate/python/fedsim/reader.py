"""The thread that reads all that the daemon sends, so that a failure is known even while the federate computes."""

import threading
from collections.abc import Callable
from queue import SimpleQueue

from .stream import Lost, Stream
from .v1 import rti_pb2 as pb


class Reader:
    """Waiting takes no lock, so it is safe to interrupt, and a signal's handler may wait too."""

    def __init__(self, stream: Stream, take: Callable[[pb.SessionResponse], None], lose: Callable[[str], None]) -> None:
        self._stream, self._take, self._lose = stream, take, lose
        self._bells: set[SimpleQueue[None]] = set()  # one for each caller that waits
        self._thread = threading.Thread(target=self._run, name="fedsim session", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wait(self, done: Callable[[], object]) -> None:
        """Returns once something that was read has made `done` true."""
        bell: SimpleQueue[None] = SimpleQueue()
        self._bells.add(bell)  # before looking, so that no change goes unheard
        try:
            while not done():
                bell.get()
        finally:
            self._bells.remove(bell)

    def wake(self) -> None:
        """Has every waiter look again."""
        for bell in list(self._bells):
            bell.put(None)

    def await_end(self, timeout: float) -> None:
        self._thread.join(timeout)

    def _run(self) -> None:
        why = "the client could not read what the RTI daemon sent"
        try:
            while True:
                self._take(self._stream.read())
                self.wake()
        except Lost as loss:
            why = str(loss)
        finally:
            self._lose(why)
            self._stream.close()
