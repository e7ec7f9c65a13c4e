"""One chunk's values on their way to a method, and its results on their way back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from xhdfts._labels.cells import BadCellsError
from xhdfts._numerics.arrays import any_known
from xhdfts._types import BoolArray, FloatArray


def in_units(values: FloatArray, log: bool) -> FloatArray:
    """Bring values from the fitting scale back to the input's units."""
    return np.exp(values) if log else values


def unmasked(values: NDArray[Any], included: BoolArray) -> NDArray[Any]:
    """Leave the masked populations out of an array (population, ...)."""
    return values if included.all() else values[included]


def with_masked(values: NDArray[Any], included: BoolArray) -> NDArray[Any]:
    """Put the masked populations back, as NaN or zero."""
    if included.all():
        return values
    blank = np.nan if values.dtype.kind == "f" else 0
    whole = np.full((len(included), *values.shape[1:]), blank, values.dtype)
    whole[included] = values
    return whole


def has_data(values: NDArray[Any], excluded: BoolArray | None = None) -> BoolArray:
    """Tell which populations of (population, time, age) have a value that is not excluded."""
    known = any_known(values)
    return np.asarray((known if excluded is None else known & ~excluded).any(axis=1))


def cleaned(
    values: NDArray[Any],
    included: BoolArray,
    excluded: BoolArray | None = None,
    *,
    log: bool,
    skip: bool,
) -> FloatArray:
    """Check curves and put them on the fitting scale; skipped and excluded cells are NaN."""
    curves = np.ascontiguousarray(unmasked(values, included), dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        result = np.log(curves) if log else curves
    usable = np.isfinite(result)
    if skip and (missing := np.isnan(curves)).any():
        usable |= missing
        # R's NA is a signalling NaN, on which any arithmetic warns.
        result = result if log else np.where(missing, np.nan, result)
    if excluded is not None and excluded.any():
        result = result.copy() if result is curves else result
        excluded = unmasked(excluded, included)
        result[excluded], usable[excluded] = np.nan, True
    if not usable.all():
        raise BadCellsError("The observed curves hold values that cannot be fitted. Fit again.")
    return result


def usable_counts(
    deaths: NDArray[Any], exposure: NDArray[Any], included: BoolArray, observed: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Give deaths and exposures, both zero wherever they carry no information."""
    deaths, exposure = unmasked(deaths, included), unmasked(exposure, included)
    usable = (exposure > 0) & ~np.isnan(deaths) & ~np.isnan(observed)
    return np.where(usable, deaths, np.float64(0)), np.where(usable, exposure, np.float64(0))
