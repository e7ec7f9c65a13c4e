"""The fitted models that callers hold, and the records that compiled code works on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xhdfts._types import BoolArray, FloatArray, IntArray

MAX_ORDER = 5
MAX_PARAMETERS = 2 * MAX_ORDER + 1


class ArimaFit(NamedTuple):
    """One ARIMA model for each of n series.

    With ``w`` the series differenced ``d`` times, less ``constant``, the model is
    ``w[t] = sum(ar[j] * w[t - 1 - j]) + e[t] + sum(ma[j] * e[t - 1 - j])``.

    Attributes
    ----------
    order : (n, 3)
        p, d and q.
    ar, ma : (n, MAX_ORDER)
        Coefficients, padded with zeros.
    constant : (n,)
        The mean if d is 0, the drift if d is 1, and 0 if the model has neither.
    variance : (n,)
        Of ``e``: the residual sum of squares over its degrees of freedom.
    loglik, aicc : (n,)
        The exact Gaussian log-likelihood of the differenced series, and its AICc. Always finite.
    fallback : (n,)
        True where the search or fit failed, and a model without AR and MA terms stands in.
    """

    order: IntArray
    ar: FloatArray
    ma: FloatArray
    constant: FloatArray
    variance: FloatArray
    loglik: FloatArray
    aicc: FloatArray
    fallback: BoolArray


def _record(fields: list[Any]) -> np.dtype[Any]:
    """Make fields attributes in plain Python too, for NUMBA_DISABLE_JIT. Methods' names win."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


# A record travels between compiled functions as one pointer, so nothing is allocated or counted.
MODEL = _record(
    [
        ("p", "i8"),
        ("q", "i8"),
        ("has_mean", "i8"),
        # The mean that was taken out of the series. A model without a mean puts it back.
        ("offset", "f8"),
        # The p AR, q MA and mean parameters, as the optimiser sees them.
        ("parameters", "f8", MAX_PARAMETERS),
        # What the parameters stand for, written by each evaluation of the likelihood.
        ("ar", "f8", MAX_ORDER),
        ("ma", "f8", MAX_ORDER),
        ("centre", "f8"),
        ("state", "f8", MAX_ORDER),
        ("mean_square", "f8"),
        ("cost", "f8"),
        ("criterion", "f8"),
        # Whether the likelihood is the exact one, or conditional on the first p values.
        ("exact", "?"),
        ("fallback", "?"),
    ]
)
SCRATCH = _record(
    [
        ("origin", "f8", MAX_PARAMETERS),
        ("direction", "f8", MAX_PARAMETERS),
        ("gradient", "f8", MAX_PARAMETERS),
        ("gradient_change", "f8", MAX_PARAMETERS),
        ("inverse_hessian", "f8", (MAX_PARAMETERS, MAX_PARAMETERS)),
        ("partials", "f8", MAX_ORDER),
        ("ar_covariances", "f8", 2 * MAX_ORDER + 1),
        ("covariances", "f8", MAX_ORDER + 1),
        ("variance", "f8"),
        ("gain", "f8", MAX_ORDER),
    ]
)

Model = Any
Scratch = Any
Records = NDArray[Any]

# Options for `compiled`. Without numba's runtime there is no reference counting, and without a
# wrapper for Python there is less to compile. An INNER function must never be called from Python.
ENTRY: dict[str, Any] = {"_nrt": False, "fastmath": {"contract"}}
INNER: dict[str, Any] = ENTRY | {"no_cpython_wrapper": True}
# numba optimises a callee afresh in each function above it, so long chains of calls are flattened.
INLINE: dict[str, Any] = INNER | {"inline": "always"}
