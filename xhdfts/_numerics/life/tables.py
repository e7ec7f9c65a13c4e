"""Life tables, by the Human Mortality Database's methods protocol (version 6).

The last age is an open group. ``maleness`` is 0 for females, 1 for males and 0.5 for both.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.life.standard import standard_groups, standard_rates
from xhdfts._numerics.life.tiles import over_tiles
from xhdfts._types import FloatArray, IntArray

RADIX = 100_000


class AgeGroups(NamedTuple):
    """Where each group starts, its width, and the standard curve's log growth across it."""

    starts: FloatArray
    widths: FloatArray
    growth: FloatArray


def age_groups(ages: FloatArray, end: float = np.inf) -> AgeGroups:
    """Describe the groups that start at ``ages``; the last one runs up to ``end``."""
    edges = np.r_[ages, end]
    standard = standard_rates(np.where(np.isinf(edges), ages[-1], edges))
    return AgeGroups(edges[:-1], np.diff(edges), np.diff(np.log(standard)))


def life_table(rates: FloatArray, maleness: FloatArray, ages: FloatArray) -> tuple[FloatArray, ...]:
    """Give the columns m, q, a, l, d, L, T and e, each shaped like ``rates`` (..., age)."""
    m = np.moveaxis(rates, -1, 0).astype(np.float64, order="C").reshape(ages.size, -1)
    sexes = np.broadcast_to(maleness, rates.shape[:-1]).astype(np.float64).flatten()
    a, q, lived, e = (np.empty_like(m) for _ in range(4))
    _fill_table(m, sexes, age_groups(ages), a, q, lived, e)
    # Where a exceeds 1 / m, the formula gives q above 1. There all die, as in the open group.
    with np.errstate(divide="ignore", over="ignore"):
        np.minimum(a, 1 / m, out=a)
    alive = np.where(np.isnan(m[:1]), np.nan, RADIX)
    survivors = np.cumprod(np.concatenate([alive, 1 - q[:-1]]), axis=0)
    columns = (m, q, a, survivors, survivors * q, survivors * lived, survivors * e, e)
    return tuple(np.moveaxis(x.reshape(ages.size, *rates.shape[:-1]), 0, -1) for x in columns)


def life_expectancy(
    rates: FloatArray, maleness: FloatArray, ages: FloatArray, wanted: IntArray
) -> FloatArray:
    """Give life expectancy (..., wanted) at the ``wanted`` positions of ``rates`` (..., age)."""
    tile = partial(tile_expectancy, groups=age_groups(ages), wanted=np.array(wanted, np.int64))
    return over_tiles(tile, wanted.size, rates, np.asarray(maleness)[..., None])


def rates_from_probabilities(
    dying: FloatArray, maleness: FloatArray, ages: FloatArray, ends_open: bool
) -> FloatArray:
    """Give the rates (..., age) whose life table has the probabilities ``dying`` (..., age).

    The last group counts as wide as the one before. If it ``ends_open``, a probability of 1 there
    says nothing, and the rate follows from the group before as it does on the standard curve.
    """
    groups = age_groups(ages, 2 * ages[-1] - ages[-2] if ages.size > 1 else ages[-1] + 1)
    tile = partial(_inverted, groups=groups)
    rates = over_tiles(tile, ages.size, dying, np.asarray(maleness)[..., None])
    if ends_open and ages.size > 1:
        before, last = standard_groups(np.r_[ages[-2:], np.inf])[0]
        certain = dying[..., -1] >= 1
        rates[..., -1] = np.where(certain, rates[..., -2] * last / before, rates[..., -1])
    return rates


