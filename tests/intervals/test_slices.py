import numpy as np
import pytest

from tests.panels import panel
from xhdfts._engine.running import compute
from xhdfts._intervals import make_intervals
from xhdfts._model.stored import StoredModel


@pytest.mark.parametrize(
    ("method", "kind"), [("drift", None), ("hdfts", "bootstrap"), ("lee-carter", "gaussian")]
)
@pytest.mark.parametrize("horizon", [2, 14])
def test_any_part_of_a_chunks_draws_is_that_part_of_the_samples(method, kind, horizon):
    data = panel()
    data[2, -3:] = np.nan if horizon == 14 else data[2, -3:]
    model = data.hdfts.fit(method=method, missing="skip")
    stored = StoredModel(model)
    curves, fits = stored.open()
    intervals = make_intervals(kind, stored.method, 80, 4)
    (futures,) = compute(intervals.futures(stored.method, curves, curves.whole, fits, horizon)[0])
    paths = model.hdfts.sample(horizon, intervals=kind, n_samples=80, seed=4)
    paths = paths.transpose(..., "sample")
    for samples in (slice(7, 12), slice(3, 75)):
        np.testing.assert_allclose(futures.paths(slice(1, 4), samples), paths[1:4, ..., samples])
    np.testing.assert_allclose(list(futures.by_step(2)), paths[2])
