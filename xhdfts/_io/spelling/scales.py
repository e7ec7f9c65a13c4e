"""The ways in which providers say that numbers are per thousand, in thousands, or probabilities."""

import re
import unicodedata
from typing import NamedTuple

_POWERS = {
    6: r"1[ ,.']?000[ ,.']?000|millions?|millon(?:es)?|milion[ei]|miljoen|millionen|百万",
    5: r"100[ ,.']?000|100 ?k|(?:one )?hundred thousand|cent mille|cien mil|10万",
    4: r"10[ ,.']?000|ten thousand",
    3: r"1[ ,.']?000|thousands?|mille|mil|milliers|miles|migliaia|milhares|tausend|tsd|duizend|"
    r"tusen(?:tal)?|千",
    2: r"100|cent|hundred",
}
_SIZE = rf"({'|'.join(_POWERS.values())})(?!(?!n?[qm]\(?x)[a-z]|[,.]?\d)"
_PER = re.compile(
    r"(?:\b(?:per|pour|por|par|je|pro|pr|auf|na)[ .:]*(?:cada |each |one |every )?|/ ?|人口)"
    + _SIZE
)
_TIMES = re.compile(rf"(?:\bx|[*\u00d7]) ?{_SIZE}|(?<![\d.,]){_SIZE} ?[*\u00d7]? ?n?[qm]\(?x")
_IN = re.compile(
    rf"(?:\b(?:in|en|em|i) |^|[(\[]|= ?|: |, )(?!100\b|cent\b|hundred|miles$|mil\b){_SIZE}"
    r"(?=s?(?:$|[)\],;.]| (?:of|de|di|persons?|personen|people)\b|人))|\b(thousands|millions)\b"
)
_SIGNS = {"‰": "per 1000", "promille": "per 1000", "p thab": "per 1000", "%": "per 100"}
_RATE = re.compile(
    r"rates?\b|rate(?=[a-z]*$)|\b(?:n?[mq] ?x|asfr|asdr|taux|tasas?|tass[oi]|taxas?)\b|"
    r"probabilit|ziffer|quotient|risk|riesgo|kans|率"
)
_DYING = re.compile(
    r"(?<![a-z])n?q ?x\b|prob(?:abilit(?:y|ies|e|a)|abilidade?)? ?(?:of |de |di )?"
    r"(?:dying|death|deces|mort[ei]|muerte)|(?:death|mortality) probabilit|riesgo de muerte|"
    r"sterbewahrscheinlichkeit|sterftekans|quotients? de mortalite|d[oø]ds(?:risk|sannsynlighet)|"
    r"risk of dying|death risk|死亡確率"
)


class Scale(NamedTuple):
    """A power of ten that numbers are ``per`` or ``in``; ``times`` may mean either."""

    kind: str
    power: int


def stated_scale(text: str) -> Scale | None:
    """Read ``per 1,000``, ``(thousands)``, ``x 1 000`` and their like."""
    text = unicodedata.normalize("NFKC", text[:1000]).lower().replace("_", " ")
    for sign, spelt in _SIGNS.items():
        text = text.replace(sign, f" {spelt}")
    text = re.sub(r"['\u2019]000s?\b|\b(?<![\d,. ])000s?\b|^ths\b.*", " in thousands", text)
    for kind, rule in (("per", _PER), ("times", _TIMES), ("in", _IN)):
        if found := rule.search(text):
            size = next(filter(None, found.groups()))
            return Scale(kind, next(n for n, rule in _POWERS.items() if re.fullmatch(rule, size)))
    return None


def without_scale(text: str) -> str:
    """Cut ``Death rate per 1,000 population`` or ``Deaths (thousands)`` down to its quantity."""
    return re.split(r" per | in | x |,| ?[(\[]", text)[0] if stated_scale(text) else text


def speaks_of_rates(words: str) -> bool:
    """Tell whether plain words name a rate or a probability."""
    return bool(_RATE.search(words))


def speaks_of_dying(words: str) -> bool:
    """Tell whether plain words name the probability of dying."""
    return bool(_DYING.search(words))
