"""The stepwise order search of Hyndman and Khandakar (2008), on differenced series."""

import math

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.arima.estimation import CONDITIONAL, EXACT, POLISH, clear, estimate
from xhdfts._numerics.arima.polynomials import roots_exceed
from xhdfts._numerics.arima.records import (
    ENTRY,
    INLINE,
    INNER,
    MAX_ORDER,
    MODEL,
    Model,
    Records,
    Scratch,
)
from xhdfts._types import FloatArray

# Models with a root this near the unit circle forecast badly, and are passed over.
MIN_ROOT = 1.01
# Longer series are ranked by the conditional likelihood, and only the winner is fitted exactly.
LONGEST_EXACT = 150
# Changes to p, q and the presence of a mean, in the order in which they are tried.
MOVES = np.array(
    [
        (-1, 0, 0),
        (0, -1, 0),
        (1, 0, 0),
        (0, 1, 0),
        (-1, -1, 0),
        (-1, 1, 0),
        (1, -1, 0),
        (1, 1, 0),
        (0, 0, 1),
    ]
)
UNTRIED = -math.inf


def candidates() -> Records:
    """Return a table of every model, flattened from (p, q, has_mean)."""
    orders = np.indices((MAX_ORDER + 1, MAX_ORDER + 1, 2)).reshape(3, -1)
    table = np.zeros(orders.shape[1], MODEL)
    table["p"], table["q"], table["has_mean"] = orders
    return table


@compiled(**ENTRY)
def search_each(
    series: FloatArray, d: int, models: Records, table: Records, scratch: Scratch
) -> None:
    """Choose and fit models (n,) for series (n, T - d) that were differenced d times."""
    exact = series.shape[1] + d <= LONGEST_EXACT
    for i in range(series.shape[0]):
        for j in range(table.size):
            table[j].offset, table[j].exact, table[j].criterion = models[i].offset, exact, UNTRIED
        _walk(series[i], d, table, scratch)
        best = table[_best(table)]
        while not best.exact:
            best.exact = True
            _score(series[i], d, best, scratch)
            if best.criterion == math.inf:
                best = table[_best(table)]
        models[i] = best
        if estimate(series[i], best, scratch, POLISH, POLISH) and _is_admissible(best, scratch):
            models[i] = best
        models[i].fallback = _all_failed(table)


@compiled(**INLINE)
def _walk(series: FloatArray, d: int, table: Records, scratch: Scratch) -> None:
    """Score five starting models, then move to the first better neighbour until there is none."""
    length = series.size + d
    limit = min(MAX_ORDER, length // 3)
    opening = min(2 if length >= 10 else 1, limit)
    mean = 1 if d < 2 else 0
    starts = ((opening, opening, mean), (0, 0, mean), (1, 0, mean), (0, 1, mean), (0, 0, 0))
    lowest, at_p, at_q = math.inf, 0, 0
    move = -len(starts)
    while move < len(MOVES):
        if move < 0:
            p, q, has_mean = starts[move + len(starts)]
        else:
            p, q, has_mean = at_p + MOVES[move, 0], at_q + MOVES[move, 1], mean ^ MOVES[move, 2]
        move += 1
        if not (0 <= p <= limit and 0 <= q <= limit and d + has_mean <= 2):
            continue
        model = table[(p * (MAX_ORDER + 1) + q) * 2 + has_mean]
        if model.criterion != UNTRIED:
            continue
        _score(series, d, model, scratch)
        if model.criterion < lowest:
            lowest, at_p, at_q = model.criterion, p, q
            # As in R, a win for the last starting model does not drop the mean from its neighbours.
            if move > 0:
                move, mean = 0, has_mean


@compiled(**INLINE)
def _score(series: FloatArray, d: int, model: Model, scratch: Scratch) -> None:
    """Fit a model and set its criterion: the AICc less a constant, or infinity if it is unfit."""
    size, count = series.size, model.p + model.q + model.has_mean + 1
    spare = size - count - 1
    model.criterion = math.inf
    # Three values leave no room for the small-sample correction, so they get the plain AIC.
    corrected = size + d > 3
    if count > 1 and (spare <= 0 if corrected else count > 2):
        return
    last = EXACT if model.exact else CONDITIONAL
    clear(model)
    if estimate(series, model, scratch, CONDITIONAL, last) and _is_admissible(model, scratch):
        correction = size / max(spare, 1) if corrected else 1.0
        model.criterion = 2.0 * size * model.cost + 2.0 * count * correction


@compiled(**INNER)
def _is_admissible(model: Model, scratch: Scratch) -> bool:
    stationary = roots_exceed(model.ar, model.p, -1.0, MIN_ROOT, scratch.partials)
    return stationary and roots_exceed(model.ma, model.q, 1.0, MIN_ROOT, scratch.partials)


@compiled(**INNER)
def _best(table: Records) -> int:
    best = 0
    for j in range(table.size):
        if UNTRIED < table[j].criterion < table[best].criterion:
            best = j
    return best


@compiled(**INNER)
def _all_failed(table: Records) -> bool:
    """Tell whether models with AR or MA terms were tried, and every one of them was unfit."""
    tried = False
    for j in range(2, table.size):
        if UNTRIED < table[j].criterion < math.inf:
            return False
        tried |= table[j].criterion == math.inf
    return tried
