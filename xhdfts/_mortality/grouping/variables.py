"""What becomes of each of a Dataset's variables when ages or populations are put together."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, either, warn
from xhdfts._labels.messages import listing
from xhdfts._mortality.guards import guarded
from xhdfts._mortality.inputs import RATE_RULES
from xhdfts._mortality.units import COUNTS, mortality_kind, scale_of

Columns = dict[Hashable, xr.DataArray]

RATE_NAMES = re.compile(r"(.*[_ ])?(rates?([_ ]per[_ ].*)?|mx|forecast)", re.IGNORECASE)
COUNT_NAMES = (*COUNTS, "population_size", "births")
# What providers work out beside the counts, and what holds for no other grouping.
_BY_PRODUCTS = re.compile(
    r"(?<![a-z])(lower|upper|radius|confidence|error|se|percent|of.total|adjusted|standardi[sz]ed|"
    r"log|ex|lx|dx|tx|ax|px)(?![a-z])",
    re.IGNORECASE,
)


class Parts(NamedTuple):
    """Names of variables, by how they are combined."""

    counts: list[Hashable]
    rates: list[Hashable]
    probabilities: list[Hashable]
    by_products: list[Hashable]
    unknown: list[Hashable]


def sort_variables(data: xr.Dataset, names: Sequence[Hashable]) -> Parts:
    """Sort variables by their names and descriptions."""
    parts = Parts([], [], [], [], [])
    for name in names:
        kind = mortality_kind(data[name])
        if name in COUNT_NAMES:
            parts.counts.append(name)
        elif _BY_PRODUCTS.search(str(name)):
            parts.by_products.append(name)
        elif kind == "probability":
            parts.probabilities.append(name)
        elif kind or RATE_NAMES.fullmatch(str(name)):
            parts.rates.append(name)
        else:
            parts.unknown.append(name)
    return parts


def without_others(data: xr.Dataset, parts: Parts, along: str) -> xr.Dataset:
    """Leave out what cannot be combined, with a warning; refuse what might be anything."""
    if parts.unknown:
        raise InputError(
            f"Only counts, death rates and whole life tables can be grouped, and the Dataset also "
            f"has {listing(parts.unknown)} {along}.",
            either(
                python=f"Rename them with .rename(), drop them with .drop_vars({parts.unknown}), "
                f"or sum a count alone, by calling this on ds[name].",
                command="Choose what to read with --variable.",
            ),
        )
    if parts.by_products:
        warn(
            f"Left out {listing(parts.by_products)}, which cannot be worked out for groups.",
            either(python=f"Drop them first with .drop_vars({parts.by_products}).", command=""),
        )
    return data.drop_vars(parts.by_products)


def events_behind(rates: xr.DataArray, counts: Columns, age: Hashable) -> xr.DataArray:
    """Give rates times exposures, in their own units. Counted deaths stand for a death rate's."""
    exposure, deaths = counts["exposure"], xr.DataArray(np.nan)
    # A crude rate with no units is on an unknown scale, so it cannot come from the counts.
    on_known_scale = rates.name in ("rate", "mx") or scale_of(rates) != 1
    if "deaths" in counts and mortality_kind(rates) == "rate" and on_known_scale:
        scale = scale_of(counts["deaths"]) / scale_of(exposure) / scale_of(rates)
        deaths = counts["deaths"] * scale
    implied = guarded(rates.where(deaths.isnull()), age, RATE_RULES) * exposure
    # A missing rate on no exposure stands for no deaths.
    return implied.where(exposure != 0, 0).where(deaths.isnull(), deaths)
