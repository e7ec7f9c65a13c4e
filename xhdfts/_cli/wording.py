"""The library's errors and warnings in the command's terms: flags in place of keywords."""

import shlex
from collections.abc import Mapping

from xhdfts._cli.parsing.flags import KEYWORDS, spelt
from xhdfts._errors import NAME_ONLY, Either, Explained, Option, Text, Words
from xhdfts._io.options import several

# The library's keywords whose flags have other names.
_FLAGS = {"values": "variable", "edges": "open_age", "to": "extend_ages"}


def spelled(problem: BaseException | str) -> str:
    """Spell an error or a warning, on one line."""
    if isinstance(problem, Explained):
        return in_flags(problem.fault + " " + problem.remedy)
    return in_flags(str(problem))


def in_flags(words: Words) -> str:
    """Spell words and their options, on one line."""
    return " ".join(filter(None, map(str.strip, _spell(Text.of(words)).split("\n"))))


def _spell(text: Text) -> str:
    return "".join(map(_part, text.parts))


def _part(part: str | Option | Either) -> str:
    if isinstance(part, str):
        return part
    if isinstance(part, Either):
        return _spell(part.command)
    keyword, value = _FLAGS.get(part.keyword, part.keyword), part.value
    if keyword not in KEYWORDS:
        return str(Text((part,)))
    if value is NAME_ONLY or value is ... or value is True:
        return spelt(keyword)
    if value is False:
        return spelt(f"no_{keyword}")
    return " ".join(f"{spelt(keyword)} {_quoted(text)}" for text in _arguments(keyword, value))


def _arguments(keyword: str, value: object) -> list[str]:
    """Give a value's text for each time that its flag is needed."""
    if isinstance(value, Mapping):
        return [
            f"{name}={'' if label is None else label}"
            for name, labels in value.items()
            for label in several(labels)
        ]
    texts = ["none" if x is None else str(x) for x in several(value)]
    return texts if KEYWORDS[keyword].get("action") == "append" else [",".join(texts)]


def _quoted(text: str) -> str:
    """Quote for a shell, and set a bare mark apart from the sentence's own."""
    return f"'{text}'" if text in (".", ",") else shlex.quote(text)
