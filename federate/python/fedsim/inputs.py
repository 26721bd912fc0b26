"""Inputs, which hold the last value of a topic."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .errors import MismatchError
from .message import Message
from .v1 import rti_pb2, time_pb2 as pb
from .value import KINDS, decode_value, encode_value, plain

_TYPES = {kind: of_type for of_type, kind in KINDS.items()}


@dataclass
class _State:
    kind: type | None
    unit: str
    value: Any = None
    time: int | None = None
    updated: bool = False

    def describe(self) -> str:
        return (self.kind.__name__ if self.kind else "any kind") + (f' in "{self.unit}"' if self.unit else "")


class Input:
    """What `Federate.input` returns."""

    def __init__(self, topic: str, default: Any, state: _State) -> None:
        self.topic, self.unit = topic, state.unit
        self._default, self._state = default, state

    @property
    def value(self) -> Any:
        """The last value that a grant has brought, or the default until there has been any."""
        value = self._state.value
        return self._default if value is None else value

    @property
    def time(self) -> int | None:
        """The time of that value, or None for the default."""
        return self._state.time

    @property
    def updated(self) -> bool:
        """Whether the last grant brought a value, be it the same again."""
        return self._state.updated

    def __repr__(self) -> str:
        return f"<Input {self.topic} = {self.value!r}{self.unit and ' '}{self.unit}>"


def declare(topic: str, default: Any, unit: str, kind: type | None) -> pb.Input:
    if kind is None and default is not None:
        kind = type(plain(default))
        if kind is int:  # people write 0 for a count and for a measure
            kind = None
    if kind is not None and kind not in KINDS:
        raise TypeError(f"an input's kind is one of {', '.join(k.__name__ for k in KINDS)}, and not {kind!r}")
    return pb.Input(topic=topic, unit=unit, kind=KINDS[kind] if kind else pb.VALUE_KIND_UNSPECIFIED)


class Inputs:
    """A federate's, including those that a checkpoint has and the program has yet to make again."""

    def __init__(self, name: str) -> None:
        self.by_topic: dict[str, _State] = {}
        self._name = name
        self._updated: list[_State] = []

    def open(self, declared: pb.Input, default: Any) -> Input:
        wanted = _State(_TYPES.get(declared.kind), declared.unit)
        state = self.by_topic.setdefault(declared.topic, wanted)
        if (state.kind, state.unit) != (wanted.kind, wanted.unit):
            raise MismatchError(f'federate "{self._name}" wants "{declared.topic}" as {wanted.describe()}, '
                                f"but already has an input that wants {state.describe()}: use that one")
        return Input(declared.topic, default, state)

    def end(self, topics: Iterable[str]) -> None:
        for topic in topics:
            self.by_topic.pop(topic, None)

    def update(self, messages: list[Message]) -> None:
        """Takes the messages of a grant that goes to the program."""
        if self._updated:
            for earlier in self._updated:
                earlier.updated = False
            self._updated = []
        if not self.by_topic:
            return
        for m in messages:
            state = self.by_topic.get(m.topic)
            if state is None or m.value is None:
                continue
            if state.kind not in (type(m.value), None) or m.unit != state.unit and m.unit and state.unit:
                continue  # it was delivered before the input was made, and has been held since
            if not state.updated:
                self._updated.append(state)
            state.value, state.time, state.updated = m.value, m.time, True

    def save(self, snapshot: rti_pb2.Snapshot) -> None:
        for topic, state in sorted(self.by_topic.items()):
            saved = snapshot.inputs.add(
                input=declare(topic, None, state.unit, state.kind), time_ns=state.time, updated=state.updated)
            if state.value is not None:
                encode_value(saved.value, state.value, "")

    def restore(self, snapshot: rti_pb2.Snapshot) -> None:
        for saved in snapshot.inputs:
            value = decode_value(saved.value)
            self.by_topic[saved.input.topic] = _State(
                _TYPES.get(saved.input.kind), saved.input.unit, value, None if value is None else saved.time_ns,
                saved.updated)
        self._updated = list(self.by_topic.values())
