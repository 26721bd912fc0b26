"""Certificates and tokens, for a daemon that asks for them."""

import codecs
import os
import re
import socket
import ssl
import stat
from pathlib import Path

import grpc

from .errors import DeniedError

_PROBE_TIMEOUT = 5.0
_MAX_FILE = 1 << 20
# The tokens that fedsim makes, which an error must not repeat.
_TOKEN_FORM = re.compile(r"[A-Z2-7]{26}|fedsim1\.[\w-]+\.[\w-]{43}")


class Credentials:
    """What a client shows the daemon. An argument that is left out comes from the environment.

    Args:
        tls: A folder from `fedsim certs`, with ca.pem and perhaps client.pem and client.key. By default FEDSIM_TLS.
        token_file: A file that holds the token. By default FEDSIM_TOKEN_FILE, unless `token` is given.
        token: The token itself. By default FEDSIM_TOKEN.
        insecure: Allows sending the token to another machine without TLS. By default FEDSIM_INSECURE.
    """

    def __init__(
        self, *, tls: str | os.PathLike[str] | None = None, token_file: str | os.PathLike[str] | None = None,
        token: str | None = None, insecure: bool | None = None,
    ) -> None:
        if tls is None:
            tls = os.environ.get("FEDSIM_TLS", "")
        if token is None and token_file is None:
            token, token_file = os.environ.get("FEDSIM_TOKEN", "").strip(), os.environ.get("FEDSIM_TOKEN_FILE")
        if insecure is None:
            insecure = os.environ.get("FEDSIM_INSECURE", "").lower() in ("1", "t", "true")
        if token_file:
            token = _read_token(Path(token_file))
        if (token or token_file) and not re.fullmatch(r"[!-~]{16,4096}", token or ""):
            raise _unusable("a token must be one word of 16 to 4096 printable ASCII characters")
        self._insecure = insecure
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._tls = _Tls(Path(tls)) if tls else None


class _Tls:
    def __init__(self, folder: Path) -> None:
        authority, certificate, key = folder / "ca.pem", folder / "client.pem", folder / "client.key"
        pair = (_read(key, secret=True), _read(certificate)) if os.path.lexists(certificate) else (None, None)
        self.for_grpc = grpc.ssl_channel_credentials(_read(authority), *pair)
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self._context.set_alpn_protocols(["h2"])
        # It must accept whatever gRPC does, such as an authority that is not a root. Python 3.13 is strict by default.
        self._context.verify_flags = ssl.VERIFY_X509_TRUSTED_FIRST | ssl.VERIFY_X509_PARTIAL_CHAIN
        try:
            self._context.load_verify_locations(authority)
            if pair[0] is not None:
                self._context.load_cert_chain(certificate, key, password="")  # never prompt for one
        except ssl.SSLError as error:
            raise _unusable(f"{folder} does not hold certificates and their key in PEM form: {error}") from None

    def objection(self, place: str | tuple[str, int], name: str) -> str:
        """Says why TLS with the daemon can never work, if it can't. gRPC would only keep trying."""
        try:
            with _open(place) as plain, self._context.wrap_socket(plain, server_hostname=name):
                return ""
        except ssl.SSLCertVerificationError as error:
            return f"its certificate is not valid: {error.verify_message}"
        except ssl.SSLError as error:
            if error.reason in ("WRONG_VERSION_NUMBER", "RECORD_LAYER_FAILURE"):
                return "it does not speak TLS: give it --tls too, or give the client none"
        except OSError:
            pass  # it may not have started yet
        return ""


def _open(place: str | tuple[str, int]) -> socket.socket:
    if isinstance(place, tuple):
        return socket.create_connection(place, _PROBE_TIMEOUT)
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.settimeout(_PROBE_TIMEOUT)
        connection.connect(place)
    except OSError:
        connection.close()
        raise
    return connection


def _read_token(path: Path) -> str:
    if _TOKEN_FORM.fullmatch(str(path)) and not os.path.lexists(path):
        raise _unusable("the token file's name looks like a token: give a file that holds it, or pass it as the token")
    content = _read(path, secret=True)
    # Windows marks what it saves, and PowerShell saves UTF-16.
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if wide else "utf-8-sig", errors="replace").strip()


def _read(path: Path, secret: bool = False) -> bytes:
    try:
        with path.open("rb") as file:
            info = os.fstat(file.fileno())
            # Root may share a file with a group, which is how systemd and Kubernetes hand secrets over.
            if secret and stat.S_ISREG(info.st_mode) and info.st_mode & (0o026 if info.st_uid == 0 else 0o066):
                raise _unusable(f"{path} is a secret, but is open to other users: run chmod 600 on it")
            return file.read(_MAX_FILE)
    except OSError as error:
        raise _unusable(str(error)) from None


def _unusable(reason: str) -> DeniedError:
    return DeniedError(f"can't use these credentials: {reason}", fatal=True)
