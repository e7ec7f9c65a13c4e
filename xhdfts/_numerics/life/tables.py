"""Period life tables, by the Human Mortality Database's methods protocol (version 6).

The last age is an open group. ``maleness`` is 0 for females, 1 for males and 0.5 for both.
"""

import numpy as np

from xhdfts._numerics.batches import batches
from xhdfts._numerics.life.standard import standard_rates
from xhdfts._types import FloatArray, IntArray

RADIX = 100_000


def life_table(rates: FloatArray, maleness: FloatArray, ages: FloatArray) -> tuple[FloatArray, ...]:
    """Give the columns m, q, a, l, d, L, T and e, each shaped like ``rates`` (..., age)."""
    m = np.moveaxis(rates, -1, 0).astype(np.float64, order="C")
    a, q, lived = _intervals(m, maleness, ages)
    alive = np.where(np.isnan(m[:1]), np.nan, RADIX)
    survivors = np.cumprod(np.concatenate([alive, 1 - q[:-1]]), axis=0)
    e = _expectancy(q, lived)
    columns = (m, q, a, survivors, survivors * q, survivors * lived, survivors * e, e)
    return tuple(np.moveaxis(column, 0, -1) for column in columns)


def life_expectancy(
    rates: FloatArray, maleness: FloatArray, ages: FloatArray, wanted: IntArray
) -> FloatArray:
    """Give life expectancy (..., wanted) at the ``wanted`` positions of ``rates`` (..., age)."""
    rates = rates[None]
    maleness = np.broadcast_to(maleness, rates.shape[:-1])
    result = np.empty((*rates.shape[:-1], wanted.size))
    for batch in batches(rates.shape):
        _, q, lived = _intervals(
            rates[batch].T.astype(np.float64, order="C"), maleness[batch], ages
        )
        result[batch] = _expectancy(q, lived)[wanted].T
    return np.asarray(result[0])


def _intervals(
    m: FloatArray, maleness: FloatArray, ages: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Give a, q and the years lived per entrant, for rates (age, ...)."""
    widths = np.diff(ages).reshape(-1, *[1] * (m.ndim - 1))
    a, q, lived = np.full_like(m, 0.5), np.empty_like(m), np.empty_like(m)
    for i in np.flatnonzero(widths != 1):
        a[i] = _group_a(m[i], ages[i], ages[i + 1])
    if ages[:2].tolist() == [0, 1]:
        a[0] = _infant_a(m[0], maleness)
    a[-1] = np.inf
    # Where a exceeds 1 / m, the formula gives q above 1. There all die, as in the open group.
    with np.errstate(divide="ignore", over="ignore"):
        np.minimum(a, 1 / m, out=a)
    lived[:-1], lived[-1] = widths / (1 + (widths - a[:-1]) * m[:-1]), a[-1]
    np.minimum(m * lived, 1, out=q)
    q[-1] = np.where(np.isnan(m[-1]), np.nan, 1)
    return a, q, lived


def _infant_a(m: FloatArray, maleness: FloatArray) -> FloatArray:
    """Give the mean age of infants who die, by Andreev and Kingkade (the protocol's table 1)."""
    female = np.select(
        [m < 0.01724, m < 0.06891], [0.14903 - 2.05527 * m, 0.04667 + 3.88089 * m], 0.31411
    )
    male = np.select(
        [m < 0.02300, m < 0.08307], [0.14929 - 1.99545 * m, 0.02832 + 3.26021 * m], 0.29915
    )
    return np.asarray(female + maleness * (male - female))


def _group_a(m: FloatArray, start: float, end: float) -> FloatArray:
    """Give the mean years lived in a group by those who die in it.

    Deaths thin out at the rate ``m``, and grow as the standard curve does across the group. To
    first order this is Greville's formula, but it stays inside the group for any rate.
    """
    first, last = standard_rates(np.array([start, end]))
    decay = (end - start) * m - np.log(last / first)
    # The mean of a truncated exponential, whose two terms cancel near zero.
    decay = np.where(abs(decay) < 1e-5, 1e-5, decay)
    return np.asarray((end - start) * (0.5 + 1 / decay - 0.5 / np.tanh(decay / 2)))


def _expectancy(q: FloatArray, lived: FloatArray) -> FloatArray:
    """Work back from the open group (age, ...), which holds even where nobody survives."""
    e = lived.copy()
    for i in range(len(e) - 2, -1, -1):
        e[i] += (1 - q[i]) * e[i + 1]
    return e
