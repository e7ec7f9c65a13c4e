"""The function that ``of=`` and ``score=`` name, and the checks on what it returns."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
import numpy as np
import xarray as xr

from xhdfts._derived.life import life_expectancy
from xhdfts._derived.muting import muted
from xhdfts._errors import InputError, either, option
from xhdfts._labels.messages import listing, unknown
from xhdfts._labels.netcdf.saving import plain_attrs
from xhdfts._types import FloatArray

Function = Callable[[xr.DataArray], xr.DataArray]

LIFE_EXPECTANCY = "life_expectancy"
RESERVED = ("sample", "level", "forecast", "lower", "upper")


@dataclass(frozen=True)
class Quantity:
    """A function from curves to a DataArray, its option, and the names that it may not return."""

    function: Function
    keyword: str
    reserved: tuple[str, ...] = RESERVED

    @classmethod
    def named(cls, given: object, keyword: str, others: Sequence[str] = ()) -> Quantity:
        """Check an option, which may also take the ``others`` names."""
        if callable(given):
            return cls(given, keyword)
        if isinstance(given, str) and given == LIFE_EXPECTANCY:
            return cls(life_expectancy, keyword)
        example = f"{keyword}=lambda rates: rates.hdfts.life_expectancy(age=65)"
        shown = given if isinstance(given, str) else type(given).__name__
        raise InputError(
            unknown(f"value of {keyword}", shown, [*others, LIFE_EXPECTANCY]),
            either(python=f"For anything else, give a function, as in {example}.", command=""),
        )

    def of(self, curves: xr.DataArray) -> xr.DataArray:
        """Work the quantity out from one set of curves, lazily if they and the function allow."""
        # xarray cannot group by lazy labels.
        curves = curves.assign_coords(Labels.of(curves).coords)
        if curves.chunks and not self._takes_lazy(curves):
            return self.of(curves.compute()).chunk()
        # The function may write to its argument.
        result = self._checked(self.function(curves.copy()))
        if taken := sorted({*result.dims, *result.coords} & set(self.reserved), key=str):
            raise InputError(
                option(self.keyword) + f" returned the coordinate {listing(taken)}, a name that "
                f"the result needs for itself.",
                f"End the function with .rename({taken[0]}='my_{taken[0]}').",
            )
        result = result.astype(np.float64, copy=False)
        return result.chunk() if curves.chunks and result.chunks is None else result

    def values(self, curves: xr.DataArray, like: Labels) -> FloatArray:
        """Give its values on further curves, laid out as ``like`` and then by any ``sample``.

        The function has given its warnings already, so they are not repeated.
        """
        with muted():
            result = self._checked(self.function(curves))
            # A function may bring in lazy weights.
            result = result.compute(scheduler="synchronous") if result.chunks else result
        sizes = like.sizes | {x: n for x, n in curves.sizes.items() if x == "sample"}
        self.require_like(result, replace(like, sizes=sizes))
        return np.asarray(result.variable.transpose(*sizes).data, np.float64)

    def require_like(self, result: xr.DataArray, like: Labels) -> None:
        """Check that a result has the dimensions and labels of another."""
        same = dict(result.sizes) == like.sizes and all(
            dim in result.indexes and labels.equals(result.indexes[dim])
            for dim, labels in like.indexes.items()
        )
        if not same:
            raise InputError(
                option(self.keyword) + " returned other labels for one set of curves than for "
                "another, so its values cannot be compared.",
                "Let its shape and labels be the same whatever the values: mask with .where() "
                "but drop nothing, and do not sort by value.",
            )

    def frozen(self) -> Quantity:
        """Copy the function with the variables that it uses, which may change before it runs."""
        with contextlib.suppress(Exception):
            return replace(self, function=cloudpickle.loads(cloudpickle.dumps(self.function)))
        return self

    def name(self, result: xr.DataArray, curves: xr.DataArray) -> str:
        """Name the quantity after its result, or else after the function."""
        if result.name not in (None, curves.name):
            return str(result.name)
        name = getattr(self.function, "__name__", "")
        return name if name.isidentifier() else "function"

    def attrs(self, result: xr.DataArray, curves: xr.DataArray) -> dict[Hashable, Any]:
        """Describe the quantity. A name and units that only came through may no longer hold."""
        attrs = plain_attrs(result.attrs)
        source = curves.attrs["long_name"]
        if attrs.get("long_name", source) == source:
            name = self.name(result, curves)
            attrs["long_name"] = f"a function of {source}" if name == "function" else name
            if attrs.get("units") == curves.attrs.get("units"):
                attrs.pop("units", None)
        return attrs

    def _takes_lazy(self, curves: xr.DataArray) -> bool:
        try:
            with muted():
                self.function(curves.copy())
        except Exception:
            return False
        return True

    def _checked(self, result: object) -> xr.DataArray:
        if isinstance(result, xr.DataArray) and result.dtype.kind in "biuf":
            return result
        found = type(result).__name__
        if isinstance(result, xr.DataArray):
            found, remedy = f"DataArray of {result.dtype}", "Convert it with .astype(float)."
        elif isinstance(result, xr.Dataset) and result.data_vars:
            remedy = (
                f"Choose a variable, as in [{list(result.data_vars)[-1]!r}], or keep them all "
                f'with .to_dataarray("quantity").'
            )
        elif isinstance(result, tuple | list | dict):
            remedy = 'Join several DataArrays with xr.concat([...], "quantity").'
        elif result is None:
            remedy = "End the function with a return statement."
        else:
            remedy = "Leave out .values, .item() and float(), or wrap the result in xr.DataArray()."
        raise InputError(
            "The function given as " + option(self.keyword) + " must return a DataArray of "
            f"numbers, but it returned {'None' if result is None else f'a {found}'}.",
            remedy,
        )


@dataclass(frozen=True)
class Labels:
    """A DataArray without its values, small enough to go to every task."""

    sizes: dict[Hashable, int]
    coords: xr.Coordinates
    name: Hashable
    attrs: dict[Hashable, Any]

    @classmethod
    def of(cls, data: xr.DataArray) -> Labels:
        """Take the labels, in memory."""
        coords = data.coords.to_dataset().compute().coords
        return cls(dict(data.sizes), coords, data.name, dict(data.attrs))

    @property
    def indexes(self) -> dict[Hashable, Any]:
        """The labels of the dimensions that have any."""
        return {dim: x for dim, x in self.coords.indexes.items() if dim in self.sizes}

    def within(self, region: dict[Hashable, slice]) -> Labels:
        """Select by position."""
        sizes = {x: len(range(n)[region.get(x, slice(None))]) for x, n in self.sizes.items()}
        coords = self.coords.to_dataset().isel(region, missing_dims="ignore").coords
        return replace(self, sizes=sizes, coords=coords)

    def on(self, values: Any) -> xr.DataArray:
        """Label values, whose first axis is ``sample`` if they have one more."""
        dims = ("sample",) * (values.ndim - len(self.sizes)) + tuple(self.sizes)
        # Threads must not share an index, which pandas fills in on its first use.
        return xr.DataArray(values, self.coords.copy(deep=True), dims, self.name, self.attrs)
