"""Calls to the daemon that need no federate. `rti` is host:port or unix:PATH, and by default FEDSIM_RTI."""

import time
from collections.abc import Iterable
from contextlib import closing
from typing import Any

import grpc

from .connection import BROKEN, Connection
from .credentials import Credentials
from .errors import TimedOutError, decode_error
from .message import encode_names
from .v1 import rti_pb2 as pb
from .v1.rti_pb2_grpc import RTIServiceStub
from .v1.status_pb2 import StatusRequest, StatusResponse
from .v1.time_pb2 import TimeManagement

_IF_FULL = "if one runs there, see whether it is at its --max-connections"
_ASK_TIMEOUT = 30.0
_RETRY_PAUSE = 0.05
_RECHECK_TLS = 8.0  # a daemon that starts late may have the wrong certificate


def status(federation: str = "", *, rti: str | None = None, credentials: Credentials | None = None) -> StatusResponse:
    """Describes one federation, or all if the name is empty."""
    response: StatusResponse = _ask(rti, credentials, "Status", StatusRequest(federation=federation))
    return response


def create_federation(
    federation: str, *, rti: str | None = None, federates: int = 0, wait_for: Iterable[str] = (), fingerprint: str = "",
    time_management: TimeManagement | None = None, lost_policy: pb.LostPolicy.ValueType = pb.LOST_POLICY_UNSPECIFIED,
    credentials: Credentials | None = None,
) -> None:
    """Sets a federation's terms, which are those of `join`, until it is destroyed. This is optional."""
    response = _ask(rti, credentials, "CreateFederation", pb.CreateFederationRequest(
        federation=federation, federates=federates, wait_for=encode_names(wait_for), fingerprint=fingerprint,
        time_management=time_management, lost_policy=lost_policy,
    ))
    if response.HasField("error"):
        raise decode_error(response.error)


def destroy_federation(
    federation: str, *, rti: str | None = None, force: bool = False, credentials: Credentials | None = None,
) -> None:
    """Forgets a federation. If it still has federates, that takes force and fails them."""
    request = pb.DestroyFederationRequest(federation=federation, force=force)
    response = _ask(rti, credentials, "DestroyFederation", request)
    if response.HasField("error"):
        raise decode_error(response.error)


def await_daemon(connection: Connection, federation: str, timeout: float) -> None:
    """Waits for a daemon that may not have started yet. A deadline on the session would limit the whole run."""
    request, deadline, patience = StatusRequest(federation=federation), time.monotonic() + timeout, 1.0
    while True:
        connection.check_tls()
        try:
            RTIServiceStub(connection.channel).Status(
                request, timeout=min(patience, deadline - time.monotonic()), wait_for_ready=True,
                metadata=connection.metadata)
            return
        except grpc.RpcError as error:
            connection.check_refusal(error)
            if error.code() not in (grpc.StatusCode.DEADLINE_EXCEEDED, *BROKEN):
                raise TimedOutError(
                    f"what answers at {connection.address} can't be used as an RTI daemon: "
                    f"{error.code().name}: {error.details()}", fatal=True) from None
            if time.monotonic() >= deadline:
                raise TimedOutError(
                    f"no RTI daemon answered at {connection.address} within {timeout:g}s: "
                    f"start one with `fedsim rti`, or {_IF_FULL} ({error.details()})", fatal=True) from None
        time.sleep(_RETRY_PAUSE)
        patience = min(2 * patience, _RECHECK_TLS)


def _ask(rti: str | None, credentials: Credentials | None, method: str, request: object) -> Any:
    with closing(Connection(rti, credentials)) as connection:
        connection.check_tls()
        try:
            call = getattr(RTIServiceStub(connection.channel), method)
            return call(request, timeout=_ASK_TIMEOUT, metadata=connection.metadata)
        except grpc.RpcError as error:
            connection.check_refusal(error)
            raise TimedOutError(
                f"no RTI daemon answered at {connection.address}: {error.details()}; {_IF_FULL}") from None
