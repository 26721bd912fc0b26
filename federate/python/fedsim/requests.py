"""Builds what a federate asks of the daemon."""

from collections.abc import Iterator

from .clock import nanoseconds
from .errors import decode_error
from .v1 import rti_pb2, time_pb2 as pb

QUERY = pb.Advance(kind=pb.ADVANCE_KIND_QUERY)
_PARCEL_PIECE = 1 << 20


def stamp(message: pb.Message, time: int | None) -> pb.Message:
    if time is None:
        message.receive_order = True
    else:
        message.time_ns = nanoseconds(time)
    return message


def advance_request(kind: pb.AdvanceKind.ValueType, time: int = 0) -> rti_pb2.SessionRequest:
    request = rti_pb2.SessionRequest()
    advance = request.step.advance  # nested constructors would copy it twice
    advance.kind, advance.time_ns = kind, time
    return request


def retime_request(change: pb.Retime) -> rti_pb2.SessionRequest:
    return rti_pb2.SessionRequest(step=pb.Step(advance=pb.Advance(kind=pb.ADVANCE_KIND_RETIME, retime=change)))


def parcel_pieces(to: str, data: bytes) -> Iterator[rti_pb2.SessionRequest]:
    for start in range(0, len(data) or 1, _PARCEL_PIECE):
        end = start + _PARCEL_PIECE
        yield rti_pb2.SessionRequest(parcel=rti_pb2.Parcel(peer=to, data=data[start:end], more=end < len(data)))


def check_reply(reply: rti_pb2.SessionResponse) -> None:
    if reply.HasField("error"):
        raise decode_error(reply.error)
