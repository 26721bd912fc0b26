"""Entering a federation."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack

from . import capabilities
from .checkpoints import restore_with, save_with
from .clock import nanoseconds
from .connection import DEFAULT_SILENCE, Connection
from .credentials import Credentials
from .daemon import await_daemon
from .entry import entry_for
from .errors import MalformedError, decode_error
from .federate import Federate
from .message import encode_channels, encode_names
from .session import Session
from .uncaught import shorten_uncaught_failures
from .v1 import rti_pb2 as pb
from .v1.time_pb2 import TimeManagement

_PROTOCOL_VERSION = 1
_MAX_TIMEOUT_MS = (1 << 32) - 1


def join(
    name: str | None = None, *, rti: str | None = None, federation: str | None = None, aliases: Iterable[str] = (),
    federates: int = 0, wait_for: Iterable[str] = (), fingerprint: str = "",
    time_management: TimeManagement | None = None, lost_policy: pb.LostPolicy.ValueType = pb.LOST_POLICY_UNSPECIFIED,
    lookahead: int = 0, channels: Mapping[str, int] | None = None, regulating: bool = True, constrained: bool = True,
    pace: float = 0, event_rate: float = 0, timeout: float = 300, fresh: bool = False,
    save: Callable[[], bytes] | None = None, restore: Callable[[bytes], object] | None = None,
    credentials: Credentials | None = None, silence: float = DEFAULT_SILENCE, needs: Iterable[str] = (),
    observer: bool = False,
) -> Federate:
    """Joins a federation, and returns once time can start, or at once if it has.

    A program that a scenario lists under `federates` needs no arguments: it joins as its entry says.

    Args:
        name: Unique in the federation. By default FEDSIM_NAME.
        rti: The daemon, which may start later: host:port or unix:PATH. By default FEDSIM_RTI, or 127.0.0.1:7411.
        federation: By default FEDSIM_FEDERATION, or "default".
        aliases: Further names under which it sends and receives.
        federates: Wait for this many. Time starts once someone has given this or `wait_for`, and all have joined.
        wait_for: Wait for these.
        fingerprint: Identifies the model. A federate with another is refused.
        time_management: If nobody gives it, the RTI chooses.
        lost_policy: By default, one lost federate fails the federation.
        lookahead: The least delay between this federate's clock and a message from it.
        channels: In place of `lookahead`, the only federates that it sends timestamped messages to, each with its own.
        regulating: If false, it holds nobody back, but can send only in receive order.
        constrained: If false, nobody holds it back, but it gets messages in no set order.
        pace: If positive, the most simulated seconds that may pass in a second. 1 is real time.
        event_rate: About how many events it runs in a simulated second, to help the RTI choose.
        timeout: Limits the wait for the daemon, and then the wait for the other federates, in seconds.
        fresh: Never join late: if time has started, wait for that run to end, and join the next. For loops.
        save: With `restore`, lets it take part in checkpoints. It returns the federate's state. It is called from
            within an advance to a time, `receive` or `synchronize`, and must not call the federate.
        restore: Gets those bytes before `join` returns, if the run resumes a checkpoint. The federate then goes on by
            repeating that call. If it had left before the checkpoint, it resigns and `join` raises SystemExit(0).
        credentials: For a daemon that asks for them. By default, those that the environment names.
        silence: For how many seconds the daemon may be silent before it is given up. At least 2.
        needs: Capabilities that the daemon and every federate must have. Whoever lacks one is refused by name.
        observer: It only watches, and changes nothing for the others. It does not count towards `federates`, hears
            whatever anyone publishes on its topics, and can't send. To have it miss nothing, name it in `wait_for`.
    """
    name = name or os.environ.get("FEDSIM_NAME")
    if not name:
        raise MalformedError("a federate needs a name: give one to join(), or set FEDSIM_NAME", fatal=True)
    entry = entry_for(name)
    observer = observer or entry.observer
    if not channels and not observer:
        lookahead = nanoseconds(lookahead) or entry.lookahead_ns
        if channels := entry.channels(lookahead):
            lookahead = 0
    request = pb.Join(
        protocol_version=_PROTOCOL_VERSION, name=name, aliases=encode_names(aliases),
        federation=federation or os.environ.get("FEDSIM_FEDERATION") or "default",
        federates=federates, wait_for=encode_names(wait_for) + entry.wait_for, fingerprint=fingerprint,
        time_management=time_management, scenario=entry.scenario,
        lost_policy=lost_policy, lookahead_ns=nanoseconds(lookahead), channels=encode_channels(channels or {}),
        not_regulating=observer or not regulating, not_constrained=not constrained, pace=pace, event_rate=event_rate,
        timeout_ms=int(min(max(timeout * 1000, 1), _MAX_TIMEOUT_MS)), can_save=bool(save and restore), fresh=fresh,
        capabilities=capabilities.OF_CLIENT, needs=encode_names(needs), observer=observer,
    )
    capabilities.check_own(name, request.needs)
    shorten_uncaught_failures()
    with ExitStack() as on_failure:
        connection = Connection(rti, credentials, silence)
        on_failure.callback(connection.close)
        await_daemon(connection, request.federation, request.timeout_ms / 1000)
        on_failure.pop_all()  # the session takes the connection over
        session = Session(connection, name)
        on_failure.callback(session.close)
        reply = session.call(pb.SessionRequest(join=request))
        if reply.HasField("error"):
            raise decode_error(reply.error)
        federate = on_failure.enter_context(Federate(session, name, reply.joined, entry))
        federate._figures.observer = observer
        if constrained and not request.not_regulating:
            federate._lookahead = min((c.lookahead_ns for c in request.channels), default=request.lookahead_ns)
        if observer and "observers" not in federate.daemon_capabilities:
            federate.resign()  # that daemon would fail the federation for its loss
            capabilities.check_daemon(name, ["observers"], ())
        capabilities.check_daemon(name, [*request.needs, *(["fresh"] if fresh else [])], federate.daemon_capabilities)
        if save and restore:
            if reply.joined.restorer:
                restore_with(federate, restore)
            save_with(federate, save)
        if not reply.joined.restorer:  # or the checkpoint has its subscriptions
            if entry.subscribes:
                federate.subscribe(*entry.subscribes)
            if entry.patterns:
                federate.subscribe_matching(*entry.patterns)
        on_failure.pop_all()
    return federate
