"""What the command line asks for."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from xhdfts._cli.parsing.flags import spelt

Flags = dict[str, Any]


@dataclass(frozen=True)
class Request:
    """A parsed command line. Each part of the work has the flags given for it, by keyword."""

    line: str
    command: str
    inputs: list[str] = field(default_factory=list)
    output: str | None = None
    names: Flags = field(default_factory=dict)
    reading: Flags = field(default_factory=dict)
    selecting: Flags = field(default_factory=dict)
    preparing: Flags = field(default_factory=dict)
    fitting: Flags = field(default_factory=dict)
    task: Flags = field(default_factory=dict)
    deriving: Flags = field(default_factory=dict)
    running: Flags = field(default_factory=dict)

    @property
    def source(self) -> str:
        """The input as messages name it."""
        return self.inputs[0] if len(self.inputs) == 1 else "The input"

    @property
    def quiet(self) -> bool:
        """Whether the account of what is done is unwanted."""
        return bool(self.running.get("quiet"))

    def say(self, note: str) -> None:
        """Tell the user what is done, and keep standard output for results."""
        if not self.quiet:
            print(note, file=sys.stderr, flush=True)


def refuse_flags(keywords: Iterable[str], reason: str) -> None:
    """Raise for flags that would have no effect."""
    if flags := [spelt(keyword) for keyword in keywords]:
        raise ValueError(f"Leave out {', '.join(flags)}: {reason}.")


def labels_by_name(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """Gather the repeats of a flag that takes ``NAME=LABEL``."""
    labels: dict[str, list[str]] = {}
    for name, label in pairs:
        labels.setdefault(name, []).append(label)
    return labels