@compiled
def fill_group(
    m: FloatArray,
    maleness: FloatArray,
    groups: AgeGroups,
    i: int,
    a: FloatArray,
    q: FloatArray,
    lived: FloatArray,
) -> None:
    """Write a, q and the years lived per entrant of group ``i``, for its rates (lane,)."""
    width = groups.widths[i]
    if width == np.inf:
        for k in range(m.size):
            a[k], q[k], lived[k] = np.inf, 1 + 0 * m[k], 1 / m[k]
        return
    if width != 1:
        for k in range(m.size):
            a[k] = _group_a(m[k], width, groups.growth[i])
    elif groups.starts[i] == 0:
        for k in range(m.size):
            a[k] = _infant_a(m[k], maleness[k])
    else:
        for k in range(m.size):
            a[k] = 0.5
    for k in range(m.size):
        usual, all_die = 1 + (width - a[k]) * m[k], width * m[k]
        lived[k] = width / (usual if usual > all_die else all_die)
        dying = m[k] * lived[k]
        q[k] = 1.0 if dying > 1 else dying


@compiled
def _infant_a(m: float, maleness: float) -> float:
    """Give the mean age of infants who die, by Andreev and Kingkade (the protocol's table 1)."""
    female, male = 0.31411, 0.29915
    if m < 0.06891:
        female = 0.14903 - 2.05527 * m if m < 0.01724 else 0.04667 + 3.88089 * m
    if m < 0.08307:
        male = 0.14929 - 1.99545 * m if m < 0.02300 else 0.02832 + 3.26021 * m
    return female + maleness * (male - female)


@compiled
def group_decay(m: float, width: float, growth: float) -> float:
    """Give the log of the deaths at a group's start over those at its end; never quite zero.

    Deaths thin out at the rate ``m``, and grow as the standard curve does across the group.
    """
    decay = width * m - growth
    return 1e-5 if abs(decay) < 1e-5 else decay


@compiled
def _group_a(m: float, width: float, growth: float) -> float:
    """Give the mean years lived in a group by those who die in it: a truncated exponential's mean.

    To first order this is Greville's formula, but it stays inside the group for any rate.
    """
    decay = group_decay(m, width, growth)
    return float(width * (0.5 + 1 / decay - 0.5 / np.tanh(decay / 2)))


@compiled
def _fill_table(
    m: FloatArray,
    maleness: FloatArray,
    groups: AgeGroups,
    a: FloatArray,
    q: FloatArray,
    lived: FloatArray,
    e: FloatArray,
) -> None:
    """Work back from the open group (age, lane), which holds even where nobody survives."""
    for i in range(len(m) - 1, -1, -1):
        fill_group(m[i], maleness, groups, i, a[i], q[i], lived[i])
        for k in range(m.shape[1]):
            e[i, k] = lived[i, k] + ((1 - q[i, k]) * e[i + 1, k] if i + 1 < len(m) else 0.0)


@compiled
def tile_expectancy(
    m: FloatArray, maleness: FloatArray, groups: AgeGroups, wanted: IntArray
) -> FloatArray:
    """Work back through a tile as ``_fill_table`` does, holding one age at a time."""
    lanes = m.shape[1]
    a, q, lived, e = np.empty(lanes), np.empty(lanes), np.empty(lanes), np.zeros(lanes)
    result = np.empty((wanted.size, lanes))
    for i in range(len(m) - 1, -1, -1):
        fill_group(m[i], maleness[0], groups, i, a, q, lived)
        for k in range(lanes):
            e[k] = lived[k] + (1 - q[k]) * e[k]
        for row in range(wanted.size):
            if wanted[row] == i:
                for k in range(lanes):
                    result[row, k] = e[k]
    return result


@compiled
def _inverted(dying: FloatArray, maleness: FloatArray, groups: AgeGroups) -> FloatArray:
    """Solve a tile's q for m. Where a depends on m, the two are improved in turn."""
    lanes = dying.shape[1]
    a, q, lived, m = np.empty(lanes), np.empty(lanes), np.empty(lanes), np.zeros(dying.shape)
    for i in range(len(m)):
        width = groups.widths[i]
        for _ in range(1 if width == 1 and groups.starts[i] > 0 else 25):
            fill_group(m[i], maleness[0], groups, i, a, q, lived)
            for k in range(lanes):
                m[i, k] = dying[i, k] / (width - (width - a[k]) * dying[i, k])
    return m
