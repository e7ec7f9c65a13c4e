"""A made-up regional panel of deaths and exposures."""

import numpy as np
import xarray as xr

from xhdfts._labels.arguments import whole_number
from xhdfts._types import FloatArray

# People of each sex in the first year.
REGIONS = {
    "Alder": 6_000_000,
    "Birch": 3_500_000,
    "Cedar": 2_000_000,
    "Elm": 1_400_000,
    "Fir": 1_000_000,
    "Hazel": 750_000,
    "Juniper": 550_000,
    "Larch": 400_000,
    "Maple": 280_000,
    "Oak": 180_000,
    "Rowan": 110_000,
    "Willow": 60_000,
}
YEARS = np.arange(1976, 2021)
AGES = np.arange(101)


def example_mortality(*, seed: int = 0) -> xr.Dataset:
    """Draw synthetic deaths and exposures that behave like a real regional panel.

    Rates drop after infancy, have an accident hump, and fall over time along one random trend
    that all regions share. Each region also drifts on its own. Deaths are Poisson draws, so the
    small regions are noisy and have many cells with no deaths.

    Parameters
    ----------
    seed : int
        The same seed gives the same panel.

    Returns
    -------
    Dataset
        ``deaths`` and ``exposure`` on (sex, population, time, age): 12 made-up regions, the
        years 1976 to 2020, and ages 0 to 100+.

    Examples
    --------
    >>> dict(example_mortality().sizes)
    {'sex': 2, 'population': 12, 'time': 45, 'age': 101}
    """
    rng = np.random.default_rng(whole_number("seed", seed, least=0))
    rates = true_rates(rng)
    exposure = _exposure(rates, rng)
    deaths = rng.poisson(rates * exposure).astype(np.float64)
    dims = ("sex", "population", "time", "age")
    return xr.Dataset(
        {
            "deaths": (dims, deaths, {"long_name": "deaths"}),
            "exposure": (dims, exposure, {"long_name": "exposure in person-years"}),
        },
        coords={"sex": ["female", "male"], "population": list(REGIONS), "time": YEARS, "age": AGES},
        attrs={
            "title": "Synthetic regional mortality",
            "source": f"Synthetic, not real data: xhdfts.datasets.example_mortality(seed={seed})",
            "open_age": f"{AGES[-1]}+",
        },
    )


def true_rates(rng: np.random.Generator) -> FloatArray:
    """Draw the death rates (sex, population, time, age) behind the counts."""
    shape = (len(REGIONS), YEARS.size)
    fading = np.clip((104 - AGES) / 30, 0, 1)
    pace = (0.017 + 0.022 * np.exp(-AGES / 14) + 0.006 * _bump(70, 14)) * fading
    shared = np.cumsum(1 + rng.normal(0, 0.75, YEARS.size))
    by_sex = np.cumsum(rng.normal(0, 0.25, (2, 1, YEARS.size)), axis=-1)
    drift = rng.normal(0, 0.05, (len(REGIONS), 1))
    by_region = np.cumsum(drift + rng.normal(0, 0.2, shape), axis=-1)
    progress = shared + by_sex + by_region
    level = rng.normal(0, 0.08, (len(REGIONS), 1, 1)) * fading
    young_adults = np.cumsum(rng.normal(0, 0.02, YEARS.size) + rng.normal(0, 0.01, shape), axis=-1)
    change = level - progress[..., None] * pace + young_adults[..., None] * _bump(28, 12)
    return np.asarray(_first_rates()[:, None, None, :] * np.exp(change))


def _bump(centre: float, width: float) -> FloatArray:
    return np.asarray(np.exp(-0.5 * ((AGES - centre) / width) ** 2))


def _first_rates() -> FloatArray:
    """Add up childhood, accidents and ageing for the first year: (sex, age)."""
    childhood = np.array([[0.011], [0.014]]) * (1 + 8 * AGES) ** -1.1
    accidents = np.array([[0.00025], [0.0011]]) * np.exp(-7 * np.log((AGES + 0.5) / 23) ** 2)
    odds = np.array([[1.5e-5], [5e-5]]) * np.exp(np.array([[0.106], [0.096]]) * AGES)
    return np.asarray(childhood + accidents + 8e-5 + odds / (1 + odds))


def _exposure(rates: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Give person-years (sex, population, time, age): cohorts of varying size, thinned by age."""
    survivors = np.exp(rates / 2 - np.cumsum(rates, axis=-1))
    survivors[..., -1] /= rates[..., -1]
    born = YEARS[:, None] - AGES - (YEARS[0] - AGES[-1])
    births = np.exp(np.cumsum(rng.normal(0.004, 0.02, born.max() + 1)))
    people = survivors * births[born]
    sizes = np.array(list(REGIONS.values()))[:, None, None]
    return np.asarray(np.round(sizes * people / people[:, :, :1].sum(-1, keepdims=True), 2))
