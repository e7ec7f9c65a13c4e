"""Limits worked out a few populations at a time, in one task for each chunk."""

import numpy as np
import pytest
import xarray as xr

from tests.panels import assert_same, forecast_of, panel
from xhdfts._engine import fusing
from xhdfts._engine.chunks import Chunks, HeldFits, Rows, graph
from xhdfts._engine.running import compute
from xhdfts._intervals import calibrated
from xhdfts._model import forecasting
from xhdfts._panel import pool


@pytest.fixture(autouse=True)
def smallest_blocks(monkeypatch):
    monkeypatch.setattr(fusing, "BLOCK_BYTES", 1)


def test_a_shared_step_runs_once_for_each_block_and_leaves_the_graph():
    sizes, values = [], np.arange(400.0).reshape(200, 2)

    def doubled(rows):
        sizes.append(len(rows))
        return 2 * rows

    rows = Rows.marking(Chunks.of([values]))
    shared = rows.map(doubled)
    parts = fusing.fused([shared, shared.map(np.add, rows), shared.map(np.sum, axis=1)])
    assert not set(shared.keys) & set(graph(parts))
    np.testing.assert_array_equal(compute(parts[1])[0], 3 * values)
    assert sizes == [64, 64, 64, 8]
    np.testing.assert_array_equal(compute(parts[0])[0], 2 * values)
    np.testing.assert_array_equal(compute(parts[2])[0], 2 * values.sum(axis=1))


@pytest.mark.parametrize(("n_fits", "n_blocks"), [(200, 4), (190, 1)])
def test_sums_cut_held_fits_with_the_rows_unless_some_are_masked(n_fits, n_blocks):
    def sums(rows, fit):
        return {"product": rows[: len(fit["x"])] @ fit["x"], "blocks": np.array(1)}

    rows = Rows.marking(Chunks.of([np.arange(200.0)]))
    fits = HeldFits.marking(Chunks.of([{"x": np.arange(float(n_fits))}]))
    (found,) = compute(fusing.fused_sums(rows.map(sums, fits)))
    assert found == {"product": sum(x * x for x in range(n_fits)), "blocks": n_blocks}


def test_errors_from_held_refits_are_those_that_would_have_been_kept(monkeypatch):
    data = panel(150, 12, 6)
    kept = forecast_of(data)
    monkeypatch.setattr(calibrated, "KEEP_BYTES", 0)
    assert_same(forecast_of(data), kept, 1e-9)


def test_values_that_are_not_rows_of_populations_are_never_cut():
    rows, other = Rows.marking(Chunks.of([np.ones((100, 100))])), Chunks.of([np.eye(100)])
    (product,) = fusing.fused([rows.map(np.matmul, other)])
    np.testing.assert_array_equal(compute(product)[0], np.ones((100, 100)))


@pytest.mark.parametrize(
    ("method", "intervals", "options"),
    [
        ("hdfts", None, {}),
        ("hdfts", "bootstrap", {}),
        ("ensemble", None, {"season": 2}),
        ("drift", None, {}),
        ("lee-carter", "gaussian", {}),
    ],
)
def test_blocks_change_no_limit(method, intervals, options, monkeypatch):
    data = xr.concat([panel(150, 12, 6, seed) for seed in (0, 1)], "sex")
    # One sex has a whole block without data.
    data[0, 60:130] = data[1, ::7] = np.nan
    monkeypatch.setattr(pool, "LARGEST_WHOLE", 100)
    monkeypatch.setattr(pool, "POOL_SIZE", 60)
    blocks, radius = [], forecasting._radius
    monkeypatch.setattr(forecasting, "_radius", lambda *x, **y: blocks.append(1) or radius(*x, **y))
    found = forecast_of(data, method, intervals, **options)
    assert len(blocks) == 2 * 3
    monkeypatch.setattr(forecasting, "fused", list)
    assert_same(found, forecast_of(data, method, intervals, **options), 1e-9)
