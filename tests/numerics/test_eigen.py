import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, toeplitz

from xhdfts._numerics.fpca.eigen import leading_eigenpairs
from xhdfts._numerics.fpca.lanes import to_lanes


def awkward_matrices(size):
    rng = np.random.default_rng(size)
    rotation = np.linalg.qr(rng.normal(size=(size, size)))[0]
    noise = rng.normal(size=(size, size))
    steps = np.arange(size, dtype=float)
    spectra = [0.1**steps, -1 - steps, steps // 2, 1 + 1e-9 * steps, steps == 0]
    neighbours = toeplitz(steps == 1) * 1.0
    half = (noise @ noise.T)[: size // 2, : size // 2]
    return np.array(
        [
            *((rotation * spectrum) @ rotation.T for spectrum in spectra),
            noise + noise.T,
            np.diag(rng.permutation(steps)),
            np.zeros((size, size)),
            np.eye(size),
            np.ones((size, size)),
            neighbours,
            # Wilkinson's matrix, whose eigenvalues come in very close pairs.
            neighbours + np.diag(np.abs(steps - size // 2)),
            block_diag(half, np.zeros((size % 2, size % 2)), half),
        ]
    )


@pytest.mark.parametrize("size", [1, 2, 3, 8, 21, 41])
def test_equals_lapack(size):
    matrices = awkward_matrices(size)
    norms = np.linalg.norm(matrices, axis=(1, 2))
    found = leading_eigenpairs(to_lanes(matrices, norms), size)
    values, vectors, totals = (np.moveaxis(array, -1, 0)[: len(matrices)] for array in found)

    matrices /= np.where(norms > 0, norms, 1)[:, None, None]
    expected = np.linalg.eigvalsh(matrices)[:, ::-1]
    assert_allclose(values, expected, rtol=0, atol=1e-14)
    assert_allclose(totals, expected.clip(0).sum(axis=1), rtol=0, atol=1e-13)
    vectors /= np.linalg.norm(vectors, axis=2, keepdims=True)
    assert np.abs(vectors @ matrices - values[..., None] * vectors).max() < 1e-13
