"""The library's messages in the command's terms: flags in place of keywords and calls."""

import re

from xhdfts._cli.parsing.flags import GROUPS, spelt

# A sentence in which the pattern is found gives way to the advice.
_ADVICE = {
    r"^Fill the gaps with": "Fill gaps with --smooth, or leave them out with --years or --ages.",
    r"^Replace them with \.where": "Fill them with --smooth, or leave them out with --ages.",
    r"^For logarithms, leave": "For logarithms and other curves, give --transform none.",
    r"^Smooth the counts first": "Fill them with --smooth, or give --transform none.",
    r"^At the oldest ages, group": "At the oldest ages, give a lower --open-age.",
    r"^Otherwise correct the exp": "Otherwise leave them out with --ages, or correct the file.",
    r"^Correct the data, or mark": "Correct the file.",
    r"^If these are log rates": "For log rates, give --no-smooth and --transform none.",
    r"^If they are forecasts of": "",
    r"^Smooth a Dataset of": "Give deaths and exposures, or leave them out with --years.",
    r"^Select an unbroken run": "Choose an unbroken run with --years.",
    r"^Name one as the first": "Name one with --variable.",
    r"\.chunk\(\)": "Ask for less, or for part of the input with --select.",
    r"^To compare variants": "",
    r"^A function works too": "",
    r"^Give percentages above": "Give percentages above 1 and below 100, as in --level 80,95.",
    r"^For other tables, use": "Give any other table by its own path.",
}
_PHRASES = {
    r", or add it with \.expand_dims\(\)": "",
    r"\bedges(?= asks| must)": "--open-age",
    r"\bvalues=": "--variable",
    r"\bwhere=\{'([^']*)': '([^']*)'\}": r"--where '\1=\2'",
    r"(?:; |, as )read_table can (?:choose (?:rows )?)?with": ", choosing with",
    r"name the encoding to read_table": "name the encoding",
    r"An order \(p, d, q\)": "An order such as 1,1,0",
    r"\bNone, 'log'": "'none', 'log'",
}
_KEYWORDS = "|".join(key for groups in GROUPS.values() for group in groups for key in group.flags)
# Followed by a label, these name a cell: population='TAS', time=1971.
_DIMENSIONS = ("population", "time", "age", "sex")
_SETTING = re.compile(
    rf"""(?<!\S)(?P<key>{_KEYWORDS})=
    (?:\.\.\.|(?P<value>'[^']*'|"[^"]*"|\([^()]*\)|\[[^][]*\]|-?\w+(?:\.\d+)?)|(?=[\s.,:]|$))""",
    re.VERBOSE,
)
_MENTION = re.compile(
    rf"(?<!\S)n_(?:components|factors|samples)\b|^(?:{_KEYWORDS})(?= must| has no count)|"
    rf"(?:(?<=not use )|(?<=Lower )|(?<=horizon or ))(?:{_KEYWORDS})\b"
)
_LISTED = re.compile(r"(?:(?<=own options are )|(?<=methods uses ))'[\w', ]+'")
_PYTHON_CALL = re.compile(r" (?:ds)?\.[a-z_.]+\(")


def in_flags(message: str) -> str:
    """Reword a message, on one line."""
    sentences = re.split(r"(?<=[.?])\s+(?=[A-Z])", re.sub(r"\s*\n\s*", " ", message.strip()))
    return " ".join(filter(None, map(_sentence, sentences)))


def _sentence(text: str) -> str:
    for pattern, advice in _ADVICE.items():
        if re.search(pattern, text):
            return advice
    for pattern, phrase in _PHRASES.items():
        text = re.sub(pattern, phrase, text)
    if _PYTHON_CALL.search(text):
        return f"In xarray, {text[0].lower()}{text[1:]}"
    text = _LISTED.sub(lambda found: ", ".join(map(spelt, re.findall(r"\w+", found[0]))), text)
    return _MENTION.sub(lambda found: spelt(found[0]), _SETTING.sub(_flag, text))


def _flag(setting: re.Match[str]) -> str:
    key, value = setting["key"], setting["value"]
    if value is None:
        return spelt(key)
    if key in _DIMENSIONS:
        return setting[0]
    if value.startswith(("(", "[")):
        value = re.sub(r"[\s'\"]", "", value[1:-1]).rstrip(",")
    return f"{spelt(key)} " + re.sub(r"""^['"](\w.*)['"]$""", r"\1", value)
