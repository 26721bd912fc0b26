"""Outputs, which publish values."""

from collections.abc import Callable
from typing import Any

from .clock import nanoseconds
from .v1 import time_pb2 as pb


class Output:
    """What `Federate.output` returns."""

    def __init__(self, topic: str, unit: str, send: Callable[[pb.Message, Any, str], None]) -> None:
        self.topic, self.unit = topic, unit
        self._send = send

    def set(self, value: Any, time: int | None = None) -> None:
        """Publishes a value for a time.

        By default that is the earliest that the federate may use, which is usually its clock plus its lookahead.
        If it is not regulating, the value then goes in receive order.
        """
        message = pb.Message()
        if time is None:
            message.earliest = True
        else:
            message.time_ns = nanoseconds(time)
        message.topic = self.topic
        self._send(message, value, self.unit)
