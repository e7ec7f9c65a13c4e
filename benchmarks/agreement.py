"""Our results beside those of other programs, and what the 99% rule does on real data.

Run as ``python benchmarks/agreement.py`` with XHDFTS_DATA set.
"""

import pandas as pd
import xarray as xr
from accuracy import mortality_cases, shared, weather_case

METHODS = ["hdfts", "independent", "lee-carter", "drift", "naive"]


def errors(data: xr.DataArray, methods: list[str], **options: float) -> pd.Series:
    result = data.hdfts.backtest(methods=methods, initial=data.sizes["time"] - 15, **options)
    return result["mafe"].mean(["population", "horizon"]).to_series()


def main() -> None:
    cases = [*mortality_cases(), weather_case()]
    women = cases[0].data
    reference = xr.load_dataset(shared("reference", "ftsa_japan_female.nc"))
    model = women.hdfts.fit(kernel="ftsa")
    fitted = abs(model.hdfts.fitted().values - reference["fitted"].values).max()
    future = model.hdfts.forecast(10, level=None)["forecast"].values
    ahead = abs(future - reference["forecast"].values).mean()
    print(f"From ftsa: fitted curves by at most {fitted:.1e}, forecasts by {ahead:.1e} on average")

    print(f"\n{pd.DataFrame({x.name: errors(x.data, METHODS) for x in cases}).T.round(4)}")

    kept = women.hdfts.fit(fve=0.99)["factors_kept"]
    error = errors(women, ["hdfts"], fve=0.99).item()
    print(f"\nfve=0.99: {kept.size} components, {int(kept.sum())} factors, error {error:.4f}")


if __name__ == "__main__":
    main()
