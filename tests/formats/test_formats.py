"""Files that earlier releases wrote give the same forecasts for ever."""

from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import xarray as xr

from tests.panels import EVERY_METHOD, assert_same
from xhdfts._model.attributes import FORMAT_VERSION

HERE = Path(__file__).parent
MODELS = sorted(HERE.glob("*/*.model.nc"))
each_model = pytest.mark.parametrize("path", MODELS, ids=lambda x: f"{x.parent.name}/{x.name}")


def saved_forecast(path):
    return xr.load_dataset(path.with_name(path.name.replace(".model.", ".forecast.")))


def test_every_method_has_a_file_of_the_current_format():
    attrs = [xr.load_dataset(path).attrs for path in MODELS]
    current = {x["method"] for x in attrs if x["format_version"] == FORMAT_VERSION}
    assert current == set(EVERY_METHOD)


@each_model
def test_a_saved_model_gives_its_saved_forecast(path):
    expected = saved_forecast(path)
    options = {key: expected.attrs[key] for key in ("intervals", "n_samples", "seed")}
    assert_same(xr.load_dataset(path).hdfts.forecast(3, **options), expected, 1e-5)


@each_model
def test_a_saved_forecast_is_still_drawn(path):
    future, (_, ax) = saved_forecast(path), plt.subplots()
    future = future.isel(sex=0, missing_dims="ignore")
    future.hdfts.plot.fan(population="p1", age=2, ax=ax)
    drawn = [list(line.get_ydata()) for line in ax.lines]
    plt.close(ax.figure)
    assert future.forecast.sel(population="p1", age=2).values.tolist() in drawn


def test_a_users_attributes_in_format_1_are_not_taken_for_format_2s():
    model = xr.load_dataset(HERE / "1/hdfts.model.nc")
    own = {"season": "DJF", "exclude": "islands", "missing": "skip", "observed_min": "none"}
    future = model.assign_attrs(own).hdfts.forecast(3, n_samples=50)
    assert_same(future, saved_forecast(HERE / "1/hdfts.model.nc"), 1e-5)
    assert {key: future.attrs[f"input_{key}"] for key in own} == own
