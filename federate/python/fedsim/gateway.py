"""For a federate that `fedsim run` starts, and gives nodes of its simulated network."""

import functools
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from .clock import FOREVER
from .entry import read_json
from .errors import MalformedError
from .federate import Federate
from .joining import join
from .message import Message
from .v1.gateway_pb2 import Packet


@dataclass(frozen=True)
class Gateway:
    """A node of the network at which this federate sends and receives packets."""

    node: str
    peer: str
    """The name that the network answers to there: the sender of the messages that arrive at this node."""
    address: str
    delay: int
    """Of the node's one link."""

    def send(self, federate: Federate, packet: Packet, at: int | None = None) -> None:
        """Puts a packet on the node's link at a time, by default now."""
        federate.send(self.peer, (federate.now if at is None else at) + self.delay, packet.SerializeToString())


def read_packet(message: Message) -> Packet:
    """Returns the packet in a message from a gateway."""
    packet: Packet = Packet.FromString(message.payload)
    return packet


def gateways() -> dict[str, Gateway]:
    """Returns this federate's gateways by node, from FEDSIM_GATEWAYS."""
    return dict(_read_gateways(_setting("FEDSIM_GATEWAYS")))


@functools.lru_cache(maxsize=1)
def _read_gateways(text: str) -> dict[str, Gateway]:
    try:
        listed = read_json("FEDSIM_GATEWAYS", text)
        return {g["node"]: Gateway(g["node"], g["peer"], g["address"], int(g["delay_ns"])) for g in listed}
    except (ValueError, KeyError, TypeError) as error:
        raise MalformedError(
            f"FEDSIM_GATEWAYS is not a JSON list of {{node, peer, address, delay_ns}}: {error!r}") from None


def join_gateways(
    *, channels: Mapping[str, int] | None = None,
    save: Callable[[], bytes] | None = None, restore: Callable[[bytes], object] | None = None,
) -> Federate:
    """Joins the run with a channel to each gateway.

    What it sends or publishes reaches another program only if `channels` has that one's name, with a lookahead.
    """
    to_gateways = {gateway.peer: gateway.delay for gateway in gateways().values()}
    return join(channels={**to_gateways, **(channels or {})}, save=save, restore=restore)


def end_time() -> int:
    """Returns the time at which the network stops, or FOREVER."""
    return int(os.environ.get("FEDSIM_END_NS") or FOREVER)


def results_folder() -> Path:
    """Returns the run's result folder, in which the federate may leave files."""
    return Path(_setting("FEDSIM_RESULTS"))


def _setting(variable: str) -> str:
    if not os.environ.get(variable):
        raise MalformedError(f"{variable} is not set: give this program a place in a scenario, "
                             "and start it with `fedsim run`, or with `fedsim federate --name`")
    return os.environ[variable]
