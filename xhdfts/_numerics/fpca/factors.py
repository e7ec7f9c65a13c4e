"""The factor model of Lam, Yao and Bathia, solved from a summary that does not grow with N."""

from typing import Literal, NamedTuple

import numpy as np

from xhdfts._numerics.fpca.signs import peak_signs
from xhdfts._numerics.padding import padded
from xhdfts._types import FloatArray

_EPSILON = float(np.finfo(np.float64).eps)
# A direction this much weaker than the strongest is lost in the rounding of an autocovariance.
_RANK_TOLERANCE = 1e-8


class FactorModel(NamedTuple):
    """The factors of one component. Columns after the first ``n_kept`` are zero.

    Attributes
    ----------
    factors : (time, factor)
    projector : (time, factor)
        The loadings of any populations are their scores (population, time) times this.
    eigenvalues, explained : (factor,)
        The eigenvalues of the paper's matrix L, and their shares of its trace.
    n_kept : int
    """

    factors: FloatArray
    projector: FloatArray
    eigenvalues: FloatArray
    explained: FloatArray
    n_kept: int


def compress(scores: FloatArray) -> FloatArray:
    """Reduce scores (component, population, time) to at most T rows with the same Gram matrix.

    Summaries merge by being joined along the middle axis and compressed again.
    """
    if scores.shape[1] <= scores.shape[2]:
        return scores.copy()
    return np.asarray(np.linalg.qr(scores, mode="r"), dtype=np.float64)


def factor_model(
    summary: FloatArray, lags: int, count: int | float | Literal["ratio"]
) -> FactorModel:
    """Fit the factors of one component from the summary (row, time) of its centred scores.

    An integer ``count`` is the number of columns. A float keeps the fewest factors that explain
    that fraction, and ``"ratio"`` applies Lam and Yao's rule; both give at least one column.
    """
    _, singular, basis = np.linalg.svd(summary, full_matrices=False)
    scale = float(singular.max(initial=0.0)) or 1.0
    real = singular > _RANK_TOLERANCE * scale
    singular, basis = singular[real, None] / scale, basis[real]
    # The scores, rotated into their own span: L keeps its eigenvalues and loses its null space.
    series = singular * basis
    values, vectors = np.linalg.eigh(_squared_autocovariances(series, lags))
    values, vectors = np.maximum(values[::-1], 0.0), vectors.T[::-1]
    shares = values / (values.sum() or 1.0)

    wanted = _count_factors(shares, count, min(summary.shape))
    kept = min(wanted, len(values))
    vectors = vectors[:kept] * peak_signs(vectors[:kept] @ series)
    return FactorModel(
        factors=padded((vectors @ series).T * scale, [wanted]),
        projector=padded((vectors @ (basis / singular)).T / scale, [wanted]),
        eigenvalues=padded(values[:kept] * np.float64(scale) ** 4, [wanted]),
        explained=padded(shares[:kept], [wanted]),
        n_kept=kept,
    )


def _squared_autocovariances(series: FloatArray, lags: int) -> FloatArray:
    """Form the paper's matrix L (row, row) of centred series (row, time)."""
    n_rows, n_times = series.shape
    total = np.zeros((n_rows, n_rows))
    for lag in range(1, min(lags, n_times - 1) + 1):
        autocovariance = series[:, lag:] @ series[:, :-lag].T / (n_times - lag)
        total += autocovariance @ autocovariance.T
    return total


def _count_factors(shares: FloatArray, count: int | float | Literal["ratio"], size: int) -> int:
    """Turn a rule into a number of columns; ``size`` is the smaller of N and T."""
    if isinstance(count, int | np.integer):
        return int(count)
    if not shares.any():
        return 1
    if count == "ratio":
        # Only the first half is searched, as Lam and Yao advise: the last ratios are erratic.
        candidates = np.maximum(np.append(shares, 0.0)[: max(size // 2, 1) + 1], _EPSILON)
        return int(np.argmin(candidates[1:] / candidates[:-1])) + 1
    return int(np.sum(shares.cumsum() < count - len(shares) * _EPSILON)) + 1
