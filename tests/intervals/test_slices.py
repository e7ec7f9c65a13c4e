import numpy as np
import pytest

from tests.panels import panel
from xhdfts._engine.running import compute
from xhdfts._intervals import make_intervals
from xhdfts._model.stored import StoredModel


@pytest.mark.parametrize(
    ("method", "kind"), [("drift", None), ("hdfts", "bootstrap"), ("lee-carter", "gaussian")]
)
def test_a_slice_of_a_chunks_draws_is_that_slice_of_the_samples(method, kind):
    model = panel().hdfts.fit(method=method)
    stored = StoredModel(model)
    curves, fits = stored.open()
    intervals = make_intervals(kind, stored.method, 20, 4)
    (futures,) = compute(intervals.futures(stored.method, curves, curves.whole, fits, 14)[0])
    paths = model.hdfts.sample(14, intervals=kind, n_samples=20, seed=4).transpose(..., "sample")
    np.testing.assert_allclose(futures.paths(slice(1, 4), slice(7, 12)), paths[1:4, ..., 7:12])
