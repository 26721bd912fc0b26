"""What a client or a daemon can do beyond the first release. `Join.capabilities` in rti.proto has the rules."""

from collections.abc import Iterable

from .errors import MismatchError

OF_CLIENT = ("subscription-start", "values")
_OF_ENDPOINT = ("published-handover", "observers", "iteration")  # which the daemon hosts


def check_own(name: str, needs: Iterable[str]) -> None:
    """A daemon takes a need for a claim to have it."""
    for need in needs:
        if need not in OF_CLIENT + _OF_ENDPOINT:
            raise MismatchError(
                f'federate "{name}" needs the capability "{need}", and this client knows only '
                f"{', '.join(OF_CLIENT + _OF_ENDPOINT)}: check the name, or upgrade the client", fatal=True)


def check_daemon(name: str, needs: Iterable[str], has: Iterable[str], fatal: bool = True) -> None:
    """A daemon of the first release drops the needs unread."""
    if lacking := sorted(set(needs) - set(has)):
        raise MismatchError(
            f'federate "{name}" needs the capability "{lacking[0]}", which the RTI daemon lacks: upgrade the daemon',
            fatal)
