"""The Python client of fedsim's RTI: join a federation, send, advance, resign.

    with fedsim.join(name="ping", federates=2, lookahead=fedsim.MILLISECOND) as federate:
        federate.send("pong", 5 * fedsim.MILLISECOND, b"hello")
        for message in federate.next_event().messages:
            print(message.sender, message.time, message.payload)

Simulated time is a whole number of nanoseconds. Timeouts are seconds of wall time.
"""

from .clock import FOREVER, MICROSECOND, MILLISECOND, SECOND
from .credentials import Credentials
from .daemon import create_federation, destroy_federation, status
from .errors import (
    ClosedError, DeniedError, Error, FederationFailedError, InThePastError, InUseError, LimitError, LookaheadError,
    MalformedError, MismatchError, NameTakenError, NoChannelError, NotFoundError, NotRegulatingError, ObjectError,
    NotConvergedError, OutOfTurnError, ProtocolVersionError, TimedOutError,
)
from .federate import Federate
from .gateway import Gateway, end_time, gateways, join_gateways, read_packet, results_folder
from .inputs import Input
from .joining import join
from .message import MAX_PAYLOAD, Action, Grant, Message, Outlook, Parcel, Round
from .outputs import Output
from .v1.gateway_pb2 import Packet
from .v1.rti_pb2 import LostPolicy
from .v1.time_pb2 import Module, NullPolicy, TimeManagement

__version__ = "0.2.0"

__all__ = [
    "FOREVER", "MICROSECOND", "MILLISECOND", "SECOND", "MAX_PAYLOAD",
    "join", "Credentials", "Federate", "Action", "Grant", "Message", "Outlook", "Parcel", "Round",
    "Input", "Output",
    "LostPolicy", "Module", "NullPolicy", "TimeManagement",
    "create_federation", "destroy_federation", "status",
    "Gateway", "Packet", "end_time", "gateways", "join_gateways", "read_packet", "results_folder",
    "ClosedError", "Error", "FederationFailedError", "InThePastError", "InUseError", "LimitError", "LookaheadError",
    "MalformedError", "MismatchError", "NameTakenError", "NoChannelError", "NotFoundError", "NotRegulatingError",
    "ObjectError", "OutOfTurnError", "ProtocolVersionError", "TimedOutError", "DeniedError", "NotConvergedError",
]
