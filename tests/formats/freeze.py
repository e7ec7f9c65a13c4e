"""Write the files of the current format that are not there yet.

Run as ``python -m tests.formats.freeze``.
"""

from pathlib import Path

from tests.panels import EVERY_METHOD, panel
from xhdfts._model.attributes import FORMAT_VERSION
from xhdfts.datasets import example_mortality

LEFT_OUT = {"missing": "skip", "exclude": [2002, 2007], "recovery": 0.25}
# Beside each method's defaults, every option that adds something to the file.
CASES = {method: ({"method": method}, None) for method in EVERY_METHOD} | {
    "hdfts-bootstrap": ({"n_factors": (2, 1), "n_components": 2, "transform": "log"}, "bootstrap"),
    "hdfts-var": ({"forecaster": "var", "kernel": lambda x: 1 / (1 + x**2)}, "bootstrap"),
    "independent-ets": ({"method": "independent", "forecaster": "ets"}, "gaussian"),
    "ensemble-gaps": ({"method": "ensemble", **LEFT_OUT}, None),
    "hdfts-season": ({"season": 3, "kernel": "ftsa"}, None),
    "coherent-counts": ({"method": "coherent", **LEFT_OUT}, None),
}


def data_for(name):
    data = (panel(4, 18, 6) + 20).assign_attrs(long_name="synthetic curve", units="1")
    if name.endswith("counts"):
        counts = example_mortality().isel(population=slice(3)).sel(time=slice(1996, 2007))
        data = counts.hdfts.collapse_ages([0, 2, 30, 50, 60, 70, 80, 90])
        data = data.assign_coords(population=["p0", "p1", "p2"])
    late = (data.population == "p2") & (data.time < 1999)
    return data.where(~late) if name.endswith(("gaps", "counts")) else data


def freeze(folder):
    folder.mkdir(exist_ok=True)
    for name, (options, intervals) in CASES.items():
        path = folder / f"{name}.model.nc"
        if not path.exists():
            model = data_for(name).hdfts.fit(**options)
            model.to_netcdf(path)
            future = model.hdfts.forecast(3, intervals=intervals, n_samples=50)
            future.to_netcdf(folder / f"{name}.forecast.nc")


if __name__ == "__main__":
    freeze(Path(__file__).parent / str(FORMAT_VERSION))
