"""Typed values, as Python's own types."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any, Final

from .v1 import time_pb2 as pb

KINDS: Final = {
    float: pb.VALUE_KIND_NUMBER, int: pb.VALUE_KIND_INTEGER, bool: pb.VALUE_KIND_BOOLEAN, str: pb.VALUE_KIND_TEXT,
    complex: pb.VALUE_KIND_COMPLEX, list: pb.VALUE_KIND_VECTOR, bytes: pb.VALUE_KIND_BYTES,
}
_FIELDS: Final = {float: "number", int: "integer", bool: "boolean", str: "text", bytes: "bytes"}


def encode_value(wire: pb.Value, value: Any, unit: str) -> None:
    """Fills in a message's value, since a constructor would copy it."""
    if type(value := plain(value)) is complex:
        wire.complex.real, wire.complex.imag = value.real, value.imag
    elif type(value) is list:
        for kind in set(map(type, value)):  # protobuf would drop the imaginary part of NumPy's complex numbers
            if not issubclass(kind, numbers.Real):
                raise TypeError(f"a vector is a flat sequence of real numbers, and this one holds a {kind.__name__}")
        wire.vector.SetInParent()  # it may be empty
        wire.vector.numbers.extend(value)
    else:
        setattr(wire, _FIELDS[type(value)], value)
    wire.unit = unit


def plain(value: Any) -> Any:
    """Returns the value as one of the types in KINDS."""
    if isinstance(value, (bytes, bytearray)) or isinstance(value, memoryview) and value.format == "B":
        return bytes(value)
    if hasattr(value, "tolist"):  # NumPy's scalars and arrays, and the array module's
        value = value.tolist()
    if type(value) in KINDS:
        return value
    if isinstance(value, str):
        return "".join(value)  # str() gives an enum's name
    for family, convert in (numbers.Integral, int), (numbers.Real, float), (numbers.Complex, complex), (Sequence, list):
        if isinstance(value, family):
            return convert(value)
    raise TypeError(
        f"a value is a float, int, bool, str, complex, bytes or sequence of numbers, and not a {type(value).__name__}")


def decode_value(wire: pb.Value) -> Any:
    """None if there is none."""
    kind = wire.WhichOneof("kind")
    if kind == "vector":
        return list(wire.vector.numbers)
    if kind == "complex":
        return complex(wire.complex.real, wire.complex.imag)
    return getattr(wire, kind) if kind else None
