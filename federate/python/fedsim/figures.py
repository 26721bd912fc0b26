"""The named results that a federate reports to its run."""

from .errors import LimitError, MalformedError, OutOfTurnError
from .v1 import rti_pb2

_MAX_FIGURES = 1024
_MAX_NAME = 255


class Figures:
    """Checks each figure here, since the daemon's refusal would come as the answer to some later request."""

    def __init__(self, federate: str) -> None:
        self.observer = False
        self._federate = federate
        self._names: set[str] = set()

    def request(self, name: str, value: float, unit: str) -> rti_pb2.SessionRequest:
        figure = rti_pb2.Figure(name=name, value=value, unit=unit)
        if self.observer:
            raise OutOfTurnError(f'federate "{self._federate}" is an observer, '
                                 "so it can't report figures: join as an ordinary federate")
        if value is None:
            raise TypeError(f'the figure "{name}" is None: report a number, or math.nan if there is none')
        if not 0 < len(figure.name.encode()) <= _MAX_NAME or len(figure.unit.encode()) > _MAX_NAME:
            raise MalformedError(f'federate "{self._federate}" reported the figure "{figure.name:.40}", '
                                 f"whose name or unit is not 1 to {_MAX_NAME} bytes of UTF-8")
        if name not in self._names and len(self._names) >= _MAX_FIGURES:
            raise LimitError(f'federate "{self._federate}" reported "{name}" after {_MAX_FIGURES} other figures, '
                             "which is the limit: publish a series as values, and record it")
        self._names.add(name)
        return rti_pb2.SessionRequest(figure=figure)
