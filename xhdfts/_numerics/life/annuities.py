"""Present values of payments that last as long as a life does."""

from functools import partial
from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.life.tables import AgeGroups, age_groups, fill_group, group_decay
from xhdfts._numerics.life.tiles import over_tiles
from xhdfts._types import FloatArray, IntArray


class Payments(NamedTuple):
    """1 is paid in each year from ``first`` up to ``stop``, on average ``lateness`` into it.

    Within a year, discounted survival is taken to be linear: Woolhouse's formula to two terms.
    """

    discount: float
    first: float
    stop: float
    lateness: float


def annuity(
    rates: FloatArray,
    maleness: FloatArray,
    ages: FloatArray,
    wanted: IntArray,
    payments: Payments,
    end: float = np.inf,
) -> FloatArray:
    """Give present values (..., wanted) at the ``wanted`` positions of ``rates`` (..., age).

    The groups start at whole ``ages``, and the last one runs up to ``end``.
    """
    wanted = np.array(wanted, np.int64)
    tile = partial(_values, groups=age_groups(ages, end), wanted=wanted, payments=payments)
    return over_tiles(tile, wanted.size, rates, np.asarray(maleness)[..., None])


@compiled
def _values(
    m: FloatArray, maleness: FloatArray, groups: AgeGroups, wanted: IntArray, payments: Payments
) -> FloatArray:
    lanes, is_open = m.shape[1], groups.widths[-1] == np.inf
    factors = _yearly_factors(m, maleness[0], groups, payments.discount)
    result, worth = np.zeros((wanted.size, lanes)), np.empty(lanes)
    for row in range(wanted.size):
        value, start = result[row], int(groups.starts[wanted[row]] - groups.starts[0])
        n_years = len(factors) - start - int(is_open)
        for k in range(lanes):
            worth[k] = 1.0
        for year in range(n_years):
            paid, factor = 1.0 * (payments.first <= year < payments.stop), factors[start + year]
            for k in range(lanes):
                value[k] += paid * worth[k] * (1 + payments.lateness * (factor[k] - 1))
                worth[k] *= factor[k]
        if is_open:
            _add_open_group(factors[-1], worth, n_years, payments, value)
    return result


@compiled
def _yearly_factors(
    m: FloatArray, maleness: FloatArray, groups: AgeGroups, discount: float
) -> FloatArray:
    """Give the discount times the chance of living through each year of age (year, lane)."""
    lanes, last = m.shape[1], 1.0 if groups.widths[-1] == np.inf else groups.widths[-1]
    a, q, lived = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    factors = np.empty((int(groups.starts[-1] + last - groups.starts[0]), lanes))
    for i in range(len(m)):
        width, start = groups.widths[i], int(groups.starts[i] - groups.starts[0])
        fill_group(m[i], maleness, groups, i, a, q, lived)
        if width == 1:
            for k in range(lanes):
                factors[start, k] = discount * (1 - q[k])
        elif width == np.inf:
            # Single ages that all have this rate, whose life expectancy is also 1 / m.
            for k in range(lanes):
                factors[start, k] = 0.0 if m[i, k] > 2 else discount * (2 - m[i, k]) / (2 + m[i, k])
        else:
            for k in range(lanes):
                decay, before = group_decay(m[i, k], width, groups.growth[i]), 1.0
                for year in range(int(width)):
                    alive = 1 - q[k] * np.expm1(-decay * (year + 1) / width) / np.expm1(-decay)
                    factors[start + year, k] = discount * alive / before if before != 0 else 0.0
                    before = alive
    return factors


@compiled
def _add_open_group(
    factors: FloatArray, worth: FloatArray, year: int, payments: Payments, value: FloatArray
) -> None:
    """Add the payments from ``year`` on, a geometric series in each lane."""
    first, stop = max(payments.first - year, 0.0), max(payments.stop - year, 0.0)
    for k in range(value.size):
        factor = factors[k]
        years = stop - first if factor == 1 else (factor**first - factor**stop) / (1 - factor)
        value[k] += worth[k] * years * (1 + payments.lateness * (factor - 1))
