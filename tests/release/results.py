"""Calls and command lines whose results a release promises, on its own saved inputs."""

import xarray as xr

import xhdfts

METHODS = ["hdfts", "ensemble", "independent", "lee-carter", "drift", "naive"]
POINT = "--horizon 3 --level none"
LINES = {
    "curves": f"forecast curves.nc {POINT}",
    "curves_smoothed": f"forecast curves.nc {POINT} --smooth --method drift",
    "counts": f"forecast counts.nc {POINT}",
    "counts_ensemble": f"forecast counts.nc {POINT} --method ensemble",
    "counts_cut": f"forecast counts.nc {POINT} --ages 60:97 --years 2008: --method lee-carter",
    "counts_monotone": f"forecast counts.nc {POINT} --open-age 85 --monotone-from none",
    "counts_unlogged": f"forecast counts.nc {POINT} --transform none --method drift",
    "counts_raw": f"forecast counts.nc {POINT} --no-smooth --transform none --method drift",
    "counts_ragged": f"forecast ragged.nc {POINT} --method drift",
    "counts_and_rates": f"forecast both.nc {POINT} --method drift",
    "counts_table": f"forecast counts.csv {POINT} --method drift",
    "rates_with_zeros": f"forecast rates.nc {POINT} --method drift",
    "backtest_curves": f"backtest curves.nc --methods {','.join(METHODS)} --step 3",
    "backtest_counts": "backtest counts.nc --methods drift,lee-carter",
    "backtest_raw": "backtest counts.nc --methods drift --actual raw",
}


def _point(method):
    return lambda x: x["curves"].hdfts.fit(method=method).hdfts.forecast(12, level=None)["forecast"]


def _rates(inputs):
    return inputs["counts"].hdfts.collapse_ages(95).hdfts.smooth_mortality()


CALLS = {method: _point(method) for method in METHODS} | {
    "default": lambda x: x["curves"].hdfts.fit().hdfts.forecast(3, n_samples=20)["forecast"],
    "log_rates": lambda x: (
        _rates(x).hdfts.fit("rate", transform="log").hdfts.forecast(3, level=None)["forecast"]
    ),
    "life_expectancy": lambda x: _rates(x).hdfts.life_expectancy(age=[0, 65]),
    "smooth": lambda x: x["curves"].hdfts.smooth()["value"],
    "simulate": lambda x: xhdfts.simulate(3, 6).isel(age=slice(0, None, 10)),
    "example": lambda x: xhdfts.datasets.example_mortality()["exposure"].sum(["sex", "age"]),
}


def load_inputs(folder):
    return {name: xr.load_dataset(folder / f"{name}.nc") for name in ("curves", "counts")}


def write_inputs(inputs, folder):
    """Save the inputs in the forms that the command lines name."""
    counts = inputs["counts"]
    rate = counts["deaths"] / counts["exposure"]
    late = (counts["population"] == counts["population"][0]) & (counts["time"] < counts["time"][2])
    more = {
        "ragged": counts.where(~late),
        "both": counts.assign(rate=rate.round(5)),
        "rates": rate.to_dataset(name="rate"),
    }
    for name, data in (inputs | more).items():
        data.to_netcdf(folder / f"{name}.nc")
    counts.to_dataframe().to_csv(folder / "counts.csv")


def written(path):
    """Take what is promised of the command's output: the point forecast, or its errors."""
    result = xr.load_dataset(path)
    return result["forecast" if "forecast" in result else "mafe"]
