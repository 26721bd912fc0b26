"""A federate's part in checkpoints: its program's state, and what the client keeps beside that."""

import warnings
from collections.abc import Callable

from .federate import Federate
from .message import Message, decode_message, encode_message
from .requests import QUERY, parcel_pieces
from .v1 import rti_pb2, time_pb2 as pb


def save_with(federate: Federate, save: Callable[[], bytes]) -> None:
    """Has the federate answer each checkpoint from now on."""

    def take(snapshot: rti_pb2.Snapshot, delivered: list[Message]) -> None:
        snapshot.state = save()
        federate._inputs.save(snapshot)
        if federate._next_step is not None:
            snapshot.next_step_ns = federate._next_step
        snapshot.held.extend(map(encode_message, delivered))
        if unsent := len(federate._outbox.queued):
            warnings.warn(
                f"federate {federate.name!r} made {unsent} sends while its advance waited, and the checkpoint does not "
                "hold them: a run that resumes from it will lack them", RuntimeWarning)
        for piece in parcel_pieces(snapshot.keeper, snapshot.SerializeToString()):
            federate._session.tell(piece)

    federate._session.save = take


def restore_with(federate: Federate, restore: Callable[[bytes], object]) -> None:
    """Waits for the federate's snapshot, and then for all the others to have theirs."""
    snapshot = rti_pb2.Snapshot.FromString(federate.collect().data)
    if snapshot.absent:
        raise SystemExit(0)
    restore(snapshot.state)
    federate._inputs.restore(snapshot)
    federate._next_step = snapshot.next_step_ns if snapshot.HasField("next_step_ns") else None
    federate._session.delivered += map(decode_message, snapshot.held)
    for piece in snapshot.endpoint:
        federate._step(pb.Step(restore=piece, advance=QUERY))
    federate.synchronize("fedsim:restored", federate.federates)
