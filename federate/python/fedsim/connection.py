"""The gRPC channel to the daemon."""

import ipaddress
import os
import re
import warnings
from urllib.parse import quote

import grpc

from .credentials import Credentials
from .errors import DeniedError, MalformedError

DEFAULT_RTI = "127.0.0.1:7411"
DEFAULT_SILENCE = 30.0
_LEAST_SILENCE, _MOST_SILENCE = 2.0, 1e6

# While an extension holds the interpreter's lock, only gRPC's fallback poller deals with pings. It
# runs every 5 s unless this says otherwise when the process makes its first channel.
os.environ.setdefault("GRPC_CLIENT_CHANNEL_BACKUP_POLL_INTERVAL_MS", "200")

# These have that poller turned off (grpc issues 38290 and 39113). pyproject.toml excludes them.
_WITHOUT_POLLER = (((1, 68, 0), (1, 71, 2)), ((1, 72, 0), (1, 72, 2)), ((1, 73, 0), (1, 73, 1)))


def lacks_poller(version: str) -> bool:
    """Reports whether a release of grpcio can't answer pings without the interpreter's lock."""
    number = tuple(map(int, re.findall(r"\d+", version)[:3]))
    return any(first <= number < mended for first, mended in _WITHOUT_POLLER)


if lacks_poller(grpc.__version__):
    warnings.warn(
        f"with grpcio {grpc.__version__}, a federate is lost if an extension holds the interpreter's lock for as long "
        "as the daemon's timeout: install grpcio 1.73.1 or later", RuntimeWarning)

BROKEN = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)
"""How a call ends when its connection does."""

_OPTIONS = (
    ("grpc.max_receive_message_length", 64 << 20),
    ("grpc.enable_http_proxy", 0),
    ("grpc.enable_retries", 0),  # the client makes its own, and gRPC's would cost every message
    # Each federate has its own connection, so that one's backlog or backoff is not another's.
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.http2.max_pings_without_data", 0),
    # A federate may start before its daemon, and should notice it soon after.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1_000),
    ("grpc.min_reconnect_backoff_ms", 3_000),  # in fact, how long one attempt may take
)


def _pings(silence: float, resumes: bool) -> tuple[tuple[str, int], ...]:
    """gRPC sends and answers pings without the interpreter's lock, so a busy federate is never dropped."""
    after = max(silence / 10, 0.5)
    timeout = int(1000 * (silence / 4 if resumes else silence * 0.95 - after))  # the rest is for a new connection
    return (
        ("grpc.keepalive_time_ms", int(1000 * after)),
        ("grpc.keepalive_timeout_ms", timeout), ("grpc.http2.ping_timeout_ms", timeout),
    )


class Connection:
    """A channel that connects on first use. Every call to the daemon goes through one."""

    def __init__(
        self, rti: str | None, credentials: Credentials | None = None, silence: float = DEFAULT_SILENCE,
    ) -> None:
        self.address = rti or os.environ.get("FEDSIM_RTI") or DEFAULT_RTI
        self._place = _place(self.address)
        self.silence = min(max(silence, _LEAST_SILENCE), _MOST_SILENCE)
        self.resumes = not isinstance(self._place, str)  # a Unix socket only breaks when a process ends
        plain = (*_OPTIONS, *_pings(self.silence, self.resumes))
        credentials = credentials or Credentials()
        self._tls = credentials._tls
        self.metadata = credentials._metadata
        """Goes with every call."""
        self._host = _host(self._place)
        if self._tls is not None:
            options = (*plain, ("grpc.ssl_target_name_override", self._host))
            self.channel = grpc.secure_channel(_target(self._place), self._tls.for_grpc, options)
        elif self.metadata and not credentials._insecure and not _is_loopback(self._host):
            raise self._denied("the token would cross the network in clear: use TLS, or insecure if you trust it")
        else:
            self.channel = grpc.insecure_channel(_target(self._place), plain)

    def check_tls(self) -> None:
        """Raises an error if the daemon answers, but not with a certificate that can be trusted."""
        if self._tls is not None and (objection := self._tls.objection(self._place, self._host)):
            raise self._denied(objection)

    def check_refusal(self, error: grpc.RpcError) -> None:
        """Raises an error if a call failed over credentials."""
        if error.code() in (grpc.StatusCode.UNAUTHENTICATED, grpc.StatusCode.PERMISSION_DENIED):
            raise self._denied(error.details()) from None

    def close(self) -> None:
        self.channel.close()

    def _denied(self, reason: str | None) -> DeniedError:
        return DeniedError(f"no access to the RTI daemon at {self.address}: {reason}", fatal=True)


def _place(address: str) -> str | tuple[str, int]:
    """Returns a socket's path, or a host and a port."""
    scheme, _, path = address.partition(":")
    if scheme == "unix" and path:
        return path
    host, _, port = address.rpartition(":")
    if "/" in host or ":" not in address or not port.isdecimal() or int(port) > 65535:
        raise MalformedError(f'address "{address}" is neither host:port nor unix:PATH', fatal=True)
    return host.strip("[]") or "localhost", int(port)


def _target(place: str | tuple[str, int]) -> str:
    if isinstance(place, str):
        return "unix:" + quote(place)
    host, port = place
    return f"dns:///[{quote(host, safe=':')}]:{port}" if ":" in host else f"dns:///{host}:{port}"


def _host(place: str | tuple[str, int]) -> str:
    """Returns the name that the daemon's certificate must have."""
    return "localhost" if isinstance(place, str) or place[0] in ("::", "0.0.0.0") else place[0].partition("%")[0]


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"  # another name may lead elsewhere by the time that gRPC looks it up
