"""Simulated time, which is a whole number of nanoseconds since the start of the simulation."""

import operator
from typing import Final, SupportsIndex, cast

MICROSECOND: Final = 1_000
MILLISECOND: Final = 1_000_000
SECOND: Final = 1_000_000_000

FOREVER: Final[int] = (1 << 63) - 1
"""Later than every event."""


def nanoseconds(time: SupportsIndex | float) -> int:
    """Also takes a float that is whole, such as 2.5 * SECOND, and NumPy's integers."""
    if type(time) is int:
        return time
    if isinstance(time, float) and time.is_integer():
        return int(time)
    try:
        return operator.index(cast(SupportsIndex, time))
    except TypeError:
        raise TypeError(f"simulated time is a whole number of nanoseconds, and {time!r} is not: round it") from None
