"""Small steps on plain arrays that several subjects share."""

import numpy as np

from xhdfts._types import BoolArray, FloatArray


def ratio(part: FloatArray | float, whole: FloatArray | float) -> FloatArray:
    """Divide, with 0 where the divisor is 0."""
    return np.asarray(part / np.where(whole == 0, np.inf, whole))


def any_known(curves: FloatArray) -> BoolArray:
    """Mark the curves (..., age) that are not all NaN."""
    known: BoolArray = ~np.isnan(curves[..., 0])
    known[~known] = ~np.isnan(curves[~known]).all(axis=-1)
    return known


def read_only(values: FloatArray) -> FloatArray:
    """Give one type of array, whatever the caller's, so that a loop is compiled only once."""
    view: FloatArray = np.require(values, np.float64, ["C", "A"]).view()
    view.flags.writeable = False
    return view
