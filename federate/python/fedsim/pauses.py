"""Time during which this process could not run, and so must not blame the daemon for silence."""

import threading
import time
from typing import NamedTuple

_TICK = 0.25
_LATE = 0.5  # a tick that takes longer has met a pause


class _Tick(NamedTuple):
    at: float
    paused: float
    """In all, so far."""
    longest: float
    """Of the recent pauses."""
    longest_ended: float


_RECENT = 10.0

_last = _Tick(time.monotonic(), 0.0, 0.0, 0.0)
_ticker: threading.Thread | None = None


def watch() -> None:
    """Starts the one thread that notices pauses. The other functions need it."""
    global _last, _ticker
    if _ticker is None or not _ticker.is_alive():  # a fork leaves it behind
        _last = _last._replace(at=time.monotonic())
        _ticker = threading.Thread(target=_tick, name="fedsim pauses", daemon=True)
        _ticker.start()


def awake() -> float:
    """Like time.monotonic, but stands still while the process is stopped or an extension holds the interpreter."""
    last, now = _last, time.monotonic()
    return (now if now < last.at + _LATE else last.at + _LATE) - last.paused


def recent() -> float:
    """Returns the seconds of the longest pause that has just ended."""
    return _now().longest


def _now() -> _Tick:
    last, now = _last, time.monotonic()
    gap = now - last.at
    paused = last.paused + max(gap - _LATE, 0.0)
    if gap > last.longest or now - last.longest_ended > _RECENT:
        return _Tick(now, paused, gap, now)
    return _Tick(now, paused, last.longest, last.longest_ended)


def _tick() -> None:
    global _last
    while True:
        time.sleep(_TICK)
        _last = _now()
