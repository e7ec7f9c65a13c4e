"""Present values of payments that last as long as a life does."""

from functools import partial
from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.life.tables import AgeGroups, age_groups, fill_group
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
    lanes = m.shape[1]
    factors = _yearly_factors(m, maleness[0], groups, payments.discount)
    result, worth = np.zeros((wanted.size, lanes)), np.empty(lanes)
    for row in range(wanted.size):
        value, year = result[row], 0
        for k in range(lanes):
            worth[k] = 1.0
        for i in range(wanted[row], len(m)):
            if groups.widths[i] == np.inf:
                _add_open_group(factors[i], worth, year, payments, value)
                break
            for _ in range(int(groups.widths[i])):
                paid = 1.0 if payments.first <= year < payments.stop else 0.0
                for k in range(lanes):
                    value[k] += paid * worth[k] * (1 + payments.lateness * (factors[i, k] - 1))
                    worth[k] *= factors[i, k]
                year += 1
    return result


@compiled
def _yearly_factors(
    m: FloatArray, maleness: FloatArray, groups: AgeGroups, discount: float
) -> FloatArray:
    """Give the discount times the chance of living through one year of each group (age, lane)."""
    lanes = m.shape[1]
    a, q, lived, factors = np.empty(lanes), np.empty(lanes), np.empty(lanes), np.empty(m.shape)
    for i in range(len(m)):
        width = groups.widths[i]
        fill_group(m[i], maleness, groups, i, a, q, lived)
        if width == np.inf:
            # Single ages that all have this rate, whose life expectancy is also 1 / m.
            for k in range(lanes):
                q[k] = 1.0 if m[i, k] > 2 else m[i, k] / (1 + m[i, k] / 2)
        elif width != 1:
            for k in range(lanes):
                q[k] = 1 - (1 - q[k]) ** (1 / width)
        for k in range(lanes):
            factors[i, k] = discount * (1 - q[k])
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
