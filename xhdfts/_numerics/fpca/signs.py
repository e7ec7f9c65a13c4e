"""The rule that fixes the sign of an eigenvector."""

import numpy as np

from xhdfts._types import FloatArray

# Symmetric shapes such as sines have peaks of equal size, and rounding must not choose among them.
TIE = 1e-6


def peak_signs(vectors: FloatArray) -> FloatArray:
    """Give the sign (..., 1) of the largest entry of vectors (..., entry), the first if tied."""
    sizes = np.abs(vectors)
    tied = sizes >= (1.0 - TIE) * sizes.max(axis=-1, keepdims=True)
    peaks = np.take_along_axis(vectors, tied.argmax(axis=-1, keepdims=True), axis=-1)
    return np.where(peaks < 0.0, -1.0, 1.0)
