import subprocess
import sys

import numpy as np
import pytest

from tests.panels import panel, reopened
from xhdfts._model.attributes import read_method


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "hdtfs"}, "'independent'.*Did you mean 'hdfts'"),
        ({"age": "ages"}, "'population', 'time', 'age'. Did you mean 'age'"),
        ({"age": "time"}, "different dimensions"),
        ({"population": ()}, "names of dimensions"),
        ({"n_component": 2}, "Did you mean 'n_components'"),
        ({"transform": "sqrt"}, "None, 'log'"),
        ({"kernel": "bartlet"}, "'parzen'.*Did you mean 'bartlett'"),
        ({"kernel": lambda x: 1.0}, "one real weight for each"),
        ({"kernel": np.ones_like, "bandwidth": "plug-in"}, "give the bandwidth as a number"),
        ({"bandwidth": 0}, "positive number"),
        ({"bandwidth": "plugin"}, '"plug-in"'),
        ({"forecaster": "prophet"}, "'arima', 'drift', 'ets', 'var'"),
        ({"forecaster": (1, 3, 0)}, "d at most 2"),
        ({"forecaster": (1, -1, 0)}, "at least 0"),
        ({"fve": 99}, "such as 0.99"),
        ({"fve": 0.9, "n_components": 2, "n_factors": 2}, "no count left"),
        ({"n_components": 0}, "at least 1"),
        ({"n_components": True}, "whole number"),
        ({"n_components": 9}, "n_components=9 .* at most 8"),
        ({"n_factors": (2, 7)}, r"n_factors=\(2, 7\) .* at most 6"),
        ({"n_factors": (2, 1), "n_components": 3}, "one for each component"),
        ({"n_factors": "auto"}, '"ratio"'),
        ({"lags": 20}, "lags=20 .* at most 19"),
        ({"method": "naive", "n_components": 3}, "'naive' does not use n_components"),
        ({"method": "independent", "kernel": "bartlett"}, "does not use kernel"),
    ],
)
def test_bad_options_of_fit_say_what_is_valid(options, message):
    with pytest.raises(ValueError, match=message):
        panel().hdfts.fit(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "at least 1"),
        ({"horizon": 2.5}, "whole number"),
        ({"level": 0.95}, "level=95"),
        ({"level": (80, 80)}, "repeats"),
        ({"levels": 80}, "Did you mean 'level'"),
        ({"intervals": "boot"}, "'bootstrap'"),
        ({"intervals": "gaussian"}, "'hdfts' has no intervals='gaussian'"),
        ({"n_samples": 0}, "n_samples"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_of_forecast_say_what_is_valid(options, message):
    with pytest.raises(ValueError, match=message):
        panel().hdfts.fit().hdfts.forecast(**{"horizon": 2, **options})


def test_the_variable_is_named_only_when_it_must_be():
    data = panel().to_dataset().assign(area=("population", np.ones(6)))
    assert data.hdfts.fit().attrs["variable"] == "value"
    data["other"] = data.value
    assert data.hdfts.fit("other").attrs["variable"] == "other"
    with pytest.raises(ValueError, match=r"'value', 'other'\. Name one"):
        data.hdfts.fit()


def test_default_counts_shrink_to_what_the_data_allow():
    model = panel(2, 5, 1).hdfts.fit()
    assert (model.n_components, model.n_factors, model.lags) == (1, 2, 4)
    assert (model.sizes["component"], model.sizes["factor"]) == (1, 2)


@pytest.mark.parametrize(
    "options",
    [
        {"n_factors": (2,), "forecaster": (1, 0, 2), "bandwidth": 2.5, "kernel": "parzen"},
        {"fve": 0.9, "n_factors": "ratio", "bandwidth": "plug-in", "lags": 2, "n_components": None},
    ],
)
def test_a_saved_model_knows_its_options(options, tmp_path):
    method = read_method(reopened(panel().hdfts.fit(**options), tmp_path / "model.nc"))
    assert {option: getattr(method, option) for option in options} == options


def test_a_newer_format_is_refused_by_name(tmp_path):
    newer = reopened(panel().hdfts.fit().assign_attrs(format_version=3), tmp_path / "new.nc")
    with pytest.raises(ValueError, match=r"new\.nc has format_version 3.*Upgrade"):
        newer.hdfts.forecast(1)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda model: model.observed, "needs a model, but was given a plain DataArray"),
        (lambda model: model.hdfts.forecast(1), "needs a model, but was given a forecast"),
        (lambda model: model.drop_vars("loadings"), "has lost 'loadings'"),
        (lambda model: model.rename(time="year"), "has lost 'time'"),
        (lambda model: model.isel(time=slice(15)), "fitted to 20 times, but holds 15"),
    ],
)
def test_only_a_whole_model_forecasts(damage, message):
    with pytest.raises(ValueError, match=message):
        damage(panel().hdfts.fit()).hdfts.forecast(1)


def test_importing_loads_no_heavy_library():
    code = (
        "import sys, xarray; old = set(sys.modules); import xhdfts; print(*set(sys.modules) - old)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "xhdfts" in loaded.stdout.split()
    assert not {"numba", "dask", "scipy", "statsmodels", "matplotlib"} & set(loaded.stdout.split())


def test_marks_of_zero_and_one_are_not_taken_for_times():
    data = panel().assign_coords(time=np.arange(20))
    marks = (data.time > 17).astype(int)
    with pytest.raises(ValueError, match="== 1"):
        data.hdfts.fit(method="drift", exclude=marks)
    excluded = data.hdfts.fit(method="drift", exclude=marks == 1).excluded
    assert np.flatnonzero(excluded.any("population")).tolist() == [18, 19]


def test_marks_that_lack_the_selected_label_are_refused():
    data = panel().assign_coords(sex="female")
    marks = (panel().time == 2000).expand_dims(sex=["male"])
    with pytest.raises(ValueError, match="exclude has no sex='female'"):
        data.hdfts.fit(method="drift", exclude=marks)
    assert data.hdfts.fit(method="drift", exclude=marks.sel(sex="male")).excluded.sum() == 6


def test_a_result_refitted_with_fewer_population_dimensions_forgets_the_others():
    both = panel().expand_dims(sex=["female", "male"])
    model = both.hdfts.fit(method="naive", population=["population", "sex"])
    males = model.hdfts.forecast(5, level=None, history=True).sel(sex="male", drop=True)
    again = males.drop_vars("is_forecast").hdfts.fit(method="naive")
    np.testing.assert_allclose(again.hdfts.forecast(1, level=None).forecast[:, 0], panel()[:, -1])


def test_the_summary_of_a_model_without_its_marks_does_not_deny_them():
    model = panel().hdfts.fit(method="drift", missing="skip", exclude=[2000])
    text = str(model.drop_vars(["observed", "skipped", "excluded"]).hdfts.summary())
    assert "Skipped: unknown" in text
    assert "Excluded: unknown" in text
