"""What a program prints when its federation ends under it."""

import sys
from types import TracebackType

from .errors import FederationFailedError, MismatchError, NotConvergedError


def shorten_uncaught_failures() -> None:
    """A run that is stopped, or that fails elsewhere, is no fault of this program, so a traceback would mislead."""
    if sys.excepthook is sys.__excepthook__:
        sys.excepthook = _report


def _report(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
    # A value that can't be converted fails the whole federation, where other mismatches refuse one request.
    mismatch = isinstance(error, MismatchError) and error.fatal and str(error).startswith("federation ")
    if mismatch or isinstance(error, (FederationFailedError, NotConvergedError)):
        print(f"the federation has ended: {error}", file=sys.stderr)
    else:
        sys.__excepthook__(kind, error, traceback)
