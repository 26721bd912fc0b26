"""What federates exchange, and what the RTI answers."""

from __future__ import annotations

import enum
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Final

from .clock import nanoseconds
from .v1 import time_pb2 as pb
from .value import decode_value, encode_value

MAX_PAYLOAD: Final = 32 << 20
"""The most bytes in one message."""


class Action(enum.IntEnum):
    """A step in the life of an object."""

    NONE = pb.OBJECT_ACTION_UNSPECIFIED
    REGISTER = pb.OBJECT_ACTION_REGISTER
    UPDATE = pb.OBJECT_ACTION_UPDATE
    REMOVE = pb.OBJECT_ACTION_REMOVE


@dataclass(frozen=True, kw_only=True)
class Message:
    """Data for one federate, or for the subscribers of a topic."""

    sender: str = ""
    """Filled in on delivery. A sender may give one of its aliases."""
    to: str = ""
    topic: str = ""
    time: int = 0
    receive_order: bool = False
    """It comes with the receiver's next grant, whatever the time. Which grant that is depends on wall-clock luck."""
    payload: bytes = b""
    events: int = 0
    """For statistics: how many simulation events the payload packs. 0 counts as 1."""
    action: Action = Action.NONE
    object: str = ""
    attributes: Mapping[str, bytes] = field(default_factory=dict)
    value: Any = None
    """In place of a payload: a float, int, bool, str, complex, list of floats or bytes."""
    unit: str = ""


@dataclass(frozen=True)
class Grant:
    """The answer to an advance."""

    time: int
    """Where the federate's clock now is. FOREVER means that nothing more will ever come."""
    messages: list[Message]
    """Those now due: any in receive order, and then by time, sender name and send order."""
    until: int
    """Every message for a time before this one has been delivered."""


@dataclass(slots=True)
class Round:
    """One round of an iteration."""

    number: int
    """Counts this federate's rounds at one time, from 1."""
    messages: list[Message]
    """Those that no earlier round has brought, in the order of a grant."""
    converged: bool = True
    """Clear it within `iterate` to have another round even if nobody sends."""


@dataclass(frozen=True)
class Outlook:
    """The answer to a query."""

    galt: pb.Bound
    """Bounds every message that has yet to arrive."""
    lits: pb.Bound
    """Bounds every message that has yet to be delivered."""
    statistics: pb.Statistics


@dataclass(frozen=True)
class Parcel:
    """Bulk data from another federate, outside simulated time."""

    sender: str
    data: bytes


def encode_message(m: Message) -> pb.Message:
    wire = pb.Message(
        to=m.to, topic=m.topic, time_ns=nanoseconds(m.time), receive_order=m.receive_order, payload=m.payload,
        events=m.events, action=pb.ObjectAction.ValueType(int(m.action)), object=m.object, attributes=m.attributes,
    )
    setattr(wire, "from", m.sender)  # a keyword in Python
    if m.value is not None or m.unit:
        encode_value(wire.value, m.value, m.unit)
    return wire


def decode_message(wire: pb.Message) -> Message:
    message = Message.__new__(Message)  # a frozen dataclass's __init__ would take longer than all the rest
    fields = vars(message)
    if wire.HasField("value"):  # the class has the defaults for a payload and an object
        value = wire.value
        fields.update(
            sender=getattr(wire, "from"), to=wire.to, topic=wire.topic, time=wire.time_ns, events=wire.events,
            receive_order=wire.receive_order, attributes={}, value=value.number or decode_value(value), unit=value.unit)
        return message
    fields.update(
        sender=getattr(wire, "from"), to=wire.to, topic=wire.topic, time=wire.time_ns, receive_order=wire.receive_order,
        payload=wire.payload, events=wire.events, action=Action.NONE, object=wire.object, attributes={})
    if wire.action or wire.attributes:
        # Protobuf's own order differs from run to run.
        fields.update(action=Action(wire.action), attributes=dict(sorted(wire.attributes.items())))
    return message


def encode_channels(channels: Mapping[str, int]) -> list[pb.Channel]:
    return [pb.Channel(to=to, lookahead_ns=nanoseconds(lookahead)) for to, lookahead in channels.items()]


def encode_names(names: Iterable[str]) -> list[str]:
    """Takes a lone string as one name, where protobuf would make a name of each letter."""
    return [names] if isinstance(names, str) else list(names)
