"""How the readers say what is wrong with a file, and what they left out of it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from xhdfts._errors import InputError, Words, warn

# What was left out or guessed, alone or with what to do about it.
Notes = list[str | tuple[Words, Words]]

_LONGEST_QUOTE = 60


@contextmanager
def reporting() -> Iterator[Notes]:
    """Gather a public reader's notes, and issue them as warnings on its caller's line."""
    notes: Notes = []
    yield notes
    for note in notes:
        warn(*((note,) if isinstance(note, str) else note))


class RefusalError(InputError):
    """A file that cannot be read as asked. ``fix`` holds keywords that may get past the fault."""

    def __init__(self, fault: Words, remedy: Words = "", **fix: object) -> None:
        super().__init__(fault, remedy)
        self.fix = fix


def fault(file: str, line: object, problem: Words, remedy: Words = "", **fix: object) -> InputError:
    """Make the error for a problem on one line of a file."""
    return RefusalError(f"{file}, line {line}: " + problem, remedy, **fix)


def quoted(text: object) -> str:
    """Quote a file's text, cut short if it would swamp a message."""
    text = str(text)
    return repr(text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}...")


def some(items: Iterable[object], most: int = 6) -> str:
    """Quote the first few distinct items, and count the rest."""
    distinct = list(dict.fromkeys(items))
    shown = ", ".join(map(quoted, distinct[:most]))
    return shown if len(distinct) <= most else f"{shown} and {len(distinct) - most} more"


def counted(count: int, noun: str) -> str:
    """Write ``1 row`` or ``2 rows``."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def left_out(file: str, lines: Iterable[int], reason: str) -> str:
    """Say which rows of a file are not in the result, and why."""
    distinct = set(lines)
    return (
        f"{file}: left out {counted(len(distinct), 'row')} {reason}; "
        f"the first is on line {min(distinct)}."
    )
