"""What a scenario says of this program, which `fedsim run` or `fedsim federate` has put in its environment."""

import json
import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from .errors import MalformedError


@dataclass(frozen=True)
class Entry:
    """The defaults are those of a program that no scenario lists."""

    name: str = ""
    scenario: str = ""
    wait_for: list[str] = field(default_factory=list)
    end_ns: int = 0
    step_ns: int = 0
    lookahead_ns: int = 0
    reaches: list[str] = field(default_factory=list)
    gateways: dict[str, int] = field(default_factory=dict)
    subscribes: list[str] = field(default_factory=list)
    patterns: list[str] = field(default_factory=list)
    observer: bool = False

    def channels(self, lookahead: int) -> dict[str, int]:
        """Is empty for a federate that reaches everyone."""
        return {**dict.fromkeys(self.reaches, lookahead), **self.gateways}


def read_json(variable: str, text: str) -> Any:
    """Takes JSON, or @ and the path of a file with what was too long for a variable."""
    try:
        return json.loads(Path(text[1:]).read_text(encoding="utf-8") if text.startswith("@") else text)
    except OSError as error:
        raise MalformedError(f"can't read the file that {variable} names: {error}") from None


def entry_for(name: str) -> Entry:
    """A program may also join under other names than its own, with no entry."""
    try:
        given = read_json("FEDSIM_ENTRY", os.environ.get("FEDSIM_ENTRY") or "{}")
        entry = Entry(**{f.name: given[f.name] for f in fields(Entry) if f.name in given})
    except (ValueError, TypeError) as error:
        raise MalformedError(f"FEDSIM_ENTRY is not a federate's entry: {error!r}") from None
    return entry if entry.name == name else Entry()
