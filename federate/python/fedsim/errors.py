"""One exception for each of the protocol's error codes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .v1 import error_pb2 as pb

if TYPE_CHECKING:
    from .message import Message

# Control characters, and those that reorder text.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")


def _printable(text: str) -> str:
    """Escapes what a terminal would act on. A message may quote a peer's name, or its reason for giving up."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


class Error(Exception):
    """Says what happened, to whom, and what to do."""

    code: pb.ErrorCode.ValueType = pb.ERROR_CODE_UNSPECIFIED
    fatal: bool
    """Whether the federate can do no more. Otherwise only one send or request was refused."""
    refused: Message | None = None
    """The send that was refused, if it was one."""
    others: Sequence[Error] = ()
    """From `resign`, which can't be called again: an error for each further send that was refused."""

    def __init__(self, message: str, fatal: bool = False) -> None:
        super().__init__(_printable(str(message)))
        self.fatal = fatal


class ClosedError(Error):
    """The federate has resigned, aborted or been closed."""


class MalformedError(Error):
    """A field is missing or out of range."""
    code = pb.ERROR_CODE_MALFORMED


class OutOfTurnError(Error):
    """The request is not allowed in the federate's current state."""
    code = pb.ERROR_CODE_OUT_OF_TURN


class ProtocolVersionError(Error):
    """The daemon speaks another version of the protocol."""
    code = pb.ERROR_CODE_PROTOCOL_VERSION


class NameTakenError(Error):
    """Another federate has this name or alias, or the federation already exists."""
    code = pb.ERROR_CODE_NAME_TAKEN


class MismatchError(Error):
    """The federation was set up on other terms."""
    code = pb.ERROR_CODE_MISMATCH


class InThePastError(Error):
    """A message or an advance is for a time before the federate's clock."""
    code = pb.ERROR_CODE_IN_THE_PAST


class LookaheadError(Error):
    """A message is for a time before the federate's clock plus its lookahead."""
    code = pb.ERROR_CODE_LOOKAHEAD


class NoChannelError(Error):
    """The receiver is unknown, or the sender has no channel to it."""
    code = pb.ERROR_CODE_NO_CHANNEL


class LimitError(Error):
    """Something is too large or too many."""
    code = pb.ERROR_CODE_LIMIT


class TimedOutError(Error):
    """The daemon did not answer, or the other federates did not join, in time."""
    code = pb.ERROR_CODE_TIMEOUT


class FederationFailedError(Error):
    """A federate or the daemon was lost, gave up or was stopped. If uncaught, it is printed with no traceback."""
    code = pb.ERROR_CODE_FEDERATION_FAILED


class NotRegulatingError(Error):
    """A federate that is not regulating sent a timestamped message."""
    code = pb.ERROR_CODE_NOT_REGULATING


class ObjectError(Error):
    """An object is registered twice, is unknown, or has changed its topic or its order."""
    code = pb.ERROR_CODE_OBJECT


class NotFoundError(Error):
    """There is no such federation."""
    code = pb.ERROR_CODE_NOT_FOUND


class InUseError(Error):
    """The federation still has federates."""
    code = pb.ERROR_CODE_IN_USE


class DeniedError(Error):
    """Credentials are missing, wrong or expired, or are for another federation or federate."""
    code = pb.ERROR_CODE_DENIED


class NotConvergedError(Error):
    """An iteration needs more rounds than a federate allows."""
    code = pb.ERROR_CODE_NOT_CONVERGED


_BY_CODE = {kind.code: kind for kind in Error.__subclasses__() if kind is not ClosedError}


def decode_error(wire: pb.Error) -> Error:
    """A code from a later release of the daemon gives a plain Error."""
    error = _BY_CODE.get(wire.code, Error)(wire.message, wire.fatal)
    error.code = wire.code
    return error
