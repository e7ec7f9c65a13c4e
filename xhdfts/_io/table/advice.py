"""Finding the call that would read a file, by trying what its refusals suggest."""

from collections.abc import Callable, Mapping

from xhdfts._errors import InputError, Words, either, joined, option
from xhdfts._io.report import RefusalError

_MOST_TRIES = 6


def with_call(
    refusal: RefusalError,
    source: str,
    given: Mapping[str, object],
    read: Callable[[Mapping[str, object]], object],
) -> InputError:
    """Add to a refusal a call that has been seen to work, if one is found."""
    keywords, fix = {key: value for key, value in given.items() if value is not None}, refusal.fix
    for _ in range(_MOST_TRIES):
        tried = keywords | {key: _merged(keywords.get(key), value) for key, value in fix.items()}
        if not fix:
            break
        try:
            read(keywords := tried)
        except ValueError as error:
            fix = error.fix if isinstance(error, RefusalError) else {}
        else:
            return InputError(refusal.fault, refusal.remedy + " " + _call(source, given, keywords))
    return InputError(refusal.fault, refusal.remedy)


def _merged(old: object, new: object) -> object:
    return {**old, **new} if isinstance(old, Mapping) and isinstance(new, Mapping) else new


def _call(source: str, given: Mapping[str, object], keywords: Mapping[str, object]) -> Words:
    options: list[Words] = [option(key, value) for key, value in keywords.items()]
    added: list[Words] = [option(k, v) for k, v in keywords.items() if v is not given.get(k)]
    return either(
        python="This call reads it: xhdfts.read_table(" + joined(", ", [source, *options]) + ")",
        command="It can be read with " + joined(" ", added),
    )
