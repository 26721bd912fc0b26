"""Python runs a signal's handler in the main thread, wherever that happens to be, even inside gRPC."""

import signal
import threading
import traceback
from _signal import getsignal  # type: ignore  # signal's own makes enums, which is too slow for every step
from contextlib import suppress

_OTHER_SIGNALS = [int(number) for number in signal.Signals if number != signal.SIGINT]
_LOCKING = (threading.Condition.__enter__.__code__, threading.Condition.__exit__.__code__)


def handler_may_run() -> bool:
    """Reports whether the program's own code may interrupt this thread, and so may call the federate from there."""
    on_interrupt = getsignal(signal.SIGINT)
    return (
        (callable(on_interrupt) and on_interrupt is not signal.default_int_handler)
        or any(map(callable, map(getsignal, _OTHER_SIGNALS)))
    ) and threading.current_thread() is threading.main_thread()


def release_locks(interruption: BaseException) -> None:
    """A KeyboardInterrupt at either edge of gRPC's `with condition` leaves it locked, and the reader stuck."""
    for frame, _ in traceback.walk_tb(interruption.__traceback__):
        if frame.f_code in _LOCKING:
            with suppress(RuntimeError):  # it was not locked yet
                frame.f_locals["self"].release()
