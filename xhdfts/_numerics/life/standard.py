"""A generic human mortality curve, for what the data cannot say.

It is the usual sum of a childhood term, an accident hump, a constant and logistic ageing, with
round parameters. Only its shape is ever used, never its level.
"""

import numpy as np

from xhdfts._types import FloatArray

OLDEST = 150


def standard_rates(ages: FloatArray) -> FloatArray:
    """Give the death rate in the year of life that starts at each age."""
    childhood = 0.008 * (1 + 8 * ages) ** -1.1
    accidents = 4e-4 * np.exp(-7 * np.log((ages + 0.5) / 23) ** 2)
    odds = 2.5e-5 * np.exp(0.102 * ages)
    return np.asarray(childhood + accidents + 5e-5 + odds / (1 + odds))


def standard_groups(edges: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the rates and the years lived per birth (group,) between edges (group + 1,)."""
    years = np.arange(2.0 * OLDEST)
    rates = standard_rates(years)
    survivors = np.exp(rates - np.cumsum(rates))
    years_left = np.cumsum((survivors * -np.expm1(-rates) / rates)[::-1])[::-1]
    lived = -np.diff(np.interp(edges, years, years_left))
    return -np.diff(np.interp(edges, years, survivors)) / lived, lived
